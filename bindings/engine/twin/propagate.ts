import type { Buffers } from "../buffers.js";
import { packedIndex } from "../engine.js";
import { type SparseRow, sparseRows } from "./sparse.js";
import { Transition } from "./transition.js";
import type { Workspace } from "./workspace.js";

const SCALE_RANGE = 1e20;

/** P_s· = f P_s·,  P_ss = f² P_ss */
function rescale(P: Float64Array, n: number, s: number, f: number): void {
  let at = (s * (s + 1)) >> 1;
  for (const diagonal = at + s; at < diagonal; at++) P[at] *= f;
  P[at] *= f;
  for (let i = s; i <= n; at = (at + ++i) | 0) P[at] *= f;
}

/** P_s· += f P_t·,  P_ss += 2f P_st + f² P_tt,  for s < t */
function shear(P: Float64Array, n: number, s: number, t: number, f: number): void {
  const row = (s * (s + 1)) >> 1;
  const from = (t * (t + 1)) >> 1;
  for (let j = 0; j <= s; j++) P[(row + j) | 0] += f * P[(from + j) | 0];
  let i = s + 1;
  let at = (row + s + i) | 0;
  for (; i < t; at = (at + ++i) | 0) P[at] += f * P[(from + i) | 0];
  for (const across = t - s; i <= n; at = (at + ++i) | 0) P[at] += f * P[(at + across) | 0];
  P[row + s] += f * P[from + s];
}

/** x̃ = F x + u, P̃ = F P Fᵀ + Q. A state after the core is held divided by its scale, which takes its decay. */
export class Propagation {
  private readonly space: Workspace;
  private readonly table: SparseRow[];
  /** F as a sequence of moves: x_target += factor x_source, or x_target = factor x_target if the two are the same. */
  private readonly factors: Float64Array;
  private readonly targets: Int32Array;
  private readonly sources: Int32Array;
  private moves = 0;
  private triangular = true;
  private readonly transition: Transition;
  /** What is added: each element of Q or u that is not zero, and its place in a filter. */
  private readonly addends: Float64Array;
  private readonly places: Int32Array;
  private addendCount = 0;

  constructor(space: Workspace) {
    const { coreStates, maxStates } = space;
    this.space = space;
    this.table = sparseRows(coreStates, coreStates);
    this.factors = new Float64Array(coreStates * coreStates + maxStates);
    this.targets = new Int32Array(this.factors.length);
    this.sources = new Int32Array(this.factors.length);
    this.transition = new Transition(space, this.table);
    this.addends = new Float64Array(packedIndex(coreStates + 1, 0) + maxStates);
    this.places = new Int32Array(this.addends.length);
  }

  /** Also moves `scales` on by one step. */
  plan({ transition, processNoise, control, decay, drive }: Buffers, scales: Float64Array, n: number): void {
    const { coreStates } = this.space;
    this.moves = 0;
    this.addendCount = 0;
    this.triangular = true;
    for (let s = 0; s < coreStates; s++) {
      const row = this.table[s];
      row.compress(transition, s * coreStates, scales, coreStates);
      if (transition[s * coreStates + s] !== 1) this.addMove(transition[s * coreStates + s], s, s);
      for (let e = 0; e < row.count; e++) {
        if (row.states[e] < s) this.triangular = false;
        if (row.states[e] > s) this.addMove(row.values[e], s, row.states[e]);
      }
      for (let t = 0; t <= s; t++) this.addAddend(processNoise[s * coreStates + t], s, t);
      this.addAddend(control[s], n, s);
    }
    if (!this.triangular) {
      this.moves = 0;
      this.transition.plan();
    }
    for (let s = coreStates; s < n; s++) {
      // scale = decay · scale,  Q_ss = drive / scale²
      let scale = scales[s] * decay[s];
      if (!(Math.abs(scale) < SCALE_RANGE && Math.abs(scale) > 1 / SCALE_RANGE)) {
        this.addMove(scale, s, s);
        scale = 1;
      }
      scales[s] = scale;
      this.addAddend(drive[s] / (scale * scale), s, s);
    }
  }

  apply(P: Float64Array, n: number): void {
    const { factors, targets, sources, addends, places } = this;
    // x = F x,  P = F P Fᵀ
    if (!this.triangular) this.transition.apply(P, n);
    for (let move = 0; move < this.moves; move++) {
      if (sources[move] === targets[move]) rescale(P, n, targets[move], factors[move]);
      else shear(P, n, targets[move], sources[move], factors[move]);
    }
    // x += u,  P += Q
    for (let a = 0; a < this.addendCount; a++) P[places[a]] += addends[a];
  }

  private addAddend(value: number, i: number, j: number): void {
    if (value === 0) return;
    this.addends[this.addendCount] = value;
    this.places[this.addendCount++] = packedIndex(i, j);
  }

  private addMove(factor: number, target: number, source: number): void {
    this.factors[this.moves] = factor;
    this.targets[this.moves] = target;
    this.sources[this.moves++] = source;
  }
}
