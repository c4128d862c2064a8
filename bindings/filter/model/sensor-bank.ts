// A user's model on the engine's bank: the all-in-view filter, and a sub-filter for each sensor.
import { type Bank, type BankShape, packedIndex } from "../../engine/engine.js";
import { InnovationWindow } from "../../integrity/innovation-window.js";
import { isNegligible } from "../../integrity/negligible.js";
import { type Matrix, matrixOf } from "../../stats/matrix.js";
import type { Settings } from "../options.js";
import type { Epoch, History } from "./history.js";
import type { Reading } from "./reading.js";

/**
 * What a bank is fed. `measured`: the sensors' values. `computed`: those of the reference state. `curvature`: only the
 * errors of linearising, so that its estimates are what those errors do to each filter.
 */
export type Feed = "measured" | "computed" | "curvature";

/**
 * A sensor that the bank has used, and the hypothesis that it is faulty. Its filter leaves out its reports, except the
 * trusted ones. So a sensor that is always trusted has a copy of the all-in-view filter, and only its innovations are tested.
 */
export interface Track {
  readonly id: string;
  filter: number;
  /** The largest among the reports that the bank has used. */
  prior: number;
  lastStep: number;
  /** One for each of its values. */
  readonly windows: InnovationWindow[];
}

/**
 * There is one state more than the user's, which is always zero. The engine inverts the covariance for a row that
 * touches only core states, so a singular epoch's rows touch that state too.
 */
export function bankShape({ maxStates: states, maxSensors, maxValues }: Settings): BankShape {
  return { coreStates: states, maxStates: states + 1, maxFilters: maxSensors + 1, maxRows: maxValues + states };
}

/** Each row is padded with zeros to the stride. */
function writeRows(to: Float64Array, at: number, stride: number, rows: Matrix): void {
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    for (let j = 0; j < row.length; j++) to[at + i * stride + j] = row[j];
    for (let j = row.length; j < stride; j++) to[at + i * stride + j] = 0;
  }
}

export class SensorBank {
  readonly bank: Bank;
  readonly tracks = new Map<string, Track>();
  /** The first row of each reading in the last step. */
  readonly firstRows = new Map<string, number>();
  /** How many of the bank's core states the last step used. */
  states = 0;
  private readonly settings: Settings;
  private readonly feed: Feed;
  private steps = 0;

  constructor(bank: Bank, settings: Settings, feed: Feed) {
    this.bank = bank;
    this.settings = settings;
    this.feed = feed;
  }

  /** Runs the history from its prior, so that no filter has seen anything but its used readings. */
  rebuild({ prior, epochs }: History): boolean {
    const { bank } = this;
    bank.reset();
    this.tracks.clear();
    for (let s = 0; s < this.settings.maxStates; s++) bank.addState(0, 0);
    // A step with F = 0 sets the state to u and the covariance to Q.
    this.writeMotion([], prior.covariance, (s) => (this.feed === "curvature" ? 0 : prior.state[s]));
    return bank.step(0) && epochs.every((epoch) => this.advance(epoch));
  }

  /** False if the bank has no room for the epoch's sensors, or broke down. It must then be rebuilt. */
  advance(epoch: Epoch): boolean {
    const { bank, feed } = this;
    const { step, shift, readings } = epoch;
    this.steps++;
    if (!this.enrol(readings)) return false;
    if (epoch.isSingular && bank.stateCount === this.settings.maxStates) bank.addState(0, 0);
    this.writeMotion(step.transition, step.processNoise, (s) =>
      feed === "curvature" ? -(step.curvature?.[s] ?? 0) : shift[s],
    );
    if (!bank.step(this.writeReadings(epoch))) return false;
    for (const { id, used, rows } of feed === "measured" ? readings : []) {
      if (!used) continue;
      const { windows } = this.tracks.get(id) as Track;
      const first = this.firstRows.get(id) as number;
      for (let i = 0; i < rows.length; i++) {
        windows[i] ??= new InnovationWindow(this.settings.windowEpochs);
        windows[i].push(bank.innovations[first + i]);
      }
    }
    return true;
  }

