// Follows every satellite's carrier from epoch to epoch: tests it, and turns it into a smoothed range.
import type { Measurement } from "../../../gnss/epoch.js";
import { displace, type Vector3 } from "../../../gnss/frames.js";
import { secondsBetween, totalSeconds } from "../../../gnss/time.js";
import { MAX_EPOCH_SATELLITES } from "../../../gnss/validate.js";
import { normalTailQuantile } from "../../../stats/normal.js";
import { median } from "../../../stats/quantiles.js";
import type { Noise } from "../../noise/presets.js";
import type { Settings } from "../../settings.js";
import type { LinearisedEpoch } from "../linearised-epoch.js";
import type { RangeModel } from "../model.js";
import { Arc, type Passage } from "./arc.js";
import { testDrift } from "./drift.js";
import { CarrierObservation } from "./observation.js";
import { ReceiverScatter } from "./scatter.js";
import type { CarrierSigns } from "./sign.js";
import { type Failure, judge, weighDoubt } from "./slips.js";
import { measureSteps, measureStepsByRate } from "./steps.js";

/** The share of the false-alarm probability that these tests take from the filters'. */
export const FALSE_ALARM_SHARE = 0.1;
/** Of each satellite: its step, its drift, each of its codes, and both at once. */
const TESTS = 5;
/** More failures than this in one epoch have a common cause, such as a constellation. They are left to the filters. */
const MOST_NAMED = 2;
/**
 * A receiver may count its codes and its carriers on different clocks. It takes this many arcs to show that, and their
 * median must reach so many deviations to be followed, and to be called a step.
 */
const CLOCK = { arcs: 3, followSigmas: 3, stepSigmas: 4 };
/** The ionosphere is not predicted for longer than this. */
const LONGEST_BRIDGE_S = 60;
/** How far a linearisation point may be from the truth. */
const UNSOLVED_M2 = 30 ** 2;

export class CarrierModel implements RangeModel {
  private readonly settings: Settings;
  private readonly signs: CarrierSigns;
  private readonly arcs = new Map<string, Arc>();
  private readonly codes = new ReceiverScatter();
  private readonly steps = new ReceiverScatter();
  private readonly scratch = new Float64Array(MAX_EPOCH_SATELLITES);
  /** The deviations at which a test fails, by the number of arcs. */
  private readonly limits: number[] = [];
  private noise: Noise | undefined = undefined;
  private epochs = 0;
  private observations: CarrierObservation[] = [];
  private last: { epoch: LinearisedEpoch; positionM: Vector3; positionM2: number } | undefined = undefined;

  constructor(settings: Settings, signs: CarrierSigns) {
    this.signs = signs;
    this.settings = settings;
  }

  observe(measurements: readonly Measurement[], nowS: number): CarrierObservation[] {
    const observations: CarrierObservation[] = [];
    for (let i = 0; i < measurements.length; i++) observations.push(this.observationOf(measurements[i], nowS));
    this.observations = observations;
    return observations;
  }

  private observationOf(m: Measurement, nowS: number): CarrierObservation {
    const mostSignals = this.signs.soundOf(m.id);
    const lacksOne = m.pseudorange2M !== undefined && (m.carrierM === undefined) !== (m.carrier2M === undefined);
    const arc = lacksOne && mostSignals === 2 ? this.arcs.get(m.id) : undefined;
    const dt = arc?.epoch === this.epochs && this.last ? nowS - totalSeconds(this.last.epoch.time) : Number.NaN;
    return (dt <= LONGEST_BRIDGE_S && arc?.bridge(m, dt)) || new CarrierObservation(m, mostSignals);
  }

  follow(epoch: LinearisedEpoch): void {
    const { noise } = epoch;
    if (noise.name !== this.noise?.name || noise.rangeCn0M !== this.noise.rangeCn0M) this.remodel(noise);
    // Among reflections, two frequencies triple the error, so they are used only where the ionosphere is worse still.
    const mayBorrow = this.observations.every(({ signals }) => signals < 2);
    for (const o of this.observations)
      o.choose(!o.isSecondDropped && (noise.multipathCn0M === 0 || o.isDual), mayBorrow, epoch);
    const passage = this.passageTo(epoch);
    const dt = passage?.dt ?? 0;
    const nowS = totalSeconds(epoch.time);
    const present = this.enrol(this.observations, passage);
    const going = present.filter((arc) => arc.continues);
    this.limits[going.length] ??= normalTailQuantile(
      (this.settings.falseAlarmProbability * FALSE_ALARM_SHARE) / (2 * TESTS * Math.max(1, going.length)),
    );
    const limit = this.limits[going.length];
    const failures = this.test(going, nowS, dt, limit);
    for (let i = 0; i < present.length; i++) {
      const arc = present[i];
      if (!arc.continues && arc.before) this.signs.look(arc.before, arc.observation);
      this.smooth(arc, nowS, dt);
      const failure = arc.doubt && weighDoubt(arc, arc.doubt, nowS);
      if (failure) failures.push(failure);
    }
    if (failures.filter(({ arc }) => arc.observation.use === "used").length > MOST_NAMED) failures.length = 0;
    testDrift(going, dt, limit, failures);
    // What was taken for a slip, or is left to the filters, has failed no test.
    for (let i = 0; i < going.length; i++) if (going[i].observation.testRatio > 1) going[i].observation.testRatio = 0;
    for (const {
      arc: { observation },
      test,
      observable,
      sigmas,
    } of failures) {
      if (observable === "second-signal") {
        observation.dropSecondSignal(sigmas, limit, test);
        observation.isSecondFaulty = true;
        continue;
      }
      observation.alarm ??= { suspect: observation.id, test, observable, statistic: sigmas, threshold: limit };
      observation.testRatio = Math.max(observation.testRatio, sigmas / limit);
    }
  }

