// The receiver model: turns a frame into the engine's matrices, and steps the bank.
import type { Bank } from "../engine/engine.js";
import { displace, type Vector3 } from "../gnss/frames.js";
import { secondsBetween } from "../gnss/time.js";
import type { Frame, Sighting } from "./frame.js";
import {
  CLOCK,
  CORE_STATES,
  DIFFUSE_POSITION_M2,
  DIFFUSE_VELOCITY_M2_PER_S2,
  type MotionModel,
  POSITION,
  VELOCITY,
  writeMotion,
} from "./motion.js";
import { Roster, type Track } from "./roster.js";
import type { Settings } from "./settings.js";

/** Clock offsets between constellations are tens of metres in most receivers. */
const UNKNOWN_OFFSET_M2 = 10 ** 2;

/** What a bank believes of the antenna, and what it is fed. */
export interface Role {
  readonly motion: MotionModel;
  /** The antenna stays within `sigmaM` of this point: a Gauss-Markov error with the slow errors' time constant. */
  readonly survey?: { readonly ecefM: Vector3; readonly sigmaM: number };
  /** Replaces each measured range residual. Rates are then those of an antenna at rest. */
  readonly computedResidual?: (sighting: Sighting, frame: Frame) => number;
}

/** Hoare's selection. Reorders the first `count` values. */
function median(values: Float64Array, count: number): number {
  const middle = count >> 1;
  for (let low = 0, high = count - 1; low < high; ) {
    const pivot = values[middle];
    let i = low;
    let j = high;
    while (i <= j) {
      while (values[i] < pivot) i++;
      while (values[j] > pivot) j--;
      if (i > j) break;
      const held = values[i];
      values[i++] = values[j];
      values[j--] = held;
    }
    if (j < middle) low = i;
    if (middle < i) high = j;
  }
  return count > 0 ? values[middle] : 0;
}

export class ReceiverBank {
  readonly bank: Bank;
  roster: Roster;
  /** The last frame stepped. States are offsets from its site. */
  frame: Frame | undefined;
  /** The clock state is an offset from this. */
  clockOriginM = 0;
  /** The first row of each excluded satellite. No filter uses these rows, but they are still tested. */
  readonly watchedRows = new Map<string, number>();
  private readonly settings: Settings;
  private readonly role: Role;
  /** For each system, the origin of its clock offset state. */
  private offsetOriginsM: number[] = [];
  private elapsedS = 0;
  private readonly scratch: Float64Array;

  constructor(bank: Bank, settings: Settings, role: Role) {
    this.bank = bank;
    this.settings = settings;
    this.role = role;
    this.scratch = new Float64Array(bank.shape.maxRows);
    this.roster = new Roster(bank, settings, []);
  }

  /** Returns to a diffuse prior. `expected` lists the satellites about to be replayed. */
  restart(expected: readonly Sighting[]): void {
    const { bank } = this;
    const positionM2 = this.role.survey ? this.role.survey.sigmaM ** 2 : DIFFUSE_POSITION_M2;
    bank.reset();
    for (let s = 0; s < CORE_STATES; s++) bank.addState(0, s < CLOCK ? positionM2 : DIFFUSE_VELOCITY_M2_PER_S2);
    this.frame = undefined;
    this.offsetOriginsM = [];
    this.elapsedS = 0;
    this.roster = new Roster(bank, this.settings, expected);
  }

  /** False if the bank has no room for the frame's satellites, or broke down. It must then be restarted. */
  advance(frame: Frame): boolean {
    const { bank, roster } = this;
    const dt = this.frame ? secondsBetween(this.frame.time, frame.time) : 0;
    const used = frame.used();
    this.elapsedS += dt;
    roster.retire(this.elapsedS - dt);
    for (const track of roster.tracks.values()) track.row = -1;
    const tracks: Track[] = [];
    for (const sighting of used) {
      const known = roster.tracks.get(sighting.id);
      if (!known && roster.tracks.size === roster.capacity) return false;
      tracks.push(known ?? roster.admit(sighting));
    }
    roster.updatePriors();
    this.writeDynamics(frame, dt);
    const rowCount = this.writeRows(frame, used, tracks);
    this.frame = frame;
    if (!bank.step(rowCount)) return false;
    for (const track of tracks) {
      track.lastSeenS = this.elapsedS;
      track.range.push(bank.innovations[track.row]);
      if (track.hasRate) track.rate.push(bank.innovations[track.row + 1]);
    }
    return true;
  }

  /** The main filter's position, carried `aheadS` forward. */
  position(aheadS = 0): Vector3 {
    const x = this.bank.estimates;
    const offset: Vector3 = [x[POSITION], x[POSITION + 1], x[POSITION + 2]];
    return displace(displace(this.frame?.site.ecefM ?? [0, 0, 0], offset), this.velocity(), aheadS);
  }

  velocity(): Vector3 {
    const x = this.bank.estimates;
    return [x[VELOCITY], x[VELOCITY + 1], x[VELOCITY + 2]];
  }