  offset(filter: number, state: number): number {
    return this.bank.estimates[filter * this.settings.maxStates + state];
  }

  covariance(filter: number, state: number, otherState = state): number {
    return this.bank.covariances[filter * packedIndex(this.settings.maxStates, 0) + packedIndex(state, otherState)];
  }

  allInViewCovariance(): Matrix {
    return matrixOf(this.states, this.states, (i, j) => this.covariance(0, i, j));
  }

  /** A core state that is not in use is white noise, which no row measures and no other state depends on. */
  private writeMotion(F: Matrix, Q: Matrix, controlOf: (state: number) => number): void {
    const { transition, processNoise, control } = this.bank;
    const n = this.settings.maxStates;
    this.states = Q.length;
    writeRows(transition, 0, n, F);
    transition.fill(0, F.length * n);
    writeRows(processNoise, 0, n, Q);
    processNoise.fill(0, Q.length * n);
    for (let s = 0; s < n; s++) control[s] = s < Q.length ? controlOf(s) : 0;
    for (let s = Q.length; s < n; s++) processNoise[s * n + s] = 1;
  }

  /** A new sensor's filter is a copy of the all-in-view filter, which has not seen it yet. */
  private enrol(readings: readonly Reading[]): boolean {
    const { bank, tracks, steps } = this;
    let fresh = 0;
    for (const { id, used, prior } of readings) {
      const track = used ? tracks.get(id) : undefined;
      if (track) {
        track.lastStep = steps;
        track.prior = Math.max(track.prior, prior);
      } else if (used) fresh++;
    }
    // A sensor that is gone lives on in the all-in-view filter, so its own filter stays until the two hardly differ.
    for (const track of tracks.values()) {
      const patience = tracks.size + fresh > this.settings.maxSensors ? 0 : this.settings.historyEpochs;
      if (steps - track.lastStep > patience && isNegligible(bank, track.filter)) this.drop(track);
    }
    if (tracks.size + fresh > this.settings.maxSensors) return false;
    for (const { id, used, prior } of fresh > 0 ? readings : [])
      if (used && !tracks.has(id))
        tracks.set(id, { id, filter: bank.addFilter(), prior, lastStep: steps, windows: [] });
    return true;
  }

  private drop({ id, filter }: Track): void {
    this.bank.removeFilter(filter);
    this.tracks.delete(id);
    for (const track of this.tracks.values()) if (track.filter === this.bank.filterCount) track.filter = filter;
  }

  /** Returns the number of rows. A reading that is not used is left out by the all-in-view filter, but still tested. */
  private writeReadings({ readings, anchors, isSingular }: Epoch): number {
    const { rows, residuals, variances, leftOut, shape, filterCount } = this.bank;
    const { maxStates, maxRows, coreStates } = shape;
    let row = 0;
    this.firstRows.clear();
    leftOut.fill(0, 0, filterCount * maxRows);
    for (const reading of readings) {
      const skips = reading.used ? (this.tracks.get(reading.id) as Track).filter * maxRows : 0;
      this.firstRows.set(reading.id, row);
      writeRows(rows, row * maxStates, maxStates, reading.rows);
      for (let i = 0; i < reading.rows.length; i++, row++) {
        residuals[row] = this.residualOf(reading, i);
        variances[row] = 1;
        leftOut[skips + row] = Number(!reading.used || reading.prior > 0);
      }
    }
    for (const { state, variance } of anchors) {
      rows.fill(0, row * maxStates, (row + 1) * maxStates);
      rows[row * maxStates + state] = 1;
      residuals[row] = 0;
      variances[row++] = variance;
    }
    for (let r = 0; r < row; r++) rows[r * maxStates + coreStates] = Number(isSingular);
    return row;
  }

  private residualOf({ residuals, referenceResiduals, curvature }: Reading, i: number): number {
    if (this.feed === "curvature") return curvature?.[i] ?? 0;
    return this.feed === "computed" && referenceResiduals ? residuals[i] - referenceResiduals[i] : residuals[i];
  }
}
