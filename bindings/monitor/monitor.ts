// One epoch's decisions, in order: select, locate, test, exclude, bound.
import { engineOf } from "../engine/select.js";
import type { Corrections, Epoch, Measurement } from "../gnss/epoch.js";
import { displace, isNearEarth, norm, type Vector3 } from "../gnss/frames.js";
import { formatTime, type GpsTime, secondsBetween, totalSeconds } from "../gnss/time.js";
import { checkSatellites, checkTime, correctionsOf } from "../gnss/validate.js";
import type { Finding } from "./decision/detection.js";
import { ExclusionSearch } from "./decision/exclusion.js";
import { Prediction } from "./decision/jump.js";
import { coveringOutvoted } from "./decision/levels.js";
import { Quarantine, type WatchTest } from "./decision/quarantine.js";
import { type Findings, Solution } from "./decision/solution.js";
import { type Context, type Decision, describe } from "./describe.js";
import { InputWatch } from "./input-watch.js";
import { Arcs } from "./models/carrier/arcs.js";
import { LineOfSight } from "./models/line-of-sight.js";
import { LinearisedEpoch } from "./models/linearised-epoch.js";
import { selectSatellites } from "./models/selection.js";
import { NoiseChoice, plausibleFaults } from "./noise/choice.js";
import type { Noise } from "./noise/presets.js";
import type { MonitorOptions } from "./options.js";
import { unresolved } from "./reasons.js";
import type { Alarm, EpochResult } from "./result.js";
import { type Settings, settingsOf } from "./settings.js";
import type { Fit } from "./snapshot/least-squares.js";
import { fitInPlace, hasGeometry, locate } from "./snapshot/snapshot.js";

/** Four satellites fix a position, and a fifth checks it. */
const LEAST_TO_FIX = 4;
const LEAST_TO_CHECK = 5;
/** Beyond this from the linearisation point, the troposphere and the rates are wrong by more than their noise. */
const LINEAR_REACH_M = 500;
const NO_GEOMETRY = "the satellites' geometry does not determine a position";

export interface Monitor {
  /** The name of the engine that runs. */
  readonly engine: string;
  /** Why `"auto"` did not choose WASM. */
  readonly fallbackReason: string | undefined;
  /** Checks one epoch. Throws an `IntegrityError`, and changes nothing, if the epoch is malformed or out of order. */
  step(epoch: Epoch): EpochResult;
  /** Forgets everything, so that time may start again. */
  reset(): void;
}

/** Work that a check can spare its own monitor. Neither changes a position, a level or a decision. */
export interface Shortcuts {
  /** Of an epoch with nothing wrong, only each satellite's state will be read. */
  readonly brief: boolean;
  /** Whether the epoch comes straight from the measurer, which gives only known keys, distinct ids and values in range. */
  isMeasured(): boolean;
}

const NO_SHORTCUTS: Shortcuts = { brief: false, isMeasured: () => false };

function unavailable(reached: Decision["reached"], reason: string, alarms: readonly Alarm[] = []): Decision {
  return { status: "unavailable", reached, reason, alarms };
}

function ionosphereKind({ ionosphere }: Corrections): string | undefined {
  return typeof ionosphere === "object" ? "modelled" : ionosphere;
}

function tooFew(count: number): string {
  return `too few usable satellites; it has ${count}, and a check needs ${LEAST_TO_CHECK}`;
}

/** Everything that the monitor remembers. */
class MonitorState {
  private readonly settings: Settings;
  private readonly solution: Solution;
  private readonly quarantine: Quarantine;
  private readonly noise: NoiseChoice;
  private readonly inputs: InputWatch;
  private readonly shortcuts: Shortcuts;
  private readonly arcs: Arcs | undefined;
  private lastJump: Context["lastJump"] = null;
  private readonly prediction: Prediction;
  /** The last epochs that the solution has seen, from which it can be rebuilt. Empty if it must start afresh. */
  private history: LinearisedEpoch[] = [];
  private lastTime: GpsTime | undefined;
  private lastPosition: Vector3 = [0, 0, 0];
  /** Consistent epochs still to pass before trust returns. */
  private distrust = 0;

