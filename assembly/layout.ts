// The memory layout of a step. The host reads these addresses from the module and computes none itself.
//
// The buffers are documented on `Bank` in bindings/engine/engine.ts, and the filters' storage in bindings/engine/store.ts.
// Filters 2p and 2p+1 share the lanes of pair p: a packed lower triangle of P, whose row n is the mean x.
import { release, reserve } from "./heap";
import { triangle } from "./lanes";

export let core: usize = 0;
export let maxStates: usize = 0;
export let maxRows: usize = 0;

export let transition: usize = 0;
export let processNoise: usize = 0;
export let control: usize = 0;
export let decay: usize = 0;
export let drive: usize = 0;
export let residuals: usize = 0;
export let variances: usize = 0;
export let ownState: usize = 0;
export let leftOut: usize = 0;
export let rows: usize = 0;

export let innovations: usize = 0;
export let lambda: usize = 0;
export let estimates: usize = 0;
export let covariances: usize = 0;
export let degreesOfFreedom: usize = 0;

/** The most states of any bank, the mean's row and a spare one, and enough more that columns do not share cache sets. */
const COLUMN_LENGTH: usize = 256 + 2 + 14;
/** For each state, the byte offsets (u32) of its column within a packed triangle. Banks of every shape share it. */
let columns: usize = 0;
let tabulated: usize = 0;

export function columnOf(state: usize): usize {
  return columns + state * (COLUMN_LENGTH << 2);
}

/** Byte offset of element (i, j) within a packed triangle, in either order. */
export function elementAt(i: usize, j: usize): usize {
  return load<u32>(columnOf(i) + (j << 2));
}

/** Bytes of a panel: four columns, with a row for each state, one for the mean and a spare one. */
export function panelBytes(): usize {
  return (maxStates + 2) << 6;
}

function tabulateColumns(count: usize): void {
  for (; tabulated < count; tabulated++) {
    for (let j: usize = 0; j <= tabulated; j++) {
      const offset = <u32>(triangle(tabulated) + (j << 4));
      store<u32>(columnOf(tabulated) + (j << 2), offset);
      store<u32>(columnOf(j) + (tabulated << 2), offset);
    }
  }
}

/** Forgets the last shape. The buffers lie end to end, so that the host copies small ones in a single run. */
export function reserveBank(coreStates: usize, states: usize, filters: usize, rowCount: usize): void {
  release();
  columns = reserve((COLUMN_LENGTH * COLUMN_LENGTH) << 2);
  tabulateColumns(states + 2);
  core = coreStates;
  maxStates = states;
  maxRows = rowCount;
  transition = reserve(0);
  processNoise = transition + core * core * 8;
  control = processNoise + core * core * 8;
  decay = control + core * 8;
  drive = decay + states * 8;
  residuals = drive + states * 8;
  variances = residuals + rowCount * 8;
  ownState = variances + rowCount * 8;
  leftOut = ownState + filters * 4;
  rows = (leftOut + filters * rowCount + 7) & ~7;
  innovations = rows + rowCount * states * 8;
  lambda = innovations + rowCount * 8;
  estimates = lambda + filters * 8;
  covariances = estimates + filters * core * 8;
  degreesOfFreedom = covariances + filters * (triangle(core) >> 1);
  reserve(degreesOfFreedom + filters * 4 - transition);
}
