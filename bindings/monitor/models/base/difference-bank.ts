// Single differences as states and rows. With g the gradient, μ the dispersion and x the offset from the epoch's site:
//
//     code    = g·x + clock + μ·ionosphere + troposphere + its lasting error
//     carrier = g·x + clock − μ·ionosphere + troposphere + its lasting error + ambiguity
//
// The position and the clocks are new at every epoch, so nothing is assumed of how the rover moves.
import type { Bank, BankShape } from "../../../engine/engine.js";
import type { IntegerUnknown } from "../../../stats/integer-basis.js";
import { quantileOf } from "../../../stats/quantiles.js";
import { KeyedBank } from "../../bank/keyed-bank.js";
import type { State, StateKind } from "../../bank/states.js";
import type { Settings } from "../../settings.js";
import { type Difference, type DifferencedEpoch, integerFamilyOf, type SignalDifference } from "./differences.js";
import { CORRELATION_S, ErrorModel, type NoiseScale } from "./error-model.js";
import { GroupHypotheses, type GroupHypothesis, hypothesisOf, MOST_FILTERS } from "./hypotheses.js";

export const BANK_SHAPE: BankShape = { coreStates: 3, maxStates: 256, maxFilters: MOST_FILTERS, maxRows: 80 };

// Priors that carry no information on offsets of tens of metres, and still leave a millimetre four good digits.
const DIFFUSE_M2 = 300 ** 2;
/** A satellite that drops out for no longer than this returns to the same states. */
export const BRIDGE_S = 45;
/** A code's noise is fresh only after this long. */
const FRESH_CODE_S = 1;
/** An atmosphere under this share of a carrier's lasting error is counted with that error, which saves its states. */
const NEGLIGIBLE_SHARE = 0.15;
const SAME_INSTANT_S = 0.1;

function unitKind(memoryS = BRIDGE_S): StateKind {
  return { firstVariance: 1, memoryS };
}

const CLOCK: StateKind = { firstVariance: DIFFUSE_M2, memoryS: BRIDGE_S };
const AMBIGUITY: StateKind = { firstVariance: DIFFUSE_M2 / 4, memoryS: BRIDGE_S };
const CODE_ERROR = unitKind(CORRELATION_S.code);
const CODE_BIAS = unitKind(CORRELATION_S.code);
const CARRIER_ERROR = unitKind();
const IONOSPHERE = unitKind();
const TROPOSPHERE = unitKind();
const DRIFT = unitKind(0);
const NO_TILT_VARIANCE = 1e-3;
const NO_MEMORY_S = 1e-9;

export interface Ambiguity extends IntegerUnknown {
  readonly id: string;
  readonly state: State;
  readonly wavelengthM: number;
}

/** Where a satellite's rows are among the innovations. */
export interface SatelliteRows {
  readonly id: string;
  readonly code: number;
  readonly carriers: readonly number[];
  readonly codeError: State;
  /** Its own part of the ionosphere, unless that is negligible. */
  readonly ionosphere: State | undefined;
}

/** A state, and the standard deviation that multiplies it. */
interface Scaled {
  readonly state: State;
  readonly sigma: number;
}

/** The errors that a satellite's rows share. Those that are negligible have no state. */
interface Atmosphere {
  /** The ionosphere's common part, and its tilts to the east and the north. */
  readonly sky: readonly Scaled[];
  readonly ionosphere: Scaled | undefined;
  readonly troposphere: Scaled | undefined;
}

function medians(values: ReadonlyMap<string, number[]>): Map<string, number> {
  return new Map(Array.from(values, ([family, members]) => [family, quantileOf(members, 0.5)]));
}

export class DifferenceBank {
  readonly keyed: KeyedBank<GroupHypothesis>;
  readonly hypotheses: GroupHypotheses;
  noise: NoiseScale;
  /** Of the last epoch: its rows, and the ambiguities that hold integers. */
  rows: SatelliteRows[] = [];
  ambiguities: Ambiguity[] = [];
  private lastS = Number.NaN;
  /** The whole wavelengths that are taken from each arc's carrier, to keep its ambiguity small. */
  private readonly offsetsM = new WeakMap<State, number>();
  /** This epoch's rough clock of each family. */
  private clocksM = new Map<string, number>();

