// One receiver's bank: its motion, its clocks, and a row for each range and rate.
import type { Bank, BankShape } from "../../engine/engine.js";
import { LARGEST_SHAPE } from "../../engine/packed-bank.js";
import type { Vector3 } from "../../gnss/frames.js";
import { SYSTEM_LETTERS } from "../../gnss/systems.js";
import { secondsBetween } from "../../gnss/time.js";
import { MOST_CLOCKS } from "../bank/clocks.js";
import {
  type FaultHypothesis,
  faultHypothesis,
  Hypotheses,
  type SeenSatellite,
  SPARE_SATELLITES,
} from "../bank/hypotheses.js";
import { KeyedBank, type Source } from "../bank/keyed-bank.js";
import {
  CLOCK,
  CORE_STATES,
  coreVariances,
  type MotionModel,
  POSITION,
  VELOCITY,
  writeMotion,
} from "../bank/motion.js";
import { MAX_COMBINATIONS } from "../bank/priors.js";
import type { Settings } from "../settings.js";
import type { LineOfSight } from "./line-of-sight.js";
import type { LinearisedEpoch } from "./linearised-epoch.js";
import type { RangeObservation, Step } from "./observation.js";
import { ReceiverClocks } from "./receiver-clocks.js";

/** What a bank believes of the antenna. */
export interface Role {
  readonly motion: MotionModel;
  /** The antenna stays within `sigmaM` of this point: a Gauss-Markov error with the ranges' correlation time. */
  readonly survey?: { readonly ecefM: Vector3; readonly sigmaM: number };
  /** Replaces each measured range residual. Rates are then those of an antenna at rest. */
  readonly computedResidual?: (observation: RangeObservation, epoch: LinearisedEpoch) => number;
}

/** A satellite in use, and the row of its range. Its rate, if any, is the next. */
export interface SatelliteRows {
  readonly satellite: SeenSatellite;
  readonly observation: RangeObservation;
  readonly row: number;
}

export function bankShape(settings: Settings): BankShape {
  const satellites = settings.maxSatellites + SPARE_SATELLITES;
  // The troposphere, and two more states for each satellite in use.
  const carrierStates = settings.carrier ? 1 + 2 * settings.maxSatellites : 0;
  const hasMultipath = settings.noises.some((noise) => noise.multipathM + noise.multipathCn0M > 0);
  const multipathStates = hasMultipath ? satellites : 0;
  return {
    coreStates: CORE_STATES,
    maxStates: Math.min(
      LARGEST_SHAPE.maxStates,
      CORE_STATES + MOST_CLOCKS + satellites + multipathStates + carrierStates,
    ),
    maxFilters: 1 + satellites + SYSTEM_LETTERS.length + MAX_COMBINATIONS,
    maxRows: 2 * satellites,
  };
}

export class ReceiverBank {
  readonly bank: Bank;
  readonly role: Role;
  keyed!: KeyedBank<FaultHypothesis>;
  hypotheses!: Hypotheses;
  clocks!: ReceiverClocks;
  /** Of the last step. No filter uses the rows of an excluded satellite, but they are still tested. */
  usedRows: SatelliteRows[] = [];
  readonly excludedRows = new Map<string, number>();
  /** Between the last two epochs. Zero after the first. */
  intervalS = 0;
  /** The last epoch stepped. The position states are offsets from its site. */
  private epoch: LinearisedEpoch | undefined = undefined;
  private readonly settings: Settings;

  constructor(bank: Bank, settings: Settings, role: Role) {
    this.bank = bank;
    this.settings = settings;
    this.role = role;
    this.restart([]);
  }

  /** Returns to a diffuse prior. `expected` lists the satellites about to be replayed. */
  restart(expected: readonly LineOfSight[]): void {
    this.keyed = new KeyedBank(this.bank, coreVariances(this.role.survey?.sigmaM), faultHypothesis(0));
    this.hypotheses = new Hypotheses(this.keyed, this.settings, expected);
    this.clocks = new ReceiverClocks(this.keyed, this.settings);
    this.epoch = undefined;
  }

  /** False if the bank has no room for the epoch's satellites, or broke down. It must then be restarted. */
  advance(epoch: LinearisedEpoch): boolean {
    const { keyed, bank } = this;
    const dt = this.epoch ? secondsBetween(this.epoch.time, epoch.time) : 0;
    const used = epoch.used();
    const satellites = this.hypotheses.enrol(used, dt);
    if (!satellites) return false;
    this.clocks.begin(used, dt, !this.role.computedResidual);
    keyed.begin(dt);
    this.writeCore(epoch, dt);
    const step = { keyed, conditions: epoch, dt };
    const usedRows: SatelliteRows[] = [];
    for (let i = 0; i < used.length; i++) usedRows.push(this.addUsed(epoch, used[i], satellites[i], step));
    this.addExcluded(epoch, dt);
    this.usedRows = usedRows;
    this.intervalS = dt;
    this.epoch = epoch;
    if (!keyed.step()) return false;
    for (let i = 0; i < usedRows.length; i++) {
      const { satellite, observation, row } = usedRows[i];
      satellite.innovations.range.push(bank.innovations[row]);
      if (observation.hasRate) satellite.innovations.rate.push(bank.innovations[row + 1]);
    }
    return true;
  }

