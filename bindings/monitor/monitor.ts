// One epoch's work, in order: observe, place, weigh, decide, describe.
import { engineOf } from "../engine/select.js";
import type { Corrections, Epoch, Measurement } from "../gnss/epoch.js";
import { isNearEarth } from "../gnss/frames.js";
import { type GpsTime, secondsBetween, totalSeconds } from "../gnss/time.js";
import { checkSatellites, checkTime, correctionsOf } from "../gnss/validate.js";
import { Decider, type Decision } from "./decision/decider.js";
import { Prediction } from "./decision/jump.js";
import { Solution } from "./decision/solution.js";
import { describe } from "./describe.js";
import { InputWatch } from "./input-watch.js";
import { judgeClaim } from "./models/base/claim.js";
import { Rtk } from "./models/base/rtk.js";
import { CarrierModel } from "./models/carrier/model.js";
import { CodeModel } from "./models/code/model.js";
import { Ionosphere } from "./models/ionosphere.js";
import { LinearisedEpoch } from "./models/linearised-epoch.js";
import type { RangeModel } from "./models/model.js";
import type { RangeObservation } from "./models/observation.js";
import { AdaptiveNoise } from "./noise/adaptive.js";
import { applySupport } from "./noise/support.js";
import type { MonitorOptions } from "./options.js";
import type { EpochResult } from "./result.js";
import { type Settings, settingsOf } from "./settings.js";
import { Placement } from "./snapshot/placement.js";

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

function ionosphereKind({ ionosphere }: Corrections): string | undefined {
  return typeof ionosphere === "object" ? "modelled" : ionosphere;
}

/** Everything that the monitor remembers. */
class MonitorState {
  private readonly settings: Settings;
  private readonly inputs: InputWatch;
  private readonly model: RangeModel;
  private readonly placement: Placement;
  /** Only under `noise: "auto"`. */
  private readonly adaptive: AdaptiveNoise | undefined;
  private readonly ionosphere: Ionosphere;
  private readonly decider: Decider;
  private readonly prediction: Prediction;
  private lastTime: GpsTime | undefined = undefined;

  constructor(settings: Settings, solution: Solution, inputs: InputWatch) {
    this.settings = settings;
    this.inputs = inputs;
    this.model = settings.carrier ? new CarrierModel(settings, inputs.signs) : new CodeModel();
    this.placement = new Placement(settings);
    const [open, obstructed] = settings.noises;
    this.adaptive = obstructed && new AdaptiveNoise(open, obstructed, settings.maxGapS);
    this.ionosphere = new Ionosphere(settings);
    this.decider = new Decider(settings, solution);
    this.prediction = new Prediction(settings);
  }

  step(given: Epoch, rtk: Rtk | undefined): EpochResult {
    const time = checkTime(given?.time, this.lastTime);
    checkSatellites(given, time);
    const corrections = correctionsOf(given.corrections);
    const single = this.solve(given, time, corrections);
    const result = rtk ? rtk.step(given, time, corrections, single) : single;
    return given.claimedEcefM ? { ...result, claimed: judgeClaim(given.claimedEcefM, result) } : result;
  }

  /** The receiver's own solution, without any base. */
  private solve(given: Epoch, time: GpsTime, corrections: Corrections): EpochResult {
    const { settings, decider, placement, model } = this;
    const { solution, quarantine } = decider;
    const nowS = totalSeconds(time);
    this.lastTime = time;
    const last = decider.history.at(-1);
    const dt = last ? secondsBetween(last.time, time) : 0;
    // A change in what is known of the ionosphere changes what the error states stand for.
    if (dt > settings.maxGapS || ionosphereKind(last?.corrections ?? {}) !== ionosphereKind(corrections))
      decider.history = [];
    quarantine.release(nowS);

    const previous = decider.history.at(-1);
    const expected = previous && this.prediction.update(solution, dt);
    const predicted = expected && solution.main.position(dt);
    const start = predicted && isNearEarth(predicted) ? predicted : placement.lastPosition;
    const noise = this.adaptive?.model ?? settings.noises[0];
    const epoch = new LinearisedEpoch(time, corrections, this.observe(given, nowS), noise, start);
    if (expected) epoch.leastSpeedMps = expected.leastSpeedMps;
    const inPlace = expected && placement.tryInPlace(epoch, previous);
    const misplacement = inPlace ? undefined : placement.place(epoch, previous);
    const decision = misplacement
      ? decider.misplaced(epoch, misplacement)
      : this.decide(epoch, given.satellites, expected);

    const solved = decision.status !== "alert" && decision.reached === "solution";
    quarantine.observe(epoch, solved ? solution.main : undefined, nowS);
    if (solved) decider.droppedRates.observe(solution.main, nowS);
    if (misplacement) model.interrupt();
    else if (solved) model.settle(epoch, solution.main.position(), solution.positionVarianceM2());
    else model.settle(epoch);
    const geometry = decision.alarms.length === 0 && epoch.noise.name === noise.name ? inPlace : undefined;
    const result = describe(epoch, given.skipped ?? [], decision, { decider, limits: settings.limits, geometry });
    decider.reviewExclusions(epoch);
    return result;
  }

