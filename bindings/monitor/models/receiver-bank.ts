// The receiver model: turns an epoch into the engine's matrices, and steps the bank.
import type { Bank } from "../../engine/engine.js";
import type { Vector3 } from "../../gnss/frames.js";
import { secondsBetween } from "../../gnss/time.js";
import { ClockOrigins } from "../bank/clock-origins.js";
import { clocksOf } from "../bank/clocks.js";
import { BankLayout, type Track } from "../bank/hypotheses.js";
import {
  CLOCK,
  CORE_STATES,
  DIFFUSE_POSITION_M2,
  DIFFUSE_VELOCITY_M2_PER_S2,
  type MotionModel,
  POSITION,
  VELOCITY,
  writeMotion,
} from "../bank/motion.js";
import { scaleSlowError } from "../noise/gauss-markov.js";
import { FRESH_NOISE_S } from "../noise/presets.js";
import type { Settings } from "../settings.js";
import { ErrorStates } from "./carrier/model.js";
import type { CarrierSight } from "./carrier/observation.js";
import type { LineOfSight } from "./line-of-sight.js";
import type { LinearisedEpoch } from "./linearised-epoch.js";

/** What a bank believes of the antenna. */
export interface Role {
  readonly motion: MotionModel;
  /** The antenna stays within `sigmaM` of this point: a Gauss-Markov error with the slow errors' time constant. */
  readonly survey?: { readonly ecefM: Vector3; readonly sigmaM: number };
  /** Replaces each measured range residual. Rates are then those of an antenna at rest. */
  readonly computedResidual?: (sight: LineOfSight, epoch: LinearisedEpoch) => number;
}

export class ReceiverBank {
  readonly bank: Bank;
  layout: BankLayout;
  readonly clock: ClockOrigins;
  /** The first row of each excluded satellite. No filter uses these rows, but they are still tested. */
  readonly watchedRows = new Map<string, number>();
  /** The last epoch stepped. The position states are offsets from its site. */
  private epoch: LinearisedEpoch | undefined;
  private readonly settings: Settings;
  readonly role: Role;
  /** In carrier mode, in which every sight is a `CarrierSight`. */
  private carrier: ErrorStates | undefined;
  private elapsedS = 0;
  /** Between the last two epochs. Zero after the first. */
  intervalS = 0;
  private oversampling = 1;

  constructor(bank: Bank, settings: Settings, role: Role) {
    this.bank = bank;
    this.settings = settings;
    this.role = role;
    this.clock = new ClockOrigins(clocksOf(settings), bank.shape.maxRows);
    this.layout = new BankLayout(bank, settings, []);
  }

  /** Returns to a diffuse prior. `expected` lists the satellites about to be replayed. */
  restart(expected: readonly LineOfSight[]): void {
    const { bank } = this;
    const positionM2 = this.role.survey ? this.role.survey.sigmaM ** 2 : DIFFUSE_POSITION_M2;
    bank.reset();
    for (let s = 0; s < CORE_STATES; s++) bank.addState(0, s < CLOCK ? positionM2 : DIFFUSE_VELOCITY_M2_PER_S2);
    this.epoch = undefined;
    this.clock.reset();
    this.elapsedS = 0;
    this.layout = new BankLayout(bank, this.settings, expected);
    if (this.settings.carrier) this.carrier = new ErrorStates(bank, this.layout, this.clock);
  }

  /** False if the bank has no room for the epoch's satellites, or broke down. It must then be restarted. */
  advance(epoch: LinearisedEpoch): boolean {
    const { bank } = this;
    const dt = this.epoch ? secondsBetween(this.epoch.time, epoch.time) : 0;
    const used = epoch.used();
    const tracks = this.layout.enrol(used, this.elapsedS, this.elapsedS + dt);
    if (!tracks || this.carrier?.plan(used as CarrierSight[], tracks, dt) === false) return false;
    this.elapsedS += dt;
    this.intervalS = dt;
    this.oversampling = dt > 0 ? Math.max(1, FRESH_NOISE_S / dt) : 1;
    this.writeCore(epoch, dt);
    this.writeErrorStates(epoch, dt);
    this.carrier?.propagate();
    if (!this.role.computedResidual) this.clock.update(used);
    const usedRows = this.writeUsed(epoch, used, tracks);
    const rowCount = this.writeWatched(epoch, usedRows);
    this.writeHypotheses(tracks, usedRows, rowCount);
    this.epoch = epoch;
    if (!bank.step(rowCount)) return false;
    for (let i = 0; i < tracks.length; i++) {
      const { range, rate, row, hasRate } = tracks[i];
      range.push(bank.innovations[row]);
      if (hasRate) rate.push(bank.innovations[row + 1]);
    }
    return true;
  }

  /** The main filter's position, carried `aheadS` forward. */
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

  /** Each of the main filter's clocks, as its ranges see it. NaN for one that the bank has not used. */
  clocksM(): number[] {
    const { bank, clock } = this;
    const { offsetStates } = this.layout;
    const clocksM: number[] = [];
    for (let i = 0; i < offsetStates.length; i++) {
      const offsetM = clock.offsetsM[i] + (offsetStates[i] < 0 ? 0 : bank.mean(0, offsetStates[i]));
      clocksM.push(clock.biasM + bank.estimates[CLOCK] + offsetM);
    }
    return clocksM;
  }