  constructor(settings: Settings, solution: Solution, inputs: InputWatch, shortcuts: Shortcuts) {
    this.arcs = settings.carrier ? new Arcs(settings, inputs.signs) : undefined;
    this.settings = settings;
    this.solution = solution;
    this.quarantine = new Quarantine(settings);
    this.prediction = new Prediction(settings);
    this.noise = new NoiseChoice(settings.noises, settings.maxGapS);
    this.inputs = inputs;
    this.shortcuts = shortcuts;
  }

  step(given: Epoch): EpochResult {
    const isMeasured = this.shortcuts.isMeasured();
    const time = checkTime(given?.time, this.lastTime);
    if (!isMeasured) checkSatellites(given, time);
    const corrections = (isMeasured && given.corrections) || correctionsOf(given.corrections);
    const { settings, solution, quarantine } = this;
    const nowS = totalSeconds(time);
    this.lastTime = time;
    const previous = this.history.at(-1);
    const dt = previous ? secondsBetween(previous.time, time) : 0;
    // A change in what is known of the ionosphere changes what the error states stand for.
    const remodelled = ionosphereKind(previous?.corrections ?? {}) !== ionosphereKind(corrections);
    if (dt > settings.maxGapS || remodelled) this.history = [];
    quarantine.release(nowS);

    const expected = this.history.length > 0 ? this.prediction.update(solution, dt) : undefined;
    const predicted = expected && solution.main.position(dt);
    const sights: LineOfSight[] = [];
    for (let i = 0; i < given.satellites.length; i++) sights.push(this.sight(given.satellites[i], nowS));
    if (!isMeasured) this.inputs.look(given, sights);
    const { model } = this.noise;
    const epoch = new LinearisedEpoch(
      time,
      corrections,
      sights,
      model,
      predicted && isNearEarth(predicted) ? predicted : this.lastPosition,
    );
    const inPlace = expected && this.tryPlace(epoch);
    const ended = inPlace ? undefined : this.place(epoch);
    const decision = ended ?? this.check(epoch, expected);

    const solved = decision.status !== "alert" && decision.reached === "solution";
    quarantine.observe(epoch, solved ? solution.main : undefined, nowS);
    if (ended) this.arcs?.interrupt();
    else if (solved) this.arcs?.settle(epoch, solution.main.position(), solution.positionVarianceM2());
    else this.arcs?.settle(epoch);
    const result = describe(epoch, given.skipped ?? [], decision, {
      solution,
      quarantine,
      limits: settings.limits,
      lastJump: this.lastJump,
      brief: this.shortcuts.brief,
      geometry: inPlace && decision.alarms.length === 0 && epoch.noise === model ? inPlace : undefined,
    });
    // Exclusions that leave nothing to check can never be reviewed, so they are decided again from the start.
    if (result.excluded.length > 0 && epoch.used().length < LEAST_TO_CHECK) {
      quarantine.clear();
      this.fail();
    }
    return result;
  }

  private sight(measurement: Measurement, nowS: number): LineOfSight {
    const { settings } = this;
    const sight = this.arcs ? this.arcs.sight(measurement, nowS) : new LineOfSight(measurement);
    if (measurement.healthy === false && !settings.ignoreHealth) sight.use = "unhealthy";
    else if (measurement.cn0DbHz !== undefined && measurement.cn0DbHz < settings.maskCn0DbHz) sight.use = "weak-signal";
    else if (this.quarantine.has(sight)) sight.use = "excluded";
    return sight;
  }

  /** Mostly the prediction will do as the linearisation point. If it will not, the epoch is left as it was. */
  private tryPlace(epoch: LinearisedEpoch): Fit | undefined {
    selectSatellites(epoch, this.history.at(-1), this.settings);
    const fit = fitInPlace(epoch);
    if (fit) {
      this.lastPosition = epoch.site.ecefM;
      return fit;
    }
    for (const sight of epoch.sights) {
      if (sight.use === "below-mask" || sight.use === "over-limit")
        sight.use = this.quarantine.has(sight) ? "excluded" : "used";
    }
    return undefined;
  }

