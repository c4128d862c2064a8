import { SYSTEM_LETTERS } from "../../gnss/systems.js";
import type { LineOfSight } from "./line-of-sight.js";

/** Hoare's selection. Reorders the first `count` values. */
function median(values: Float64Array, count: number): number {
  const middle = count >> 1;
  for (let low = 0, high = count - 1; low < high; ) {
    const pivot = values[middle];
    let i = low;
    let j = high;
    while (i <= j) {
      while (values[i] < pivot) i++;
      while (values[j] > pivot) j--;
      if (i > j) break;
      const held = values[i];
      values[i++] = values[j];
      values[j--] = held;
    }
    if (j < middle) low = i;
    if (middle < i) high = j;
  }
  return count > 0 ? values[middle] : 0;
}

/** What is taken out of the residuals, so that the clock states stay small however large the clock error is. */
export class ClockOrigins {
  /** The medians of this epoch's ranges and rates. */
  biasM = 0;
  driftMps = 0;
  /** For each system, its offset when it was first seen. NaN until then. */
  readonly offsetsM = new Float64Array(SYSTEM_LETTERS.length).fill(Number.NaN);
  private readonly scratch: Float64Array;

  constructor(mostSatellites: number) {
    this.scratch = new Float64Array(mostSatellites);
  }

  reset(): void {
    this.offsetsM.fill(Number.NaN);
  }

  update(used: readonly LineOfSight[]): void {
    const { offsetsM, scratch } = this;
    let ranges = 0;
    for (let i = 0; i < used.length; i++) {
      const residualM = used[i].rangeResidualM - offsetsM[used[i].system];
      if (!Number.isNaN(residualM)) scratch[ranges++] = residualM;
    }
    if (ranges === 0 && used.length > 0) {
      // No system in view has been seen before, so the first of them sets the clock.
      offsetsM[used[0].system] = 0;
      this.update(used);
      return;
    }
    this.biasM = median(scratch, ranges);
    let rates = 0;
    for (let i = 0; i < used.length; i++) if (used[i].hasRate) scratch[rates++] = used[i].rateResidualMps;
    this.driftMps = median(scratch, rates);
    if (ranges < used.length) this.addSystems(used);
  }

  /** The median offset from this epoch's clock of one system's satellites. */
  offsetOf(system: number, use: LineOfSight["use"], sights: readonly LineOfSight[]): number {
    const members = sights.filter((s) => s.system === system && s.use === use);
    return (
      median(
        Float64Array.from(members, (s) => s.rangeResidualM),
        members.length,
      ) - this.biasM
    );
  }

  private addSystems(used: readonly LineOfSight[]): void {
    for (const { system } of used)
      if (Number.isNaN(this.offsetsM[system])) this.offsetsM[system] = this.offsetOf(system, "used", used);
  }
}