  /** A range of the last epoch, less the distance from the main filter's position. The clock is still in it. */
  misclosureM(s: LineOfSight): number {
    const x = this.bank.estimates;
    return s.rangeResidualM + s.ux * x[POSITION] + s.uy * x[POSITION + 1] + s.uz * x[POSITION + 2];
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

  private writeErrorStates({ noise }: LinearisedEpoch, dt: number): void {
    const { decay, drive, stateCount } = this.bank;
    const { offsetStates } = this.layout;
    const { correlationTimeS, offsetWalkM2PerS } = noise;
    decay.fill(Math.exp(-dt / correlationTimeS), CORE_STATES, stateCount);
    drive.fill(-Math.expm1((-2 * dt) / correlationTimeS), CORE_STATES, stateCount);
    for (let i = 0; i < offsetStates.length; i++) {
      if (offsetStates[i] < 0) continue;
      decay[offsetStates[i]] = 1;
      drive[offsetStates[i]] = offsetWalkM2PerS * dt;
    }
  }

  /** Returns the next free row. */
  private writeUsed(epoch: LinearisedEpoch, used: readonly LineOfSight[], tracks: readonly Track[]): number {
    const { bank } = this;
    const { rows, shape } = bank;
    rows.fill(0, 0, 2 * epoch.sights.length * shape.maxStates);
    let row = 0;
    for (let i = 0; i < used.length; i++) {
      const track = tracks[i];
      const sight = used[i];
      track.row = row;
      track.hasRate = sight.hasRate;
      row = this.writeSatellite(epoch, sight, row);
      if (this.carrier) {
        const whiteM2 = this.carrier.write(track, sight as CarrierSight, epoch.noise);
        // Computed ranges have the noise that they are given, which a carrier's white variance would not hold.
        if (whiteM2 && !this.role.computedResidual) bank.variances[track.row] = whiteM2;
      } else {
        rows[track.row * shape.maxStates + track.state] = scaleSlowError(
          bank,
          track,
          sight.declaredM2,
          sight.atmosphereM2,
        );
      }
    }
    return row;
  }

  private writeWatched(epoch: LinearisedEpoch, firstRow: number): number {
    const { watchedRows } = this;
    const { sights } = epoch;
    const { residuals, variances, shape } = this.bank;
    let row = firstRow;
    if (watchedRows.size > 0) watchedRows.clear();
    for (let i = 0; i < sights.length; i++) {
      const sight = sights[i];
      if (sight.use !== "excluded" || row + 2 > shape.maxRows) continue;
      watchedRows.set(sight.id, row);
      const next = this.writeSatellite(epoch, sight, row);
      const slowM2 = sight.declaredM2 + sight.atmosphereM2;
      variances[row] += slowM2;
      if (Number.isNaN(this.clock.offsetsM[sight.clock]) && !this.role.computedResidual) {
        // With no satellite of its clock in use, that offset is unknown, so it can only be compared with its fellows.
        residuals[row] -= this.clock.offsetOf(sight.clock, "excluded", sights);
        variances[row] += slowM2;
      }
      row = next;
    }
    return row;
  }

  /** Writes a range row and, if there is one, a rate row. Returns the next free row. */
  private writeSatellite(epoch: LinearisedEpoch, s: LineOfSight, row: number): number {
    const { clock } = this;
    const { rows, residuals, variances, shape } = this.bank;
    const { computedResidual } = this.role;
    const count = s.hasRate ? 2 : 1;
    // A range and its rate have the same coefficients, four states apart.
    for (let i = 0; i < count; i++) {
      const at = (row + i) * shape.maxStates + i * VELOCITY;
      rows[at + POSITION] = -s.ux;
      rows[at + POSITION + 1] = -s.uy;
      rows[at + POSITION + 2] = -s.uz;
      rows[at + CLOCK] = 1;
    }
    const offsetState = this.layout.offsetStates[s.clock];
    if (offsetState >= 0) rows[row * shape.maxStates + offsetState] = 1;
    residuals[row] = computedResidual
      ? computedResidual(s, epoch)
      : s.rangeResidualM - clock.biasM - (clock.offsetsM[s.clock] || 0);
    variances[row] = s.rangeVarianceM2 * this.oversampling;
    if (s.hasRate) {
      residuals[row + 1] = computedResidual ? 0 : s.rateResidualMps - clock.driftMps;
      variances[row + 1] = s.rateVarianceM2PerS2;
    }
    return row + count;
  }

  private writeHypotheses(tracks: readonly Track[], usedRows: number, rowCount: number): void {
    const { leftOut, ownState, shape } = this.bank;
    const { hypotheses } = this.layout;
    leftOut.fill(0, 0, hypotheses.length * shape.maxRows);
    leftOut.fill(1, usedRows, rowCount);
    for (let filter = 0; filter < hypotheses.length; filter++) {
      const { track, mask } = hypotheses[filter];
      ownState[filter] = track ? track.state : -1;
      if (track && track.row >= 0) this.leaveOut(filter, track);
      for (let i = 0; mask !== 0 && i < tracks.length; i++) if (tracks[i].mask & mask) this.leaveOut(filter, tracks[i]);
    }
  }

  private leaveOut(filter: number, { row, hasRate }: Track): void {
    const { leftOut, shape } = this.bank;
    leftOut[filter * shape.maxRows + row] = 1;
    if (hasRate) leftOut[filter * shape.maxRows + row + 1] = 1;
  }
}
