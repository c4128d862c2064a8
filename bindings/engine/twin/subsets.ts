// The twin of assembly/subsets.ts, which gives the equations.
import * as buffers from "../subsets-buffers.js";

// Local constants, which V8 folds into the loops.
const { NORTH, UP, WEIGHT, ACCURACY, BIAS, SLOTS, RESULT_LENGTH } = buffers;
const [TOTAL, COUNT, FULL, NORMAL, SHARE, RECORD] = [3, 4, 5, 10, 16, 19];
const SINGULAR = 1e-10;

export class TwinSubsets implements buffers.SubsetSolver {
  readonly engine = "ts";
  readonly satellites = new Float64Array(buffers.SATELLITES_LENGTH);
  readonly plan = new Uint32Array(buffers.PLAN_LENGTH);
  readonly results = new Float64Array(RESULT_LENGTH * buffers.MAX_MODES);
  private readonly records = new Float64Array(RECORD * buffers.MAX_CONSTELLATIONS);
  private readonly gains = new Float64Array(3 * SLOTS);
  private readonly keptWeights = new Float64Array(SLOTS);
  /** A subset's N, and then its inverse, packed by rows. */
  private readonly normal = new Float64Array(6);

  solve(constellations: number, modes: number): number {
    const { plan, records, normal, satellites, keptWeights, results } = this;
    let least = 0;
    for (let c = 0; c < constellations; c++) least += SINGULAR * this.prepare(c);
    let solved = 0;
    for (let mode = 0, code = 2 * constellations; mode < modes; mode++) {
      const out = plan[code];
      const end = code + 2 + 2 * plan[code + 1];
      for (let i = 0; i < 6; i++) {
        let sum = 0;
        for (let c = 0; c < constellations; c++) if (!((out >> c) & 1)) sum += records[RECORD * c + NORMAL + i];
        normal[i] = sum;
      }
      for (let entry = code + 2; entry < end; entry += 2) this.downdate(RECORD * plan[entry], plan[entry + 1]);
      if (this.invert(least)) {
        this.project(RESULT_LENGTH * mode, constellations, out);
        if (mode === 0) for (let c = 0; c < constellations; c++) this.noteShare(c);
        solved++;
      } else {
        results[RESULT_LENGTH * mode] = Number.POSITIVE_INFINITY;
        if (mode === 0) return 0;
      }
      for (let entry = code + 2; entry < end; entry += 2) {
        satellites[WEIGHT + plan[entry + 1]] = keptWeights[plan[entry + 1]];
        this.restore(RECORD * plan[entry]);
      }
      code = end;
    }
    return solved;
  }

  private restore(record: number): void {
    for (let i = record; i < record + FULL; i++) this.records[i] = this.records[i + FULL];
  }

  private prepare(c: number): number {
    const { satellites: s, records, gains } = this;
    const record = RECORD * c;
    const first = this.plan[2 * c];
    const end = first + this.plan[2 * c + 1];
    for (let i = record; i < record + RECORD; i++) records[i] = 0;
    for (let at = first; at < end; at++) {
      const w = s[WEIGHT + at];
      this.keptWeights[at] = w;
      gains[at] = gains[NORTH + at] = gains[UP + at] = 0;
      records[record + FULL] += w * s[at];
      records[record + FULL + 1] += w * s[NORTH + at];
      records[record + FULL + 2] += w * s[UP + at];
      records[record + FULL + TOTAL] += w;
    }
    for (let axis = 0; axis < 3; axis++) records[record + FULL + axis] /= records[record + FULL + TOTAL];
    records[record + FULL + COUNT] = end - first;
    this.restore(record);
    for (let at = first; at < end; at++) this.addOuter(records, record + NORMAL, record, at, s[WEIGHT + at]);
    return records[record + NORMAL] + records[record + NORMAL + 2] + records[record + NORMAL + 5];
  }

  /** Adds factor · d dᵀ to a packed matrix, where d is a line of sight less its constellation's mean. */
  private addOuter(matrix: Float64Array, start: number, record: number, at: number, factor: number): void {
    const { satellites: s, records } = this;
    const e = s[at] - records[record];
    const n = s[NORTH + at] - records[record + 1];
    const u = s[UP + at] - records[record + 2];
    matrix[start] += factor * e * e;
    matrix[start + 1] += factor * e * n;
    matrix[start + 2] += factor * n * n;
    matrix[start + 3] += factor * e * u;
    matrix[start + 4] += factor * n * u;
    matrix[start + 5] += factor * u * u;
  }