  private observe(given: Epoch, nowS: number): RangeObservation[] {
    const { ignoreHealth, maskCn0DbHz, threats, ism } = this.settings;
    const observations = this.model.observe(given.satellites, nowS);
    for (let i = 0; i < observations.length; i++) {
      const { healthy, cn0DbHz = maskCn0DbHz } = given.satellites[i];
      if (ism || threats === "araim") applySupport(observations[i].code, given.satellites[i], ism);
      if (healthy === false && !ignoreHealth) observations[i].use = "unhealthy";
      else if (cn0DbHz < maskCn0DbHz) observations[i].use = "weak-signal";
      else if (this.decider.quarantine.has(observations[i])) observations[i].use = "excluded";
    }
    this.decider.droppedRates.apply(observations, nowS);
    this.inputs.look(given, observations);
    return observations;
  }

  /** Gives the epoch its variances, and its ranges their measured delays and their smoothing. */
  private weigh(epoch: LinearisedEpoch, measurements: readonly Measurement[]): void {
    const { adaptive, ionosphere } = this;
    adaptive?.recall(epoch, measurements);
    epoch.weigh(adaptive?.open ?? epoch.noise);
    ionosphere.follow(epoch, measurements);
    ionosphere.correct(epoch);
    if (adaptive) {
      adaptive.judge(epoch);
      epoch.weigh(adaptive.model);
      if (!adaptive.isOpen) ionosphere.correct(epoch);
    }
    this.model.follow(epoch);
    ionosphere.settle(epoch);
  }

  /** If no few faults explain the epoch under an open sky, it is decided again under an obstructed one. */
  private decide(
    epoch: LinearisedEpoch,
    measurements: readonly Measurement[],
    expected: Prediction | undefined,
  ): Decision {
    const { adaptive, decider } = this;
    const wasOpen = adaptive?.isOpen;
    this.weigh(epoch, measurements);
    decider.remember(epoch);
    const isSame = adaptive?.isOpen === wasOpen;
    if (!isSame) decider.reweigh(epoch, epoch.noise, wasOpen === true);
    let decision = decider.decide(epoch, isSame ? expected : undefined, adaptive?.isOpen ? adaptive : undefined);
    if (adaptive && !decision) {
      adaptive.close(epoch);
      decider.reweigh(epoch, adaptive.model, true);
      decision = decider.decide(epoch, undefined);
    }
    adaptive?.learn(epoch, measurements);
    return decision as Decision;
  }
}

/** Creating is asynchronous, because it may compile WASM. Stepping is synchronous. Monitors share nothing. */
export async function createMonitor(options: MonitorOptions = {}): Promise<Monitor> {
  const settings = settingsOf(options);
  const engine = await engineOf(options);
  const solution = await Solution.create(engine, settings);
  const warn = options.onWarning ?? ((message: string) => console.warn(`gnss-integrity: ${message}`));
  const inputs = new InputWatch(warn);
  const rtk = settings.base && (await Rtk.create(engine, settings, warn));
  let state = new MonitorState(settings, solution, inputs);
  return {
    engine: engine.name,
    fallbackReason: engine.fallbackReason,
    step: (epoch) => state.step(epoch, rtk),
    reset() {
      solution.deltaLambda?.reset();
      rtk?.reset();
      state = new MonitorState(settings, solution, inputs);
    },
  };
}
