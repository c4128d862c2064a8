// The filters of one bank, in exactly the room that they need.
//
// First comes a scale for each state: the filters hold the state divided by it (see assembly/propagate.ts). Then come the
// filters, `lanes` of them interleaved element by element. A filter of n states is a packed lower triangle of n + 1 rows:
// P, and then the mean as row n, whose last element means nothing.
import { packedIndex } from "./engine.js";

/** An array that is too short is replaced by one this many times the length needed: first, and again before a step. */
const FIRST_GROWTH = 1.2;
const GROWTH = 2;
/** Before a step, one that is too long by more than the first factor is cut down to the second. */
const MOST_SLACK = 1.3;
const SLACK = 1.05;

/** The elements that the scales take. Their count is made even, which aligns the filters for SIMD. */
function scalesLength(states: number): number {
  return (states + 1) & ~1;
}

export function storeLength(states: number, filters: number, lanes: number): number {
  return scalesLength(states) + Math.ceil(filters / lanes) * lanes * packedIndex(states + 1, 0);
}

export class FilterStore {
  states = 0;
  filters = 1;
  /** Where the filters are now: in the store's own array, or in one that an engine has moved them to. */
  data: Float64Array = new Float64Array(2);
  start = 0;
  private own = this.data;
  /** The length to which the filters may grow in `data`. It never exceeds `own`, so that `recall` always fits. */
  private room = this.own.length;
  private growth = FIRST_GROWTH;
  private readonly lanes: number;

  constructor(lanes: number) {
    this.lanes = lanes;
  }

  get length(): number {
    return storeLength(this.states, this.filters, this.lanes);
  }

  /** The place in `data` of a filter's first element. */
  baseOf(filter: number, states = this.states): number {
    const lane = filter % this.lanes;
    return this.start + scalesLength(states) + (filter - lane) * packedIndex(states + 1, 0) + lane;
  }

  /** A covariance, or a mean if `j` is the number of states. */
  element(filter: number, i: number, j: number): number {
    const { data, start } = this;
    const scale = j < this.states ? data[start + i] * data[start + j] : data[start + i];
    return scale * data[this.baseOf(filter) + packedIndex(i, j) * this.lanes];
  }

  /** Gives back the room that growing has left spare. */
  trim(): void {
    this.growth = FIRST_GROWTH;
    if (this.data === this.own && this.own.length > MOST_SLACK * this.length) this.resize(SLACK * this.length);
  }

  /** The filters stay in `data` until {@link recall}, or until they outgrow their room there. Returns that room. */
  moveTo(data: Float64Array, start: number, mostRoom: number): number {
    this.trim();
    data.set(this.own.subarray(0, this.length), start);
    this.data = data;
    this.start = start;
    // An even length keeps the next bank's filters aligned.
    this.room = Math.max(this.length, Math.min(this.own.length, mostRoom) & ~1);
    return this.room;
  }

  /** Allocates nothing, so it cannot fail for want of memory. */
  recall(): void {
    if (this.data === this.own) return;
    this.own.set(this.data.subarray(this.start, this.start + this.length));
    this.data = this.own;
    this.start = 0;
    this.room = this.own.length;
  }

  reset(): void {
    this.states = 0;
    this.filters = 1;
    this.recall();
  }

  addState(mean: number, variance: number): void {
    const { lanes, states: n } = this;
    const data = this.withRoom(n + 1, this.filters);
    const row = packedIndex(n, 0) * lanes;
    const meanRow = packedIndex(n + 1, 0) * lanes;
    for (let filter = this.paddedFilters() - lanes; filter >= 0; filter -= lanes) {
      const from = this.baseOf(filter);
      const to = this.baseOf(filter, n + 1);
      data.copyWithin(to + meanRow, from + row, from + row + n * lanes);
      data.copyWithin(to, from, from + row);
      data.fill(0, to + row, to + meanRow);
      for (let lane = 0; lane < lanes; lane++) {
        data[to + row + n * lanes + lane] = variance;
        data[to + meanRow + n * lanes + lane] = mean;
        data[to + meanRow + (n + 1) * lanes + lane] = 0;
      }
    }
    data[this.start + this.states++] = 1;
  }

  /** The last state takes the place of `state`. */
  removeState(state: number): void {
    const { data, start, lanes, states: n } = this;
    const last = n - 1;
    data[start + state] = data[start + last];
    for (let filter = 0; filter < this.paddedFilters(); filter++) {
      const base = this.baseOf(filter);
      for (let j = 0; j <= n; j++) {
        if (j === last) continue;
        data[base + packedIndex(state, j) * lanes] = data[base + packedIndex(last, j === state ? last : j) * lanes];
      }
    }
    const row = packedIndex(last, 0) * lanes;
    const meanRow = packedIndex(n, 0) * lanes;
    for (let filter = 0; filter < this.filters; filter += lanes) {
      const from = this.baseOf(filter);
      const to = this.baseOf(filter, last);
      data.copyWithin(to, from, from + row);
      data.copyWithin(to + row, from + meanRow, from + meanRow + n * lanes);
    }
    this.states = last;
  }

  addFilter(): void {
    this.withRoom(this.states, this.filters + 1);
    for (let to = this.filters++; to < this.paddedFilters(); to++) this.copy(0, to);
  }

  /** The last filter takes the place of `filter`. */
  removeFilter(filter: number): void {
    this.copy(--this.filters, filter);
  }

  /** A spare lane is computed too, so it has to hold a valid filter. */
  private paddedFilters(): number {
    return Math.ceil(this.filters / this.lanes) * this.lanes;
  }

  private withRoom(states: number, filters: number): Float64Array {
    const needed = storeLength(states, filters, this.lanes);
    if (needed > this.room) this.recall();
    if (needed > this.own.length) {
      this.resize(this.growth * needed);
      this.growth = GROWTH;
    }
    return this.data;
  }

  private resize(length: number): void {
    const data = new Float64Array(Math.floor(length));
    data.set(this.own.subarray(0, this.length));
    this.data = this.own = data;
    this.room = data.length;
  }

  private copy(fromFilter: number, toFilter: number): void {
    const { data, lanes } = this;
    const from = this.baseOf(fromFilter);
    const to = this.baseOf(toFilter);
    for (let at = 0, end = packedIndex(this.states + 1, 0) * lanes; at < end; at += lanes)
      data[to + at] = data[from + at];
  }
}