  private writeDynamics(frame: Frame, dt: number): void {
    const { bank, roster } = this;
    const { noise } = this.settings;
    const { motion, survey } = this.role;
    const decay = Math.exp(-dt / noise.correlationTimeS);
    const drive = -Math.expm1((-2 * dt) / noise.correlationTimeS);
    writeMotion(bank, motion, dt);
    const to = frame.site.ecefM;
    const from = this.frame?.site.ecefM ?? survey?.ecefM ?? to;
    for (let axis = 0; axis < 3; axis++) {
      const p = POSITION + axis;
      bank.control[p] = from[axis] - to[axis];
      if (!survey) continue;
      bank.transition[p * CORE_STATES + p] = decay;
      bank.processNoise[p * CORE_STATES + p] = drive * survey.sigmaM ** 2;
      bank.control[p] += (1 - decay) * (survey.ecefM[axis] - from[axis]);
    }
    bank.decay.fill(decay, CORE_STATES, bank.stateCount);
    bank.drive.fill(drive, CORE_STATES, bank.stateCount);
    for (const state of roster.offsetStates) {
      if (state === undefined) continue;
      bank.decay[state] = 1;
      bank.drive[state] = noise.offsetWalkM2PerS * dt;
    }
  }

  private writeRows(frame: Frame, used: readonly Sighting[], tracks: readonly Track[]): number {
    const { bank, watchedRows } = this;
    const { maxRows, maxStates } = bank.shape;
    const written = [...used];
    let row = 0;
    for (let i = 0; i < used.length; i++) {
      tracks[i].row = row;
      tracks[i].hasRate = used[i].hasRate;
      const next = this.writeSatellite(frame, used[i], row);
      bank.rows[row * maxStates + tracks[i].state] = used[i].slowSigmaM;
      row = next;
    }
    const usedRows = row;
    if (watchedRows.size > 0) watchedRows.clear();
    for (const sighting of frame.sightings) {
      if (sighting.use !== "excluded" || row + 2 > maxRows) continue;
      watchedRows.set(sighting.id, row);
      written.push(sighting);
      const next = this.writeSatellite(frame, sighting, row);
      bank.variances[row] += sighting.slowSigmaM ** 2;
      row = next;
    }
    this.centreClock(written, used.length);
    this.writeHypotheses(tracks, usedRows, row);
    return row;
  }

  /** Writes a range row and, if there is one, a rate row. Returns the next free row. */
  private writeSatellite(frame: Frame, s: Sighting, row: number): number {
    const { rows, residuals, variances, shape } = this.bank;
    const { computedResidual } = this.role;
    const count = s.hasRate ? 2 : 1;
    rows.fill(0, row * shape.maxStates, (row + count) * shape.maxStates);
    // A range and its rate have the same coefficients, four states apart.
    for (let i = 0; i < count; i++) {
      const at = (row + i) * shape.maxStates + i * VELOCITY;
      rows[at + POSITION] = -s.ux;
      rows[at + POSITION + 1] = -s.uy;
      rows[at + POSITION + 2] = -s.uz;
      rows[at + CLOCK] = 1;
    }
    const offsetState = this.roster.offsetStates[s.system];
    if (offsetState !== undefined) rows[row * shape.maxStates + offsetState] = 1;
    residuals[row] = computedResidual ? computedResidual(s, frame) : s.rangeResidualM;
    variances[row] = s.rangeVarianceM2;
    if (s.hasRate) {
      residuals[row + 1] = computedResidual ? 0 : s.rateResidualMps;
      variances[row + 1] = s.rateVarianceM2PerS2;
    }
    return row + count;
  }

  /** The median of the used rows that match: ranges less their system's origin, or rates. */
  private medianOf(used: readonly Sighting[], rate: boolean, accept: (sighting: Sighting) => boolean): number {
    const { residuals } = this.bank;
    let count = 0;
    let row = 0;
    for (const s of used) {
      if (accept(s))
        this.scratch[count++] = rate ? residuals[row + 1] : residuals[row] - (this.offsetOriginsM[s.system] ?? 0);
      row += s.hasRate ? 2 : 1;
    }
    return median(this.scratch, count);
  }

  /** Takes the median out of the residuals, so that the clock states stay small however large the clock error is. */
  private centreClock(written: readonly Sighting[], usedCount: number): void {
    const { residuals, variances } = this.bank;
    const origins = this.offsetOriginsM;
    const used = written.slice(0, usedCount);
    if (origins.length === 0 && usedCount > 0) origins[used[0].system] = 0;
    const clockM = this.medianOf(used, false, (s) => origins[s.system] !== undefined);
    const driftMps = this.medianOf(used, true, (s) => s.hasRate);
    for (const { system } of used) origins[system] ??= this.medianOf(used, false, (s) => s.system === system) - clockM;
    let row = 0;
    for (const s of written) {
      // An excluded satellite of a constellation that is not in use has no known clock offset.
      if (origins[s.system] === undefined) variances[row] += UNKNOWN_OFFSET_M2;
      residuals[row++] -= clockM + (origins[s.system] ?? 0);
      if (s.hasRate) residuals[row++] -= driftMps;
    }
    this.clockOriginM = clockM;
  }

  private writeHypotheses(tracks: readonly Track[], usedRows: number, rowCount: number): void {
    const { leftOut, ownState, shape } = this.bank;
    const { hypotheses } = this.roster;
    leftOut.fill(0, 0, hypotheses.length * shape.maxRows);
    leftOut.fill(1, usedRows, rowCount);
    const leave = (filter: number, { row, hasRate }: Track): void => {
      leftOut[filter * shape.maxRows + row] = 1;
      if (hasRate) leftOut[filter * shape.maxRows + row + 1] = 1;
    };
    for (let filter = 0; filter < hypotheses.length; filter++) {
      const { track, units } = hypotheses[filter];
      ownState[filter] = track ? track.state : -1;
      if (track && track.row >= 0) leave(filter, track);
      if (units) for (const member of tracks) if (member.units & units) leave(filter, member);
    }
  }
}