  /** Finds the linearisation point and chooses the satellites. Returns a decision only if the epoch ends here. */
  private place(epoch: LinearisedEpoch): Decision | undefined {
    const candidates = epoch.used();
    if (candidates.length < LEAST_TO_FIX) return this.interrupted(unavailable("nothing", tooFew(candidates.length)));
    let outcome = locate(epoch, candidates);
    if (outcome !== "found" && isNearEarth(this.lastPosition)) {
      epoch.moveTo([0, 0, 0]);
      outcome = locate(epoch, candidates);
    }
    if (outcome === "degenerate") return this.interrupted(unavailable("nothing", NO_GEOMETRY));
    if (outcome === "impossible") {
      this.fail();
      return { status: "alert", reached: "nothing", reason: "the ranges fit no position near the Earth", alarms: [] };
    }
    this.lastPosition = epoch.site.ecefM;
    selectSatellites(epoch, this.history.at(-1), this.settings);
    const used = epoch.used();
    if (used.length < LEAST_TO_FIX) return this.interrupted(unavailable("geometry", tooFew(used.length)));
    if (used.length === candidates.length) return undefined;
    // Satellites that are not used must not decide where the rest are linearised.
    if (hasGeometry(used) && locate(epoch, used) === "found") return undefined;
    return this.interrupted(unavailable("nothing", NO_GEOMETRY));
  }

  private check(epoch: LinearisedEpoch, expected: Prediction | undefined): Decision {
    const { solution, settings, noise } = this;
    const before = epoch.noise;
    noise.observe(epoch, epoch.used());
    this.history.push(epoch);
    if (this.history.length > settings.windowEpochs) this.history.shift();
    epoch.weigh(noise.model);
    this.arcs?.follow(epoch);
    if (noise.model !== before) return this.remodel(epoch, before);
    return this.decide(epoch, (expected && solution.advance(epoch)) ?? solution.rebuild(this.history), expected);
  }

  /** Decides the epoch again under the noise model now in force. */
  private remodel(epoch: LinearisedEpoch, before: Noise): Decision {
    const { noises } = this.settings;
    const { model } = this.noise;
    // Under a model that was too tight, healthy satellites may have been blamed.
    if (noises.indexOf(model) > noises.indexOf(before) && this.quarantine.size > 0) {
      this.quarantine.clear();
      for (const { sights } of this.history)
        for (const sight of sights) if (sight.use === "excluded") sight.use = "used";
      for (const past of this.history) selectSatellites(past, epoch, this.settings);
    }
    for (const past of this.history) past.weigh(model);
    return this.decide(epoch, this.solution.rebuild(this.history), undefined);
  }

  private decide(epoch: LinearisedEpoch, first: Findings, expected: Prediction | undefined): Decision {
    const { solution } = this;
    let findings = first;
    if (!findings && this.history.length > 1) {
      this.history = [epoch];
      findings = solution.rebuild(this.history);
    }
    if (!findings) {
      this.fail();
      return unavailable("geometry", "the filters broke down numerically");
    }
    if (findings.length === 0) return this.bound(epoch, []);
    const distanceM = expected?.jumpM(epoch, solution);
    if (distanceM === undefined) return this.exclude(epoch, findings);
    this.history = [epoch];
    this.distrust = this.settings.recoveryEpochs;
    this.lastJump = { time: formatTime(epoch.time), distanceM };
    const reason = "the satellites agree, but on a jump beyond the motion model; starting again";
    return { status: "alert", reached: "solution", reason, alarms: [{ ...findings[0].alarm, suspect: "several" }] };
  }