  /** Without a solution, the linearisation point serves. */
  settle(epoch: LinearisedEpoch, positionM = epoch.site.ecefM, positionM2 = UNSOLVED_M2): void {
    this.last = { epoch, positionM, positionM2 };
  }

  interrupt(): void {
    this.last = undefined;
  }

  /** What was learnt of the codes' noise was a share of the old model's. */
  private remodel(noise: Noise): void {
    this.noise = noise;
    this.codes.reset();
    for (const { codeScatter } of this.arcs.values()) codeScatter.reset();
  }

  private passageTo({ time, site, noise }: LinearisedEpoch): Passage | undefined {
    if (!this.last) return undefined;
    const { epoch, positionM, positionM2 } = this.last;
    const dt = secondsBetween(epoch.time, time);
    if (dt > this.settings.maxGapS) return undefined;
    epoch.weigh(noise);
    const offsetM = displace(positionM, epoch.site.ecefM, -1);
    return { dt, offsetM, positionM2, moveM: displace(site.ecefM, positionM, -1) };
  }

  /** The arc of each satellite that has a carrier. It continues unless the receiver, or the two carriers, say otherwise. */
  private enrol(observations: readonly CarrierObservation[], passage: Passage | undefined): Arc[] {
    const present: Arc[] = [];
    this.epochs++;
    for (let i = 0; i < observations.length; i++) {
      const observation = observations[i];
      if (observation.signals === 0) continue;
      let arc = this.arcs.get(observation.id);
      const same =
        arc?.observation.frequencyHz === observation.frequencyHz &&
        arc.observation.frequency2Hz === observation.frequency2Hz;
      const known = arc !== undefined && passage !== undefined && same && arc.epoch === this.epochs - 1;
      if (arc && known) arc.advance(observation, passage);
      else {
        arc = new Arc(observation, this.codes, this.steps);
        this.arcs.set(observation.id, arc);
      }
      arc.epoch = this.epochs;
      arc.geometryFree.add(observation.geometryFreeM, passage?.dt ?? 0);
      arc.continues = known && !observation.lossOfLock && !arc.geometryFree.broken && arc.before?.bridgeM2 === 0;
      present.push(arc);
    }
    if (this.arcs.size > 2 * present.length)
      for (const [id, { epoch }] of this.arcs) if (epoch !== this.epochs) this.arcs.delete(id);
    return present;
  }

  private test(going: readonly Arc[], nowS: number, dt: number, limit: number): Failure[] {
    const failures: Failure[] = [];
    const clockStepped = this.followClock(going);
    if (clockStepped === undefined || !measureSteps(going)) {
      for (const arc of going) arc.continues = false;
      return failures;
    }
    measureStepsByRate(going, dt, this.settings.motion.accelerationM2PerS3);
    for (let i = 0; i < going.length; i++) {
      const failure = judge(going[i], nowS, limit);
      if (failure) failures.push(failure);
    }
    this.codes.endEpoch();
    this.steps.endEpoch();
    const fresh = failures.filter(({ arc }) => arc.strayedS === nowS);
    // What passed for the receiver's clock may have been most of the codes, and then it is the rest that are sound.
    if (!clockStepped && fresh.length <= MOST_NAMED) return failures;
    for (const { arc } of fresh) arc.continues = false;
    return failures.filter(({ arc }) => arc.continues);
  }

  /** Takes out what all codes moved against their carriers. Whether that was a step; undefined if too few can tell. */
  private followClock(going: readonly Arc[]): boolean | undefined {
    const { scratch } = this;
    let count = 0;
    let information = 0;
    let modelInformation = 0;
    for (let i = 0; i < going.length; i++) {
      const { observation, smoother, missM2, codeScatter } = going[i];
      if (observation.use !== "used") continue;
      scratch[count++] = smoother.missM(observation);
      information += 1 / (missM2 * codeScatter.cautious);
      modelInformation += 1 / observation.code.whiteM2;
    }
    if (count < CLOCK.arcs) return undefined;
    const stepM = median(scratch, count);
    const stepped = stepM * stepM * information >= CLOCK.stepSigmas ** 2;
    // A steady drift widens the scatter as fast as it grows, so it is held against the model as well.
    if (!stepped && stepM * stepM * modelInformation < CLOCK.followSigmas ** 2) return false;
    for (const { smoother, doubt } of going) {
      smoother.shift(stepM);
      if (doubt) doubt.wideLaneM += stepM;
    }
    return stepped;
  }

  private smooth(arc: Arc, nowS: number, dt: number): void {
    const { smoother, observation, continues } = arc;
    const codeM2 = observation.code.whiteM2 * arc.codeScatter.widening;
    if (!continues) {
      smoother.restart(observation, codeM2, arc.before && dt);
      arc.strayedS = Number.NaN;
      if (arc.doubt?.sinceS !== nowS) arc.doubt = undefined;
    } else if (Number.isNaN(arc.strayedS)) smoother.extend(observation, codeM2, arc.excessM2, dt);
    else smoother.hold();
    observation.smooth({
      ambiguityM: smoother.ambiguityM(observation),
      share: smoother.meanM2 / observation.code.whiteM2,
      driveShare: smoother.driveM2 / observation.code.whiteM2,
      decay: smoother.decay,
      intervalS: dt,
      lagM2: smoother.lagM2,
    });
  }
}
