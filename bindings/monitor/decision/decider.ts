// Fault detection and exclusion over a run of epochs: test, exclude, bound, and recover after an alert.
import { displace, norm } from "../../gnss/frames.js";
import { formatTime, secondsBetween, totalSeconds } from "../../gnss/time.js";
import { Recovery } from "../../integrity/recovery.js";
import type { LinearisedEpoch } from "../models/linearised-epoch.js";
import { selectSatellites } from "../models/selection.js";
import type { Noise } from "../noise/presets.js";
import { unresolved } from "../reasons.js";
import type { Alarm, EpochResult } from "../result.js";
import type { Settings } from "../settings.js";
import { plausibleFaults } from "../snapshot/agreement.js";
import type { Misplacement } from "../snapshot/placement.js";
import { locate } from "../snapshot/snapshot.js";
import type { Finding } from "./detection.js";
import { ExclusionSearch } from "./exclusion.js";
import type { Prediction } from "./jump.js";
import { type ProtectionLevels, protectionLevels } from "./levels.js";
import { Quarantine } from "./quarantine.js";
import { DroppedRates } from "./rates.js";
import type { Solution } from "./solution.js";
import { speedOfMotionMps } from "./stillness.js";

/** Four satellites fix a position, and a fifth checks it. */
const LEAST_TO_CHECK = 5;
/** Beyond this from the linearisation point, the troposphere and the rates are wrong by more than their noise. */
const LINEAR_REACH_M = 500;

/** A signal's trouble counts for this long in deciding what to blame. */
const TRACKING_MEMORY_S = 10;

/** What the monitor decided, and how far it got: nowhere, to the satellites' directions, or to a filtered position. */
export type Decision = { readonly alarms: readonly Alarm[] } & (
  | { readonly status: "usable"; readonly reached: "solution"; readonly levels: ProtectionLevels }
  | {
      readonly status: "alert" | "unavailable";
      readonly reached: "nothing" | "geometry" | "solution";
      readonly reason: string;
    }
);

/** Given while a wider noise model is at hand. A failure that no few faults explain is then left to that model. */
export interface Provisional {
  /** Whether any satellite has lately stood out under the model in force. */
  readonly hasOutliers: boolean;
}

function tooFew(epoch: LinearisedEpoch): string {
  return `too few usable satellites; it has ${epoch.used().length}, and a check needs ${LEAST_TO_CHECK}`;
}

export class Decider {
  readonly solution: Solution;
  readonly quarantine: Quarantine;
  readonly droppedRates: DroppedRates;
  lastJump: EpochResult["lastJump"] = null;
  /** The last epochs that the solution has seen, from which it can be rebuilt. Empty if it must start afresh. */
  history: LinearisedEpoch[] = [];
  private readonly recovery: Recovery;
  private readonly settings: Settings;

  constructor(settings: Settings, solution: Solution) {
    this.settings = settings;
    this.solution = solution;
    this.quarantine = new Quarantine(settings);
    this.droppedRates = new DroppedRates(settings);
    this.recovery = new Recovery(settings.recoveryEpochs, this.quarantine);
  }

  /** Of an epoch that never reached the filters. */
  misplaced(epoch: LinearisedEpoch, cause: Misplacement): Decision {
    if (cause === "degenerate")
      return this.unavailable("nothing", "the satellites' geometry does not determine a position");
    if (cause !== "impossible") return this.unavailable(cause === "masked" ? "geometry" : "nothing", tooFew(epoch));
    this.fail();
    return { status: "alert", reached: "nothing", reason: "the ranges fit no position near the Earth", alarms: [] };
  }

  remember(epoch: LinearisedEpoch): void {
    this.history.push(epoch);
    if (this.history.length > this.settings.windowEpochs) this.history.shift();
  }

  /** Puts the history under another noise model. Under one that was too tight, sound satellites may have been blamed. */
  reweigh(epoch: LinearisedEpoch, noise: Noise, isWider: boolean): void {
    if (isWider && this.quarantine.size > 0) {
      this.quarantine.clear();
      for (const past of this.history) for (const o of past.observations) if (o.use === "excluded") o.use = "used";
      for (const past of this.history) selectSatellites(past, epoch, this.settings);
    }
    for (const past of this.history) past.weigh(noise);
  }