  private exclude(epoch: LinearisedEpoch, findings: readonly Finding[]): Decision {
    const { solution, quarantine, settings, noise } = this;
    const watch = (id: string): WatchTest | undefined => {
      const sight = epoch.sights.find((s) => s.id === id);
      return sight && quarantine.test(solution.main, sight);
    };
    // Under a model that is too tight, exclusion would go on until some satellites agreed by chance.
    const plausible = plausibleFaults(epoch.used().length + quarantine.size) - quarantine.size;
    const most = noise.canWiden ? Math.min(plausible, settings.maxExclusions) : settings.maxExclusions;
    // Doubting an earlier exclusion lets that satellite back, which is safe only under a wider model.
    const blamed = noise.canWiden
      ? epoch.sights.filter(({ id, use }) => use === "excluded" && quarantine.holds(id))
      : [];
    const search = new ExclusionSearch(solution, this.history, settings, watch);
    const outcome = search.run(findings, most, this.distrust > 0, blamed);
    if (outcome && "suspects" in outcome) {
      for (const { key } of outcome.suspects) quarantine.add(key, totalSeconds(epoch.time));
      this.interrupt();
      return this.bound(
        epoch,
        outcome.suspects.map(({ alarm }) => alarm),
      );
    }
    const located = locate(epoch, epoch.used()) === "found";
    const onlySurvey = findings.every(({ surveyed }) => surveyed);
    // Constellations that disagree are a fault only where all else is quiet.
    const unexplained = !outcome || noise.hasOutliers || quarantine.size > 0;
    if (unexplained && !onlySurvey && noise.canWiden && settings.maxExclusions > 0) {
      noise.widen(epoch);
      return this.remodel(epoch, epoch.noise);
    }
    const solved = located && solution.rebuild(this.history) !== undefined;
    this.fail();
    return { status: "alert", reached: solved ? "solution" : "nothing", ...unresolved(findings, outcome?.rivals) };
  }

  private bound(epoch: LinearisedEpoch, alarms: readonly Alarm[]): Decision {
    const count = epoch.used().length;
    if (count < LEAST_TO_CHECK) return this.interrupted(unavailable("solution", tooFew(count), alarms));
    if (norm(displace(this.solution.main.position(), epoch.site.ecefM, -1)) > LINEAR_REACH_M) {
      return this.interrupted(
        unavailable("solution", "the filters' position is too far from this epoch's own fix to rely on", alarms),
      );
    }
    const levels = this.solution.detector.protectionLevels(this.settings, this.quarantine.riskShare(count), epoch);
    if (!levels) {
      return this.interrupted(
        unavailable("solution", "faults that this geometry cannot bound are likelier than the integrity risk", alarms),
      );
    }
    if (this.distrust > 0) {
      return unavailable(
        "solution",
        `recovering from an alert; trust returns after ${this.distrust--} more consistent epochs`,
        alarms,
      );
    }
    const covering = this.quarantine.size > 0 ? coveringOutvoted(levels, epoch, this.solution.main.position()) : levels;
    return { status: "usable", reached: "solution", levels: covering, alarms };
  }

  /** Recovery needs consecutive clean epochs, so anything else starts the count again. */
  private interrupt(): void {
    if (this.distrust > 0) this.distrust = this.settings.recoveryEpochs;
  }

  private interrupted(decision: Decision): Decision {
    this.interrupt();
    return decision;
  }

  /** After a failure nothing stored is trusted. If there was no history to blame, neither are the exclusions. */
  private fail(): void {
    if (this.history.length <= 1) this.quarantine.clear();
    this.history = [];
    this.distrust = this.settings.recoveryEpochs;
  }
}

/** Creating is asynchronous, because it may compile WASM. Stepping is synchronous. Monitors share nothing. */
export function createMonitor(options: MonitorOptions = {}): Promise<Monitor> {
  return createMonitorWith(options, NO_SHORTCUTS);
}

export async function createMonitorWith(options: MonitorOptions, shortcuts: Shortcuts): Promise<Monitor> {
  const settings = settingsOf(options);
  const engine = await engineOf(options);
  const solution = await Solution.create(engine, settings);
  const inputs = new InputWatch(options.onWarning ?? ((message) => console.warn(`gnss-integrity: ${message}`)));
  let state = new MonitorState(settings, solution, inputs, shortcuts);
  return {
    engine: engine.name,
    fallbackReason: engine.fallbackReason,
    step: (epoch) => state.step(epoch),
    reset() {
      solution.deltaLambda?.reset();
      state = new MonitorState(settings, solution, inputs, shortcuts);
    },
  };
}
