// The memory layout of a bank. The host reads these addresses from the module and computes none itself.
//
// Filters 2p and 2p+1 share the lanes of pair p: first the state vector, then the covariance as a packed lower triangle.
// The meaning of the input and output buffers is documented on `Bank` in bindings/engine/engine.ts.
import { reserve } from "./heap";
import { triangle } from "./lanes";

export let core: usize = 0;
export let maxStates: usize = 0;
export let maxRows: usize = 0;

export let transition: usize = 0;
export let processNoise: usize = 0;
export let control: usize = 0;
export let decay: usize = 0;
export let drive: usize = 0;
export let rows: usize = 0;
export let residuals: usize = 0;
export let variances: usize = 0;
export let leftOut: usize = 0;
export let ownState: usize = 0;

export let estimates: usize = 0;
export let covariances: usize = 0;
export let lambda: usize = 0;
export let degreesOfFreedom: usize = 0;
export let innovations: usize = 0;

export let pairs: usize = 0;
export let pairBytes: usize = 0;

/** For each state, the byte offsets (u32) of its column within a packed covariance. */
let columns: usize = 0;

export function columnOf(state: usize): usize {
  return columns + ((state * maxStates) << 2);
}

export function covarianceOf(pair: usize): usize {
  return pair + (maxStates << 4);
}

/** Byte offset of element (i, j) within a packed covariance, in either order. */
export function elementAt(i: usize, j: usize): usize {
  return load<u32>(columnOf(i) + (j << 2));
}

export function reserveBank(coreStates: usize, states: usize, filters: usize, rowCount: usize): void {
  core = coreStates;
  maxStates = states;
  maxRows = rowCount;
  const paddedFilters = (filters + 1) & ~1;
  transition = reserve(core * core * 8);
  processNoise = reserve(core * core * 8);
  control = reserve(core * 8);
  decay = reserve(states * 8);
  drive = reserve(states * 8);
  rows = reserve(rowCount * states * 8);
  residuals = reserve(rowCount * 8);
  variances = reserve(rowCount * 8);
  leftOut = reserve(filters * rowCount);
  ownState = reserve(filters * 4);
  estimates = reserve(paddedFilters * core * 8);
  covariances = reserve(paddedFilters * (triangle(core) >> 1));
  lambda = reserve(paddedFilters * 8);
  degreesOfFreedom = reserve(paddedFilters * 4);
  innovations = reserve(rowCount * 8);
  pairBytes = ((states << 4) + triangle(states) + 63) & ~63;
  pairs = reserve((paddedFilters >> 1) * pairBytes);
  columns = reserve(states * states * 4);
  for (let s: usize = 0; s < states; s++) {
    for (let i: usize = 0; i < states; i++) {
      store<u32>(columnOf(s) + (i << 2), <u32>(triangle(max(s, i)) + (min(s, i) << 4)));
    }
  }
}
