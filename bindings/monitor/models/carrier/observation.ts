// A satellite in the carrier model. Until it is smoothed its range is the code; then it is the carrier plus an ambiguity.
// It has one row, as in the code model, and as few states as are honest:
//
//     the orbit and clock      always
//     a local error            on one frequency, or if the receiver states one
//     multipath                while the signal may be a reflection
//     the ambiguity's error    while that is large. Once it has settled, it is folded into the orbit's as fresh variance
import { FLOAT_ZERO } from "../../../float-zero.js";
import { ionosphereFreeFactor } from "../../../gnss/bands.js";
import type { Measurement } from "../../../gnss/epoch.js";
import { L1_HZ } from "../../../gnss/systems.js";
import { bandOf, clockOf } from "../../bank/clocks.js";
import type { StateKind } from "../../bank/states.js";
import { ORBIT_ERRORS, pairOrbitVarianceM2, signalBiasVarianceM2 } from "../../noise/orbit-errors.js";
import type { Conditions } from "../../noise/variances.js";
import type { Viewpoint } from "../line-of-sight.js";
import { type RangeErrors, RangeObservation, type Step } from "../observation.js";
import { CARRIER_M, stepVarianceM2, TROPOSPHERE_TIME_S } from "./error-model.js";

const TROPOSPHERE: StateKind = { firstVariance: 1 };
const ORBIT: StateKind = { firstVariance: 1 };
const LOCAL: StateKind = { firstVariance: 1 };
const AMBIGUITY: StateKind = { firstVariance: 1, memoryS: 0 };
/** The part of the troposphere's error that differs between lines of sight, as a share of its standard deviation. */
const OWN_TROPOSPHERE_SHARE = 0.25;
/** An ambiguity is folded at this share of the orbit's variance, and has settled at this share of one epoch's. */
const SETTLED_SHARE = 0.25;
/** A local error that no row has had for this long is dropped. */
const LOCAL_MEMORY_S = 1800;
/** A row's white variance is at least this share of what is new in its states, or rounding would swamp its innovation. */
const LEAST_WHITE_SHARE = 3e-3;

/** What an arc makes of one epoch. Variances are shares of one code's, so that they hold under any noise model. */
export interface Smoothing {
  /** Added to the carrier. */
  readonly ambiguityM: number;
  /** The variance of the ambiguity's error, and the part of it that is new. */
  readonly share: number;
  readonly driveShare: number;
  /** What the rest of that error was multiplied by, over `intervalS`. Zero if the ambiguity begins here. */
  readonly decay: number;
  readonly intervalS: number;
  /** A Gauss-Markov variance, where the code has drawn away from the carrier. */
  readonly lagM2: number;
}

export class CarrierObservation extends RangeObservation {
  /** How many carriers are in use: 0, 1 or 2. */
  signals: number;
  readonly frequencyHz: number;
  /** These two are zero without a second signal. first + k · (first − second) is free of the ionosphere. */
  frequency2Hz = Number.NaN;
  k = Number.NaN;
  readonly lossOfLock: boolean;
  /** The first signal as it was given, and its carrier less the second's. */
  readonly codeM: number;
  readonly carrierM: number;
  geometryFreeM = Number.NaN;
  /** Each signal's code minus its divergence-free carrier. Without a fault or a slip, they are constant. */
  codeMinusCarrierM = Number.NaN;
  codeMinusCarrier2M = Number.NaN;
  /** The residual of the carrier, or of the two combined, and its white variance. It starts anywhere. */
  carrierResidualM = Number.NaN;
  carrierM2 = Number.NaN;
  /** What is added to that variance where one of the two carriers was missing, and has been predicted. */
  bridgeM2 = FLOAT_ZERO;
  /** The Gauss-Markov variance of the orbit and the clock. */
  orbitM2 = Number.NaN;
  smoothing: Smoothing | undefined = undefined;
  private band: number;
  private readonly delaySigma2M: number = Number.NaN;