  /**
   * Decides the last epoch remembered. Undefined only if `provisional` is given.
   * @param expected Where the filters expect the receiver. Without it they are rebuilt from the history.
   */
  decide(epoch: LinearisedEpoch, expected: Prediction | undefined, provisional?: Provisional): Decision | undefined {
    const { solution, settings } = this;
    const isStatic = settings.motion.accelerationM2PerS3 === 0;
    const speedMps = isStatic ? speedOfMotionMps(epoch, settings.falseAlarmProbability) : undefined;
    if (speedMps !== undefined) {
      this.fail();
      const reason = `the antenna moves, though it was said to be static; its speed is ${speedMps.toFixed(1)} m/s`;
      return { status: "alert", reached: "geometry", reason, alarms: [] };
    }
    let findings = (expected && solution.advance(epoch)) ?? solution.rebuild(this.history);
    if (!findings && this.history.length > 1) {
      this.history = [epoch];
      findings = solution.rebuild(this.history);
    }
    if (!findings) {
      this.fail();
      return this.unavailable("geometry", "the filters broke down numerically");
    }
    if (findings.length === 0) return this.bound(epoch, []);
    const distanceM = expected?.jumpM(epoch, solution);
    if (distanceM === undefined) {
      const alarms = settings.maxExclusions > 0 && this.droppedRates.search(findings, solution, this.history);
      return alarms ? this.bound(epoch, alarms) : this.exclude(epoch, findings, provisional);
    }
    this.history = [epoch];
    this.recovery.onAlert();
    this.lastJump = { time: formatTime(epoch.time), distanceM };
    const reason = "the satellites agree, but on a jump beyond the motion model; starting again";
    return { status: "alert", reached: "solution", reason, alarms: [{ ...findings[0].alarm, suspect: "several" }] };
  }

  /** The alarms of the second signals that were dropped in this epoch, and not in the one before. */
  secondSignalAlarms({ observations }: LinearisedEpoch): Alarm[] {
    const before = this.history.at(-2)?.observations;
    const alarms: Alarm[] = [];
    for (let i = 0; i < observations.length; i++) {
      const { secondAlarm, use, id } = observations[i];
      if (secondAlarm && use === "used" && !before?.some((o) => o.id === id && o.isSecondDropped))
        alarms.push(secondAlarm);
    }
    return alarms;
  }

  /** Exclusions that leave nothing to check can never be reviewed, so they are decided again from the start. */
  reviewExclusions(epoch: LinearisedEpoch): void {
    if (this.quarantine.size === 0 || epoch.used().length >= LEAST_TO_CHECK) return;
    if (!epoch.observations.some(({ use }) => use === "excluded")) return;
    this.quarantine.clear();
    this.fail();
  }

  private exclude(
    epoch: LinearisedEpoch,
    findings: readonly Finding[],
    provisional?: Provisional,
  ): Decision | undefined {
    const { solution, quarantine, settings } = this;
    // Under a model that is too tight, exclusion would go on until some satellites agreed by chance.
    const plausible = plausibleFaults(epoch.used().length + quarantine.size) - quarantine.size;
    const most = provisional ? Math.min(plausible, settings.maxExclusions) : settings.maxExclusions;
    // Doubting an earlier exclusion lets that satellite back, which is safe only under a wider model.
    const earlier = epoch.observations.filter(
      ({ id, use }) => provisional && use === "excluded" && quarantine.holds(id),
    );
    const search = new ExclusionSearch(solution, this.history, settings, quarantine);
    const outcome = search.run(findings, most, this.recovery.state === "hold-off", earlier);
    if (outcome && "suspects" in outcome) {
      const recent = this.history.filter(
        ({ time }, i, { length }) => i >= length - 2 || secondsBetween(time, epoch.time) < TRACKING_MEMORY_S,
      );
      const alarms: Alarm[] = [];
      for (const { key, alarm } of outcome.suspects)
        if (quarantine.exclude(key, recent, totalSeconds(epoch.time))) alarms.push(alarm);
      this.recovery.onInterruption();
      return this.bound(epoch, alarms);
    }
    const located = locate(epoch, epoch.used()) === "found";
    // Constellations that disagree are a fault only where all else is quiet.
    const isNoise = provisional && (!outcome || provisional.hasOutliers || quarantine.size > 0);
    if (isNoise && settings.maxExclusions > 0 && !findings.every(({ surveyed }) => surveyed)) return undefined;
    const solved = located && solution.rebuild(this.history) !== undefined;
    this.fail();
    return { status: "alert", reached: solved ? "solution" : "nothing", ...unresolved(findings, outcome?.rivals) };
  }

  private bound(epoch: LinearisedEpoch, alarms: readonly Alarm[]): Decision {
    const { solution } = this;
    const count = epoch.used().length;
    const refuse = (reason: string): Decision => this.unavailable("solution", reason, alarms);
    if (count < LEAST_TO_CHECK) return refuse(tooFew(epoch));
    if (norm(displace(solution.main.position(), epoch.site.ecefM, -1)) > LINEAR_REACH_M)
      return refuse("the filters' position is too far from this epoch's own fix to rely on");
    const levels = protectionLevels(solution.detector, epoch, this.settings, this.quarantine.riskShare(count));
    if (!levels) return refuse("faults that this geometry cannot bound are likelier than the integrity risk");
    const reason = this.recovery.onConsistentEpoch();
    if (reason) return { status: "unavailable", reached: "solution", reason, alarms };
    return { status: "usable", reached: "solution", levels, alarms };
  }

  private unavailable(reached: Decision["reached"], reason: string, alarms: readonly Alarm[] = []): Decision {
    this.recovery.onInterruption();
    return { status: "unavailable", reached, reason, alarms };
  }

  /** After a failure nothing stored is trusted. */
  private fail(): void {
    this.recovery.onFailure({ hadHistory: this.history.length > 1 });
    this.history = [];
  }
}
