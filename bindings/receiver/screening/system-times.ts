// A system whose RTCM tags are wrong by one interval is joined to the neighbouring epoch of the others. Its ranges are then
// off by the offset times each satellite's range rate, which is what is fitted here.
import { dot, norm } from "../../gnss/frames.js";
import { measurementOf, type Tracked } from "../../gnss/measurement.js";
import type { GpsTime } from "../../gnss/time.js";
import { warnOfTime } from "../epochs/parts.js";
import type { SourceEpoch } from "../epochs/source-epoch.js";
import { type Equation, plainFix, residualOf, solve } from "./rough-fit.js";

/** An RMS residual that the ionosphere and the receiver's noise explain. */
const USUAL_RMS_M = 5;
/** An offset must divide the RMS residual by this. */
const LEAST_GAIN = 3;
/** Equations beyond the unknowns, the offset among them, without which a chance fit is too likely. */
const LEAST_REDUNDANCY = 2;
const ZENITH_TROPOSPHERE_M = 2.4;
/** Below about 6° that simple troposphere is too far out. */
const LEAST_SINE = 0.1;

interface Row extends Equation {
  readonly system: string;
  readonly rangeRateMps: number;
}

function rowsOf(tracked: readonly Tracked[], time: GpsTime): Row[] {
  const measurements = tracked.filter(({ orbit }) => orbit.healthy).map((t) => measurementOf(t, time, () => undefined));
  const fix = plainFix(measurements);
  if (!fix) return [];
  return measurements.flatMap(({ id, velocityMps = [0, 0, 0] }, i) => {
    const { coefficients, value } = fix.equations[i];
    const down = [coefficients[0], coefficients[1], coefficients[2]] as const;
    const sine = -dot(down, fix.ecefM) / norm(fix.ecefM);
    const rangeRateMps = -dot(down, velocityMps);
    return sine > LEAST_SINE
      ? { system: id[0], rangeRateMps, coefficients, value: value - ZENITH_TROPOSPHERE_M / sine }
      : [];
  });
}

/** The fit with one more unknown, whose coefficient in each row is `termOf`. */
function fitWith(rows: readonly Row[], termOf: (row: Row) => number): { rmsM: number; estimate: number } {
  const equations = rows.map((row) => ({ value: row.value, coefficients: [termOf(row), ...row.coefficients] }));
  const solution = solve(equations);
  if (!solution) return { rmsM: Number.POSITIVE_INFINITY, estimate: 0 };
  const sumM2 = equations.reduce((sum, equation) => sum + residualOf(equation, solution) ** 2, 0);
  return { rmsM: Math.sqrt(sumM2 / rows.length), estimate: solution[0] };
}

/** The systems whose tags are off, and by how much. Undefined if there are too few ranges to tell. */
function judge(rows: readonly Row[]): { systems: string; offsetS: number } | undefined {
  const order = [...new Set(rows.map(({ system }) => system))].join("");
  if (rows.length < 4 + order.length + LEAST_REDUNDANCY) return undefined;
  const none = { systems: "", offsetS: 0 };
  const plainM = fitWith(rows, () => 0).rmsM;
  if (plainM < USUAL_RMS_M) return none;
  // Only the first or the last messages of a burst can have been joined to another epoch.
  const [best] = [...order]
    .flatMap((_, i) => [order.slice(0, i + 1), order.slice(i)])
    .map((systems) => ({ systems, ...fitWith(rows, (row) => (systems.includes(row.system) ? -row.rangeRateMps : 0)) }))
    .sort((a, b) => a.rmsM - b.rmsM);
  if (LEAST_GAIN * best.rmsM > plainM) return none;
  // Another system must show that the fault is in these tags, and not in the orbits.
  if (best.systems === order) return undefined;
  // One faulty satellite is the monitor's to name.
  if (rows.some((faulty) => fitWith(rows, (row) => Number(row === faulty)).rmsM < 2 * best.rmsM)) return none;
  return { systems: best.systems, offsetS: Number(best.estimate.toFixed(Math.abs(best.estimate) < 0.15 ? 2 : 1)) };
}

export class SystemTimeCheck {
  /** Undefined until the ranges have told. */
  private wrong: string | undefined = undefined;
  private partCount = 0;
  private mostTracked = 0;
  private checksDue = 0;

  /** The systems to leave out of an epoch. */
  wrongIn(epoch: SourceEpoch, tracked: readonly Tracked[]): string {
    const { parts } = epoch;
    if (!parts || (parts.count === 1 && this.wrong === undefined)) return "";
    // A system's tags cannot shift without one message too many or too few, so a steady stream need not be fitted.
    if (parts.count !== this.partCount || tracked.length > this.mostTracked) this.checksDue = 2;
    this.partCount = parts.count;
    this.mostTracked = Math.max(this.mostTracked, tracked.length);
    if (this.checksDue > 0) {
      const verdict = judge(rowsOf(tracked, epoch.time));
      if (verdict) this.checksDue--;
      if (verdict?.systems) warnOfTime(epoch, verdict.systems, verdict.offsetS);
      this.wrong = verdict?.systems ?? this.wrong;
    }
    return this.wrong ?? parts.doubted;
  }
}