  /** @param mostSignals How many of the carriers may be used. */
  constructor(m: Measurement, mostSignals: number) {
    super(m);
    const { pseudorangeM, carrierM = Number.NaN, pseudorange2M = Number.NaN, carrier2M = Number.NaN } = m;
    this.signals = Math.min(mostSignals, Number.isNaN(carrierM) ? 0 : Number.isNaN(pseudorange2M + carrier2M) ? 1 : 2);
    const dual = this.signals === 2;
    this.frequencyHz = m.frequencyHz ?? L1_HZ;
    this.frequency2Hz = dual ? (m.frequency2Hz as number) : 0;
    this.band = dual ? bandOf(this.frequency2Hz) : 0;
    this.k = dual ? ionosphereFreeFactor(this.frequencyHz, this.frequency2Hz) : 0;
    this.lossOfLock = m.lossOfLock === true;
    this.codeM = pseudorangeM;
    this.carrierM = carrierM;
    this.geometryFreeM = dual ? carrierM - carrier2M : 0;
    this.codeMinusCarrier2M = dual ? pseudorange2M - carrier2M - 2 * (1 + this.k) * this.geometryFreeM : 0;
    this.delaySigma2M = m.delaySigma2M ?? Number.NaN;
  }

  /**
   * Before it is smoothed: settles on one carrier or two. One carrier's range relies on the ionosphere's model.
   * @param mayBorrow Whether a code alone may take its delay from other satellites, and so share their clock.
   */
  choose(mayPair: boolean, mayBorrow: boolean, epoch: Viewpoint & Conditions): void {
    if (this.signals === 2 && !mayPair) {
      this.signals = 1;
      this.frequency2Hz = this.k = this.band = this.geometryFreeM = this.codeMinusCarrier2M = 0;
      this.look(epoch);
      this.measure(undefined, undefined, epoch);
    } else if (this.code.measured && (this.signals === 1 || !(mayBorrow || this.isDual)))
      this.measure(undefined, undefined, epoch);
  }

  get rangeResidualM(): number {
    return this.smoothing ? this.carrierResidualM + this.smoothing.ambiguityM : this.correctedResidualM;
  }

  get whiteM2(): number {
    return this.smoothing ? this.carrierM2 + this.smoothing.share * this.combinedCodeM2 : this.code.correctedWhiteM2;
  }

  get gaussMarkovM2(): number {
    const { troposphereM2, multipathM2, gaussMarkovM2 } = this.code;
    return this.smoothing
      ? troposphereM2 + multipathM2 + this.orbitM2 + this.localM2 + this.ionosphereM2
      : gaussMarkovM2;
  }

  override get isDual(): boolean {
    return this.smoothing ? this.k > 0 : super.isDual;
  }

  get isSettled(): boolean {
    return this.signals === 2 && this.smoothing !== undefined && this.smoothing.share <= SETTLED_SHARE;
  }

  /** Below the mask, the troposphere and multipath can do more to a carrier than the model allows. */
  get isJudged(): boolean {
    return this.use === "used" || this.use === "excluded";
  }

  /** What the combination multiplies a white variance by. */
  get amplification(): number {
    return (1 + this.k) * (1 + this.k) + this.k * this.k;
  }

  get ionosphereM2(): number {
    return this.k === 0 ? this.code.ionosphereM2 : 0;
  }

  /** What this epoch's change of ephemeris adds to the orbit's error. */
  get orbitStepM2(): number {
    return stepVarianceM2(this.orbitStepM, this.orbitM2);
  }

  private get combinedCodeM2(): number {
    return this.amplification * this.code.whiteM2;
  }

  /** What the receiver or the caller states, and whatever the code model has beyond the orbit if there is no carrier. */
  private get localM2(): number {
    const { lastingM2, receiverLastingM2, multipathM2, givenM, measured } = this.code;
    const ownM2 =
      this.signals === 0
        ? lastingM2 + (measured?.lastingM2 ?? 0) - this.orbitM2
        : Math.max(receiverLastingM2, givenM ** 2 - multipathM2 - this.orbitM2);
    return Math.max(0, ownM2) + (this.smoothing?.lagM2 ?? 0);
  }

  /** The Melbourne-Wübbena combination is this weighted mean of the two signals' code minus carrier. */
  wideLane(firstM: number, secondM: number): number {
    return (this.frequencyHz * firstM + this.frequency2Hz * secondM) / (this.frequencyHz + this.frequency2Hz);
  }