  constructor(bank: Bank, settings: Settings, noise: NoiseScale, expected: readonly (readonly Difference[])[]) {
    this.keyed = new KeyedBank(bank, [DIFFUSE_M2, DIFFUSE_M2, DIFFUSE_M2], hypothesisOf());
    this.hypotheses = new GroupHypotheses(this.keyed, settings, expected);
    this.noise = noise;
    for (let axis = 0; axis < 3; axis++) bank.processNoise[4 * axis] = DIFFUSE_M2;
  }

  /** False if the bank had no room, or broke down. @param used The epoch's satellites that are not excluded. */
  advance(epoch: DifferencedEpoch, used: readonly Difference[]): boolean {
    const { keyed } = this;
    const dt = Number.isNaN(this.lastS) ? 0 : epoch.timeS - this.lastS;
    this.lastS = epoch.timeS;
    for (const satellite of used) {
      this.hypotheses.sourcesOf(satellite.id);
      this.dropEndedArcs(satellite);
    }
    keyed.begin(dt);
    this.clocksM = this.roughClocks(used);
    this.rows = [];
    this.ambiguities = [];
    const model = new ErrorModel(epoch, this.noise);
    const hasAtmosphere = model.commonIonosphereM + model.troposphereM > NEGLIGIBLE_SHARE * model.leastCarrierM;
    const skyM = hasAtmosphere ? [model.commonIonosphereM, model.tiltIonosphereM, model.tiltIonosphereM] : [];
    const sky = skyM.map((sigmaM, part) => this.scaled(IONOSPHERE, "", part, CORRELATION_S.ionosphere, sigmaM));
    for (const { state } of model.isStormy ? [] : sky.slice(1)) {
      // The row "there is no tilt", which the storm's filter leaves out as another leaves out a satellite.
      keyed.term(state, 1);
      keyed.addRow(0, NO_TILT_VARIANCE, [this.hypotheses.storm]);
    }
    const troposphere = hasAtmosphere
      ? this.scaled(TROPOSPHERE, "", 0, CORRELATION_S.troposphere, model.troposphereM)
      : undefined;
    const hasOwn = model.ionosphereM > NEGLIGIBLE_SHARE * model.leastCarrierM;
    for (const satellite of used) {
      const { id, signals } = satellite;
      const ionosphere = hasOwn
        ? this.scaled(IONOSPHERE, id, 0, CORRELATION_S.ionosphere, model.ionosphereM)
        : undefined;
      const atmosphere = { sky, ionosphere, troposphere };
      const codeError = this.scaled(CODE_ERROR, id, 0, CORRELATION_S.code, model.codeLastingM(satellite));
      const code = this.addCode(satellite, codeError, atmosphere, model, dt && Math.max(FRESH_CODE_S, epoch.ageS) / dt);
      const carriers: number[] = [];
      for (let slot = 0; slot < signals.length; slot++)
        if (signals[slot].arc > 0) carriers.push(this.addCarrier(satellite, slot, atmosphere, model, epoch.ageS, dt));
      this.rows.push({ id, code, carriers, codeError: codeError.state, ionosphere: ionosphere?.state });
    }
    return keyed.step();
  }

  private dropEndedArcs({ id, signals }: Difference): void {
    const { states } = this.keyed;
    if (signals.every(({ arc }) => arc === 0 || states.find(AMBIGUITY, id, arc))) return;
    for (const state of states.of(id))
      if (state.kind === AMBIGUITY && !signals.some(({ arc }) => arc === state.signal)) states.drop(state);
  }

  /** Medians, so that the clock states stay near zero whatever the receivers' clocks do. */
  private roughClocks(used: readonly Difference[]): Map<string, number> {
    const values = new Map<string, number[]>();
    const add = (family: string, valueM: number): void => {
      const members = values.get(family);
      if (members) members.push(valueM);
      else values.set(family, [valueM]);
    };
    for (const { id, code, signals } of used) {
      add(code.family, code.codeM);
      for (const { arc, family, carrierM } of signals) {
        const state = this.keyed.states.find(AMBIGUITY, id, arc);
        if (state) add(family, carrierM - (this.offsetsM.get(state) as number));
      }
    }
    return medians(values);
  }

