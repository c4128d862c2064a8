// One epoch's work, in order: observe, place, weigh, decide, describe.
import { engineOf } from "../engine/select.js";
import type { Corrections, Epoch } from "../gnss/epoch.js";
import { isNearEarth } from "../gnss/frames.js";
import { type GpsTime, secondsBetween, totalSeconds } from "../gnss/time.js";
import { checkSatellites, checkTime, correctionsOf } from "../gnss/validate.js";
import { Decider, type Decision } from "./decision/decider.js";
import { Prediction } from "./decision/jump.js";
import { Solution } from "./decision/solution.js";
import { describe } from "./describe.js";
import { InputWatch } from "./input-watch.js";
import { CarrierModel } from "./models/carrier/model.js";
import { CodeModel } from "./models/code/model.js";
import { LinearisedEpoch } from "./models/linearised-epoch.js";
import type { RangeModel } from "./models/model.js";
import type { RangeObservation } from "./models/observation.js";
import { NoiseChoice } from "./noise/choice.js";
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
  private readonly noise: NoiseChoice;
  private readonly decider: Decider;
  private readonly prediction: Prediction;
  private lastTime: GpsTime | undefined;

  constructor(settings: Settings, solution: Solution, inputs: InputWatch) {
    this.settings = settings;
    this.inputs = inputs;
    this.model = settings.carrier ? new CarrierModel(settings, inputs.signs) : new CodeModel();
    this.placement = new Placement(settings);
    this.noise = new NoiseChoice(settings.noises, settings.maxGapS);
    this.decider = new Decider(settings, solution);
    this.prediction = new Prediction(settings);
  }

  step(given: Epoch): EpochResult {
    const time = checkTime(given?.time, this.lastTime);
    checkSatellites(given, time);
    const corrections = correctionsOf(given.corrections);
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
    const { model: noise } = this.noise;
    const epoch = new LinearisedEpoch(time, corrections, this.observe(given, nowS), noise, start);
    const inPlace = expected && placement.tryInPlace(epoch, previous);
    const misplacement = inPlace ? undefined : placement.place(epoch, previous);
    const decision = misplacement ? decider.misplaced(epoch, misplacement) : this.decide(epoch, expected);

    const solved = decision.status !== "alert" && decision.reached === "solution";
    quarantine.observe(epoch, solved ? solution.main : undefined, nowS);
    if (misplacement) model.interrupt();
    else if (solved) model.settle(epoch, solution.main.position(), solution.positionVarianceM2());
    else model.settle(epoch);
    const geometry = decision.alarms.length === 0 && epoch.noise === noise ? inPlace : undefined;
    const result = describe(epoch, given.skipped ?? [], decision, { decider, limits: settings.limits, geometry });
    if (result.excluded.length > 0) decider.reviewExclusions(epoch);
    return result;
  }

  private observe(given: Epoch, nowS: number): RangeObservation[] {
    const { ignoreHealth, maskCn0DbHz } = this.settings;
    const observations = this.model.observe(given.satellites, nowS);
    for (let i = 0; i < observations.length; i++) {
      const { healthy, cn0DbHz = maskCn0DbHz } = given.satellites[i];
      if (healthy === false && !ignoreHealth) observations[i].use = "unhealthy";
      else if (cn0DbHz < maskCn0DbHz) observations[i].use = "weak-signal";
      else if (this.decider.quarantine.has(observations[i])) observations[i].use = "excluded";
    }
    this.inputs.look(given, observations);
    return observations;
  }

  /** Decides under the tightest noise model that the data support, and under wider ones until one explains the epoch. */
  private decide(epoch: LinearisedEpoch, expected: Prediction | undefined): Decision {
    const { noise, decider } = this;
    let before = epoch.noise;
    noise.observe(epoch, epoch.used());
    decider.remember(epoch);
    epoch.weigh(noise.model);
    this.model.follow(epoch);
    for (;;) {
      const isSame = noise.model === before;
      if (!isSame) decider.reweigh(epoch, noise.model, noise.isWiderThan(before));
      const decision = decider.decide(epoch, isSame ? expected : undefined, noise.canWiden ? noise : undefined);
      if (decision) return decision;
      before = noise.model;
      noise.widen(epoch);
    }
  }
}

/** Creating is asynchronous, because it may compile WASM. Stepping is synchronous. Monitors share nothing. */
export async function createMonitor(options: MonitorOptions = {}): Promise<Monitor> {
  const settings = settingsOf(options);
  const engine = await engineOf(options);
  const solution = await Solution.create(engine, settings);
  const inputs = new InputWatch(options.onWarning ?? ((message) => console.warn(`gnss-integrity: ${message}`)));
  let state = new MonitorState(settings, solution, inputs);
  return {
    engine: engine.name,
    fallbackReason: engine.fallbackReason,
    step: (epoch) => state.step(epoch),
    reset() {
      solution.deltaLambda?.reset();
      state = new MonitorState(settings, solution, inputs);
    },
  };
}
