// One step of the whole bank. Each pair of filters is taken through every stage while its covariance is in cache.
import { addBlockRow, clearBlocks, planBlocks, reserveBlocks, updateBlocks } from "./blocks";
import {
  addInformationRow,
  clearInformation,
  planInformation,
  reserveInformation,
  updateInformation,
} from "./information";
import { standardise } from "./innovation";
import { triangle } from "./lanes";
import {
  core,
  covarianceOf,
  covariances,
  estimates,
  leftOut,
  maxRows,
  maxStates,
  ownState,
  pairBytes,
  pairs,
  reserveBank,
  rows,
} from "./layout";
import { planPropagation, propagate, reservePropagation } from "./propagate";
import { reserveSeparation, separate } from "./separation";
import { compress, ENTRY, reserveRows, rowAt, STATE } from "./sparse";

let table: usize = 0;

/** Call once for an instance. Memory does not grow afterwards. */
export function configureBank(coreStates: usize, states: usize, filters: usize, rowCount: usize): void {
  reserveBank(coreStates, states, filters, rowCount);
  table = reserveRows(rowCount, states);
  reservePropagation();
  reserveInformation();
  reserveBlocks();
  reserveSeparation();
}

function planUpdate(n: usize, rowCount: usize): void {
  clearInformation();
  clearBlocks();
  for (let r: usize = 0; r < rowCount; r++) {
    const row = rowAt(table, r);
    compress(row, rows + ((r * maxStates) << 3), n);
    if (load<u8>(leftOut + r) || row.first === row.end) continue;
    if (load<usize>(row.end - ENTRY, STATE) < core << 4) addInformationRow(row);
    else addBlockRow(row);
  }
  planInformation();
  planBlocks();
}

/** Splits `bytes` of a pair's lanes into the two filters' places in an output buffer. */
function publish(from: usize, bytes: usize, buffer: usize, filter: usize): void {
  const half = bytes >> 1;
  for (let out = buffer + filter * half, at = from, end = from + bytes; at < end; at += 16, out += 8) {
    store<f64>(out, load<f64>(at));
    store<f64>(out + half, load<f64>(at, 8));
  }
}

/** False if a covariance is no longer positive definite. */
export function stepBank(n: usize, filters: usize, rowCount: usize): bool {
  planPropagation(n);
  planUpdate(n, rowCount);
  let positive = true;
  for (let f: usize = 0, x = pairs; f < filters; f += 2, x += pairBytes) {
    // With an odd count, the spare lane takes the same rows as its partner.
    const partner = min(f + 1, filters - 1);
    const skip0 = leftOut + f * maxRows;
    const skip1 = leftOut + partner * maxRows;
    propagate(x, n);
    if (!updateInformation(x, n, skip0, skip1)) positive = false;
    if (!updateBlocks(x, n, skip0, skip1)) positive = false;
    separate(x, f, load<i32>(ownState + (f << 2)), load<i32>(ownState + (partner << 2)));
    publish(x, core << 4, estimates, f);
    publish(covarianceOf(x), triangle(core), covariances, f);
  }
  for (let r: usize = 0; r < rowCount; r++) standardise(rowAt(table, r), !load<u8>(leftOut + r));
  return positive;
}