  private downdate(record: number, at: number): void {
    const { satellites: s, records } = this;
    const w = s[WEIGHT + at];
    s[WEIGHT + at] = 0;
    if (--records[record + COUNT] === 0) return;
    const total = records[record + TOTAL];
    const step = w / (total - w);
    this.addOuter(this.normal, 0, record, at, -step * total);
    for (let axis = 0; axis < 3; axis++)
      records[record + axis] -= step * (s[SLOTS * axis + at] - records[record + axis]);
    records[record + TOTAL] = total - w;
  }

  private invert(least: number): boolean {
    const { normal: N } = this;
    const inverseE = 1 / N[0];
    const a = N[1] * inverseE;
    const b = N[3] * inverseE;
    const pivotN = N[2] - a * N[1];
    const inverseN = 1 / pivotN;
    const c = (N[4] - a * N[3]) * inverseN;
    const pivotU = N[5] - b * N[3] - c * c * pivotN;
    if (!(N[0] > least && pivotN > least && pivotU > least)) return false;
    const d = a * c - b;
    const uu = 1 / pivotU;
    N[0] = inverseE + a * a * inverseN + d * d * uu;
    N[1] = -a * inverseN - c * d * uu;
    N[2] = inverseN + c * c * uu;
    N[3] = d * uu;
    N[4] = -c * uu;
    N[5] = uu;
    return true;
  }

  private project(result: number, constellations: number, out: number): void {
    const { satellites: s, records, gains, plan, results } = this;
    const { 0: ee, 1: en, 2: nn, 3: eu, 4: nu, 5: uu } = this.normal;
    let varianceE = 0;
    let varianceN = 0;
    let varianceU = 0;
    let biasE = 0;
    let biasN = 0;
    let biasU = 0;
    for (let c = 0; c < constellations; c++) {
      const record = RECORD * c;
      if ((out >> c) & 1) {
        varianceE += records[record + SHARE];
        varianceN += records[record + SHARE + 1];
        varianceU += records[record + SHARE + 2];
        continue;
      }
      const meanE = records[record];
      const meanN = records[record + 1];
      const meanU = records[record + 2];
      for (let at = plan[2 * c], end = at + plan[2 * c + 1]; at < end; at++) {
        const w = s[WEIGHT + at];
        const e = w * (s[at] - meanE);
        const n = w * (s[NORTH + at] - meanN);
        const u = w * (s[UP + at] - meanU);
        const gainE = ee * e + en * n + eu * u;
        const gainN = en * e + nn * n + nu * u;
        const gainU = eu * e + nu * n + uu * u;
        const bias = s[BIAS + at];
        biasE += bias * Math.abs(gainE);
        biasN += bias * Math.abs(gainN);
        biasU += bias * Math.abs(gainU);
        const accuracy = s[ACCURACY + at];
        varianceE += accuracy * (gainE - gains[at]) ** 2;
        varianceN += accuracy * (gainN - gains[NORTH + at]) ** 2;
        varianceU += accuracy * (gainU - gains[UP + at]) ** 2;
        if (result === 0) {
          gains[at] = gainE;
          gains[NORTH + at] = gainN;
          gains[UP + at] = gainU;
        }
      }
    }
    results[result] = Math.sqrt(ee);
    results[result + 1] = Math.sqrt(nn);
    results[result + 2] = Math.sqrt(uu);
    results[result + 3] = Math.sqrt(varianceE);
    results[result + 4] = Math.sqrt(varianceN);
    results[result + 5] = Math.sqrt(varianceU);
    results[result + 6] = biasE;
    results[result + 7] = biasN;
    results[result + 8] = biasU;
  }

  private noteShare(c: number): void {
    const { satellites, records, gains, plan } = this;
    for (let at = plan[2 * c], end = at + plan[2 * c + 1]; at < end; at++)
      for (let axis = 0; axis < 3; axis++)
        records[RECORD * c + SHARE + axis] += satellites[ACCURACY + at] * gains[SLOTS * axis + at] ** 2;
  }
}
