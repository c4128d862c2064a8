import { median } from "../../stats/quantiles.js";
import type { LineOfSight } from "../models/line-of-sight.js";

/** What is taken out of the residuals, so that the clock states stay small however large the clock error is. */
export class ClockOrigins {
  /** The medians of this epoch's ranges and rates. */
  biasM = 0;
  driftMps = 0;
  /** For each clock, its offset when it was first seen. NaN until then. */
  readonly offsetsM: Float64Array;
  private readonly scratch: Float64Array;

  constructor(clocks: number, mostSatellites: number) {
    this.offsetsM = new Float64Array(clocks).fill(Number.NaN);
    this.scratch = new Float64Array(mostSatellites);
  }

  reset(): void {
    this.offsetsM.fill(Number.NaN);
  }

  update(used: readonly LineOfSight[]): void {
    const { offsetsM, scratch } = this;
    let ranges = 0;
    for (let i = 0; i < used.length; i++) {
      const residualM = used[i].rangeResidualM - offsetsM[used[i].clock];
      if (!Number.isNaN(residualM)) scratch[ranges++] = residualM;
    }
    if (ranges === 0 && used.length > 0) {
      // No clock in view has been seen before, so the first of them sets the clock.
      offsetsM[used[0].clock] = 0;
      this.update(used);
      return;
    }
    this.biasM = median(scratch, ranges);
    let rates = 0;
    for (let i = 0; i < used.length; i++) if (used[i].hasRate) scratch[rates++] = used[i].rateResidualMps;
    this.driftMps = median(scratch, rates);
    if (ranges < used.length) this.addClocks(used);
  }

  /** The median offset from this epoch's median of the satellites that share a clock. */
  offsetOf(clock: number, use: LineOfSight["use"], sights: readonly LineOfSight[]): number {
    const members = sights.filter((s) => s.clock === clock && s.use === use);
    return (
      median(
        Float64Array.from(members, (s) => s.rangeResidualM),
        members.length,
      ) - this.biasM
    );
  }

  private addClocks(used: readonly LineOfSight[]): void {
    for (const { clock } of used)
      if (Number.isNaN(this.offsetsM[clock])) this.offsetsM[clock] = this.offsetOf(clock, "used", used);
  }
}
