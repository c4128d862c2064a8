// Carries every filter's position from the bank's last epoch to a later one, on time-differenced carriers.
//
// Each filter leaves out its own suspects here too. The two covariances are added: the errors share only the noise of
// the bank's epoch, with opposite signs, so the sum errs on the safe side.
import { quantileOf } from "../../../stats/quantiles.js";
import type { Alarm } from "../../result.js";
import { type CarrierChange, changesBetween, fitChanges, screen } from "./carrier-changes.js";
import { type Limits, slipAlarms } from "./detection.js";
import type { DifferencedEpoch } from "./differences.js";
import { ErrorModel } from "./error-model.js";
import type { FilterPosition } from "./levels.js";
import type { BankSolution } from "./solver.js";

/** With fewer satellites, or a smaller share of the bank's, the carriers do worse than the bank would. */
const LEAST = { satellites: 6, share: 0.75 };

export interface Coasted {
  readonly positions: readonly FilterPosition[];
  readonly alarms: readonly Alarm[];
  /** Whether a carrier or a code has jumped, which the bank should look into. */
  readonly isDisturbed: boolean;
}

/** A jump of a code against its carrier moves no position here, but should be reported without delay. */
function hasCodeJump(changes: readonly CarrierChange[], model: ErrorModel, threshold: number): boolean {
  const drifts = changes.map(({ signal, before, changeM }) => signal.codeM - before.codeM - changeM);
  const clocksM: number[] = [];
  return changes.some(({ satellite, signal, family }, i) => {
    const limitM =
      threshold * Math.SQRT2 * model.codeWhiteM(satellite) * Math.sqrt(signal.weakness / satellite.code.weakness);
    if (!(Math.abs(drifts[i]) > limitM)) return false;
    clocksM[family] ??= quantileOf(
      drifts.filter((driftM, j) => changes[j].family === family && !Number.isNaN(driftM)),
      0.5,
    );
    return Math.abs(drifts[i] - clocksM[family]) > limitM;
  });
}

/** Undefined if too few carriers have lasted. */
export function coast(from: BankSolution, to: DifferencedEpoch, limits: Limits): Coasted | undefined {
  const { source, epoch, used, fixes } = from;
  const model = new ErrorModel(to, source.noise);
  const changes = changesBetween({ ...epoch, satellites: used }, fixes[0], to, model);
  const threshold = limits.normal(changes.length);
  const screening = screen(changes, fixes[0].offsetM);
  if (!screening) return undefined;
  const { kept, jumped } = screening;
  const lasted = new Set(kept.map(({ satellite }) => satellite)).size;
  if (lasted < Math.max(LEAST.satellites, LEAST.share * Math.min(used.length, to.satellites.length))) return undefined;
  const positions: FilterPosition[] = [];
  for (const hypothesis of source.keyed.hypotheses) {
    const { margins, offsetM, covarianceM2 } = fixes[hypothesis.filter];
    const own = kept.filter(({ satellite }) => !source.hypotheses.suspects(hypothesis, satellite.id));
    const fit = hypothesis.filter === 0 ? screening.fit : fitChanges(own, offsetM);
    if (!fit) return undefined;
    positions.push({ margins, offsetM: fit.step, covarianceM2: covarianceM2.map((P, i) => P + fit.covariance[i]) });
  }
  const alarms = slipAlarms(jumped, to, limits);
  return { positions, alarms, isDisturbed: alarms.length > 0 || hasCodeJump(kept, model, threshold) };
}
