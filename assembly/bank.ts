// One step of a whole bank. Each pair of filters is taken through every stage while its covariance is in cache.
//
// The module keeps nothing of a bank between steps, so one instance serves any number of them.
import { addBlockRow, clearBlocks, planBlocks, reserveBlockPlan } from "./block-plan";
import { reserveBlocks, updateBlocks } from "./blocks";
import { reserve } from "./heap";
import {
  addInformationRow,
  clearInformation,
  planInformation,
  reserveInformation,
  updateInformation,
} from "./information";
import { standardise } from "./innovation";
import { triangle } from "./lanes";
import { core, covariances, estimates, leftOut, maxRows, maxStates, reserveBank, rows } from "./layout";
import { planPropagation, propagate, reservePropagation } from "./propagate";
import { reserveSeparation, separate } from "./separation";
import { compress, ENTRY, reserveRows, rowAt, stateOf } from "./sparse";
import { reserveTermIndex } from "./terms";

let table: usize = 0;

/** Lays out the buffers and the working space for banks of one shape. Returns the address at which they end. */
export function shapeBank(coreStates: usize, states: usize, filters: usize, rowCount: usize): usize {
  reserveBank(coreStates, states, filters, rowCount);
  reserveSeparation();
  reserveTermIndex();
  reserveBlocks();
  reserveInformation();
  reservePropagation();
  reserveBlockPlan();
  table = reserveRows(rowCount, states);
  return reserve(0);
}

function planUpdate(scales: usize, n: usize, rowCount: usize): void {
  clearInformation();
  clearBlocks(n);
  for (let r: usize = 0; r < rowCount; r++) {
    const row = compress(table, r, rows + ((r * maxStates) << 3), scales, n);
    if (load<u8>(leftOut + r) || row.first === row.end) continue;
    if (stateOf(row.end - ENTRY) < core) addInformationRow(row);
    else addBlockRow(row);
  }
  planInformation(n);
  planBlocks(n);
}

/** Splits `bytes` of a pair's lanes into the two filters' places in an output buffer. */
function publish(from: usize, bytes: usize, buffer: usize, filter: usize, partner: usize): void {
  const half = bytes >> 1;
  const out0 = buffer + filter * half;
  const out1 = buffer + partner * half;
  let at: usize = 0;
  for (; at + 8 < half; at += 16, from += 32) {
    const a = load<v128>(from);
    const b = load<v128>(from, 16);
    store<v128>(out1 + at, v128.shuffle<f64>(a, b, 1, 3));
    store<v128>(out0 + at, v128.shuffle<f64>(a, b, 0, 2));
  }
  if (at === half) return;
  store<f64>(out1 + at, load<f64>(from, 8));
  store<f64>(out0 + at, load<f64>(from));
}

/**
 * Steps the filters that are stored at `scales`. Up to a row of whatever follows them is read, and never used.
 * False if a covariance is no longer positive definite.
 */
export function stepStored(scales: usize, n: usize, filters: usize, rowCount: usize): bool {
  const main = scales + (((n + 1) & ~1) << 3);
  planPropagation(scales, n);
  planUpdate(scales, n, rowCount);
  let positive = true;
  for (let f: usize = 0, P = main; f < filters; f += 2, P += triangle(n + 1)) {
    // With an odd count, the spare lane takes the same rows as its partner, and its results are overwritten.
    const partner = min(f + 1, filters - 1);
    const skip0 = leftOut + f * maxRows;
    const skip1 = leftOut + partner * maxRows;
    propagate(P, n);
    if (!updateInformation(P, n, skip0, skip1)) positive = false;
    if (!updateBlocks(P, n, skip0, skip1)) positive = false;
    separate(P, main, n, f, partner);
    publish(P + triangle(n), core << 4, estimates, f, partner);
    publish(P, triangle(core), covariances, f, partner);
  }
  for (let r: usize = 0; r < rowCount; r++) standardise(main, n, rowAt(table, r), !load<u8>(leftOut + r));
  return positive;
}