  private scaled(kind: StateKind, id: string, slot: number, correlationS: number, sigma: number): Scaled {
    const state = this.keyed.states.need(kind, id, slot, correlationS);
    return { state, sigma: state.rescale(sigma * sigma, 0) };
  }

  /** The terms that every row has. Returns the family's rough clock. */
  private addCommon(satellite: Difference, family: string, dispersion: number, atmosphere: Atmosphere): number {
    const { keyed } = this;
    const { sky, ionosphere, troposphere } = atmosphere;
    for (let axis = 0; axis < 3; axis++) keyed.coreTerm(axis, satellite.gradient[axis]);
    keyed.term(keyed.states.need(CLOCK, family, 0, NO_MEMORY_S), 1);
    const slant = dispersion * satellite.obliquity;
    for (let part = 0; part < sky.length; part++)
      keyed.term(sky[part].state, slant * sky[part].sigma * (part === 0 ? 1 : satellite.gradient[part - 1]));
    if (ionosphere) keyed.term(ionosphere.state, slant * ionosphere.sigma);
    if (troposphere) keyed.term(troposphere.state, satellite.mapping * troposphere.sigma);
    return this.clocksM.get(family) ?? 0;
  }

  /** @param alike How many epochs in a row share their noise. */
  private addCode(satellite: Difference, error: Scaled, shared: Atmosphere, model: ErrorModel, alike: number): number {
    const { keyed } = this;
    const { id, code } = satellite;
    const clockM = this.addCommon(satellite, code.family, code.dispersion, shared);
    keyed.term(error.state, error.sigma);
    const biasM = model.codeBiasM(satellite);
    if (biasM > 0) keyed.term(keyed.states.need(CODE_BIAS, id), biasM);
    const variance = Math.max(1, alike) * model.codeWhiteM(satellite) ** 2;
    return keyed.addRow(code.codeM - clockM, variance, this.hypotheses.sourcesOf(id));
  }

  private addCarrier(
    satellite: Difference,
    slot: number,
    shared: Atmosphere,
    model: ErrorModel,
    ageS: number,
    dt: number,
  ): number {
    const { keyed } = this;
    const { id } = satellite;
    const signal = satellite.signals[slot];
    const valueM = signal.carrierM - this.addCommon(satellite, signal.family, -signal.dispersion, shared);
    const foldedM =
      (shared.ionosphere ? 0 : model.ionosphereM * satellite.obliquity * signal.dispersion) +
      (shared.troposphere ? 0 : model.commonIonosphereM * signal.dispersion + model.troposphereM * satellite.mapping);
    const lastingM = Math.sqrt(model.carrierLastingM(satellite, signal) ** 2 + 2 * foldedM ** 2);
    const error = this.scaled(CARRIER_ERROR, id, slot, CORRELATION_S.carrier, lastingM);
    keyed.term(error.state, error.sigma);
    if (Math.abs(ageS) > SAME_INSTANT_S)
      keyed.term(keyed.states.need(DRIFT, id, 0, CORRELATION_S.drift), ageS * model.driftMps(satellite, signal));
    const offsetM = this.addAmbiguity(id, signal, valueM);
    // The satellite's clock walks from the base's instant to the rover's, and nearby epochs share much of that walk.
    const walkM2 = model.clockWalkM2(satellite, ageS) * Math.max(1, dt && Math.abs(ageS) / dt);
    const variance = model.carrierWhiteM(satellite, signal) ** 2 + walkM2;
    return keyed.addRow(valueM - offsetM, variance, this.hypotheses.sourcesOf(id));
  }

  private addAmbiguity(id: string, signal: SignalDifference, valueM: number): number {
    const { arc, wavelengthM } = signal;
    const state = this.keyed.states.need(AMBIGUITY, id, arc);
    if (state.isNew) this.offsetsM.set(state, wavelengthM * Math.round(valueM / wavelengthM));
    this.keyed.term(state, 1);
    const family = integerFamilyOf(id, signal);
    if (family !== undefined && !signal.isOnProbation)
      this.ambiguities.push({ key: arc, family, id, state, wavelengthM });
    return this.offsetsM.get(state) as number;
  }
}