  /** The all-in-view position, carried `aheadS` forward. */
  position(aheadS = 0): Vector3 {
    const x = this.bank.estimates;
    const origin = this.epoch?.site.ecefM ?? [0, 0, 0];
    return [
      origin[0] + x[POSITION] + aheadS * x[VELOCITY],
      origin[1] + x[POSITION + 1] + aheadS * x[VELOCITY + 1],
      origin[2] + x[POSITION + 2] + aheadS * x[VELOCITY + 2],
    ];
  }

  velocity(): Vector3 {
    const x = this.bank.estimates;
    return [x[VELOCITY], x[VELOCITY + 1], x[VELOCITY + 2]];
  }

  /** A range of the last epoch, less the distance from a filter's position. The clock is still in it. */
  misclosureM({ rangeResidualM, ux, uy, uz }: RangeObservation, filter = 0): number {
    const x = this.bank.estimates;
    const at = filter * CORE_STATES + POSITION;
    return rangeResidualM + ux * x[at] + uy * x[at + 1] + uz * x[at + 2];
  }

  private writeCore(epoch: LinearisedEpoch, dt: number): void {
    const { bank } = this;
    const { motion, survey } = this.role;
    writeMotion(bank, motion, dt);
    const to = epoch.site.ecefM;
    const from = this.epoch?.site.ecefM ?? survey?.ecefM ?? to;
    for (let axis = 0; axis < 3; axis++) {
      const p = POSITION + axis;
      bank.control[p] = from[axis] - to[axis];
      if (!survey) continue;
      const decay = Math.exp(-dt / epoch.noise.correlationTimeS);
      bank.transition[p * CORE_STATES + p] = decay;
      bank.processNoise[p * CORE_STATES + p] = (1 - decay * decay) * survey.sigmaM ** 2;
      bank.control[p] += (1 - decay) * (survey.ecefM[axis] - from[axis]);
    }
  }

  private addUsed(epoch: LinearisedEpoch, o: RangeObservation, satellite: SeenSatellite, step: Step): SatelliteRows {
    const signals = 2 * o.clock + Number(o.isDual);
    o.hasChangedSignals = satellite.signals >= 0 && satellite.signals !== signals;
    satellite.signals = signals;
    const { ownState, whiteM2 } = o.addErrors(step);
    const { hypothesis } = satellite;
    // The λ of a shared filter covers the error of whichever satellite looks worst.
    const other =
      hypothesis.satellites.length > 1 && hypothesis.ownState?.neededS === this.keyed.nowS && hypothesis.ownState;
    if (!other || Math.abs(this.keyed.mean(0, ownState)) > Math.abs(this.keyed.mean(0, other)))
      hypothesis.ownState = ownState;
    // Computed ranges have the noise that they are given, which a carrier's white variance would not hold.
    const varianceM2 = this.role.computedResidual ? o.freshM2(step.dt) : whiteM2;
    return { satellite, observation: o, row: this.addRows(epoch, o, 0, varianceM2, satellite.sources) };
  }

  private addExcluded(epoch: LinearisedEpoch, dt: number): void {
    const { excludedRows, clocks } = this;
    const { observations } = epoch;
    if (excludedRows.size > 0) excludedRows.clear();
    for (let i = 0; i < observations.length; i++) {
      const o = observations[i];
      if (o.use !== "excluded" || this.keyed.freeRows < 2) continue;
      // With no satellite of its clock in use, that clock is unknown, so it can only be compared with its fellows.
      const isApart = !clocks.knows(o.clock) && !this.role.computedResidual;
      const biasM = isApart ? clocks.medianOf(o.clock, "excluded", observations) : 0;
      const varianceM2 = o.freshM2(dt) + (isApart ? 2 : 1) * o.gaussMarkovM2;
      excludedRows.set(o.id, this.addRows(epoch, o, biasM, varianceM2, undefined));
    }
  }

  /** Adds a range's row, which it returns, and its rate's. */
  private addRows(
    epoch: LinearisedEpoch,
    o: RangeObservation,
    biasM: number,
    varianceM2: number,
    sources: readonly Source[] | undefined,
  ): number {
    const { keyed, clocks } = this;
    const { computedResidual } = this.role;
    this.addGeometry(o, POSITION);
    const clockM = clocks.addTerm(o.clock);
    const residualM = computedResidual ? computedResidual(o, epoch) : o.rangeResidualM - clockM - biasM;
    const row = keyed.addRow(residualM, varianceM2, sources);
    if (!o.hasRate && !o.isRateDropped) return row;
    this.addGeometry(o, VELOCITY);
    const residualMps = computedResidual ? 0 : o.rateResidualMps - clocks.driftMps;
    keyed.addRow(residualMps, o.code.rateM2PerS2, o.hasRate ? sources : undefined);
    return row;
  }

  /** A range's terms on position and clock, or a rate's on their rates. */
  private addGeometry({ ux, uy, uz }: LineOfSight, first: number): void {
    const { keyed } = this;
    keyed.coreTerm(first, -ux);
    keyed.coreTerm(first + 1, -uy);
    keyed.coreTerm(first + 2, -uz);
    keyed.coreTerm(first + CLOCK, 1);
  }
}