  override look(viewpoint: Viewpoint): void {
    super.look(viewpoint);
    // The ionosphere advances a carrier as much as it delays a code. Two carriers measure it; one relies on the model.
    const delayM = this.k === 0 ? this.ionosphereM : this.k * this.geometryFreeM;
    this.codeMinusCarrierM = this.codeM - this.carrierM - 2 * delayM;
    this.carrierResidualM = this.codeResidualM + this.ionosphereM - this.codeMinusCarrierM - delayM;
  }

  override weigh(conditions: Conditions): void {
    super.weigh(conditions);
    const { noise } = conditions;
    const biasM2 = signalBiasVarianceM2(this, this.band, noise, this.k > 0 ? this.k * this.delaySigma2M : Number.NaN);
    this.orbitM2 = pairOrbitVarianceM2(this.system, noise, this.code.uraM) + biasM2;
    this.carrierM2 = this.amplification * CARRIER_M ** 2 * (1 + this.mapping ** 2) + this.bridgeM2;
  }

  smooth(smoothing: Smoothing): void {
    this.smoothing = smoothing;
    this.clock = clockOf(this.system, this.band, this.isBeidou2);
  }

  addErrors(step: Step): RangeErrors {
    const { keyed, conditions, dt } = step;
    const slantM = conditions.noise.troposphereM * this.mapping;
    keyed.term(keyed.states.need(TROPOSPHERE, "", 0, TROPOSPHERE_TIME_S), slantM);
    const orbit = keyed.states.need(ORBIT, this.id, 0, ORBIT_ERRORS[this.system].correlationTimeS);
    const orbitM = orbit.rescale(this.orbitM2, (OWN_TROPOSPHERE_SHARE * slantM) ** 2);
    const { foldedM2, ownM2 } = this.addAmbiguity(step, orbit.neededS === keyed.previousS);
    orbit.drive += (this.orbitStepM2 + foldedM2) / (orbitM * orbitM);
    const newM2 =
      ownM2 + (orbit.isNew ? 1 : orbit.drive) * orbitM * orbitM + this.addLocal(step) + this.addMultipath(step);
    keyed.term(orbit, orbitM);
    const whiteM2 = this.smoothing ? Math.max(this.carrierM2, LEAST_WHITE_SHARE * newM2) : this.freshM2(dt);
    return { ownState: orbit, whiteM2 };
  }

  /**
   * Returns the new variance of the ambiguity's error: what is left to the orbit's state, and what its own has taken.
   * @param wasSeen Whether the bank had the satellite in its last step. It may have begun after the ambiguity did.
   */
  private addAmbiguity({ keyed, dt }: Step, wasSeen: boolean): { foldedM2: number; ownM2: number } {
    const { share = 0, driveShare = 0, decay = 0, intervalS } = this.smoothing ?? {};
    const known = keyed.states.find(AMBIGUITY, this.id);
    const continues = wasSeen && decay > 0 && intervalS === dt;
    const newM2 = (continues ? driveShare : share) * this.combinedCodeM2;
    if ((continues && !known) || share * this.combinedCodeM2 <= SETTLED_SHARE * this.orbitM2) {
      return { foldedM2: continues && known ? share * this.combinedCodeM2 : newM2, ownM2: 0 };
    }
    const state = known ?? keyed.states.need(AMBIGUITY, this.id);
    state.decay = continues ? decay : 0;
    state.drive = newM2;
    keyed.term(state, 1);
    return { foldedM2: 0, ownM2: newM2 };
  }

  /** Returns the local error's new variance. */
  private addLocal({ keyed, conditions }: Step): number {
    const { localM2, ionosphereM2 } = this;
    if (localM2 + ionosphereM2 === 0) {
      const known = keyed.states.find(LOCAL, this.id);
      if (known && keyed.nowS - known.neededS > LOCAL_MEMORY_S) keyed.states.drop(known);
      return 0;
    }
    const state = keyed.states.need(LOCAL, this.id, 0, conditions.noise.correlationTimeS);
    const sigmaM = state.rescale(localM2, ionosphereM2);
    const newM2 = (state.isNew ? 1 : state.drive) * sigmaM * sigmaM;
    keyed.term(state, sigmaM);
    return newM2;
  }
}
