// The bookkeeping that the WASM engine and its twin share: adding and removing states and filters.
import { IntegrityError, quote } from "../errors.js";
import { type Bank, type BankInputs, type BankOutputs, type BankShape, packedIndex } from "./engine.js";

/** An engine's storage and arithmetic. A filter is `maxStates` means followed by a packed covariance. */
export interface Kernel {
  readonly buffers: BankInputs & BankOutputs;
  readonly storage: Float64Array;
  /** How many filters are interleaved element by element. */
  readonly lanes: number;
  /** Elements from one group of interleaved filters to the next. */
  readonly groupStride: number;
  step(states: number, filters: number, rows: number): boolean;
}

export const LARGEST_SHAPE: BankShape = { coreStates: 64, maxStates: 256, maxFilters: 1024, maxRows: 1024 };

function checkRange(what: string, value: number, low: number, high: number): void {
  if (!(Number.isInteger(value) && value >= low && value <= high)) {
    throw new IntegrityError(
      "invalid-option",
      `${what} must be a whole number from ${low} to ${high}, not ${quote(value)}`,
    );
  }
}

export function checkShape(shape: BankShape): void {
  for (const key of Object.keys(LARGEST_SHAPE) as (keyof BankShape)[]) {
    checkRange(key, shape[key], key === "maxStates" ? shape.coreStates : 1, LARGEST_SHAPE[key]);
  }
}

class PackedBank {
  readonly shape: BankShape;
  stateCount = 0;
  filterCount = 1;
  readonly #kernel: Kernel;

  constructor(shape: BankShape, kernel: Kernel) {
    this.shape = { ...shape };
    this.#kernel = kernel;
  }

  reset(): void {
    this.stateCount = 0;
    this.filterCount = 1;
  }

  addState(mean: number, variance: number): number {
    const { maxStates } = this.shape;
    checkRange("the number of states", this.stateCount + 1, 1, maxStates);
    if (!(Number.isFinite(mean) && Number.isFinite(variance) && variance >= 0)) {
      throw new IntegrityError(
        "invalid-option",
        `a state cannot have mean ${quote(mean)} and variance ${quote(variance)}`,
      );
    }
    const { storage, lanes } = this.#kernel;
    const state = this.stateCount++;
    for (let filter = 0; filter < this.#paddedFilters(); filter++) {
      const base = this.#base(filter);
      const row = base + (maxStates + packedIndex(state, 0)) * lanes;
      storage[base + state * lanes] = mean;
      for (let j = 0; j < state; j++) storage[row + j * lanes] = 0;
      storage[row + state * lanes] = variance;
    }
    return state;
  }

  removeState(state: number): void {
    checkRange("the state to remove", state, this.shape.coreStates, this.stateCount - 1);
    const { storage, lanes } = this.#kernel;
    const last = --this.stateCount;
    for (let filter = 0; filter < this.#paddedFilters(); filter++) {
      const base = this.#base(filter);
      const P = base + this.shape.maxStates * lanes;
      storage[base + state * lanes] = storage[base + last * lanes];
      for (let j = 0; j < last; j++) {
        storage[P + packedIndex(state, j) * lanes] = storage[P + packedIndex(last, j === state ? last : j) * lanes];
      }
    }
  }

  addFilter(): number {
    checkRange("the number of filters", this.filterCount + 1, 1, this.shape.maxFilters);
    const filter = this.filterCount++;
    for (let to = filter; to < this.#paddedFilters(); to++) this.#copy(0, to);
    return filter;
  }

  removeFilter(filter: number): void {
    checkRange("the filter to remove", filter, 1, this.filterCount - 1);
    this.#copy(--this.filterCount, filter);
  }

  step(rowCount: number): boolean {
    checkRange("the number of rows", rowCount, 0, this.shape.maxRows);
    if (this.stateCount < this.shape.coreStates)
      throw new IntegrityError("invalid-option", "call addState for each core state before the first step");
    const { ownState, estimates } = this.#kernel.buffers;
    for (let filter = 0; filter < this.filterCount; filter++) {
      if (ownState[filter] >= this.stateCount)
        checkRange(`ownState[${filter}]`, ownState[filter], -1, this.stateCount - 1);
    }
    return this.#kernel.step(this.stateCount, this.filterCount, rowCount) && Number.isFinite(estimates[0]);
  }

  mean(filter: number, state: number): number {
    return this.#element(filter, state, state);
  }

  covariance(filter: number, state: number, otherState: number): number {
    checkRange("the state", otherState, 0, this.stateCount - 1);
    return this.#element(filter, state, this.shape.maxStates + packedIndex(state, otherState));
  }

  #element(filter: number, state: number, index: number): number {
    checkRange("the filter", filter, 0, this.filterCount - 1);
    checkRange("the state", state, 0, this.stateCount - 1);
    return this.#kernel.storage[this.#base(filter) + index * this.#kernel.lanes];
  }

  #base(filter: number): number {
    const { lanes, groupStride } = this.#kernel;
    return Math.floor(filter / lanes) * groupStride + (filter % lanes);
  }

  /** A spare lane is computed too, so it has to hold a valid filter. */
  #paddedFilters(): number {
    return Math.ceil(this.filterCount / this.#kernel.lanes) * this.#kernel.lanes;
  }

  #copy(fromFilter: number, toFilter: number): void {
    const { storage, lanes } = this.#kernel;
    const from = this.#base(fromFilter);
    const to = this.#base(toFilter);
    const end = (this.shape.maxStates + packedIndex(this.stateCount, 0)) * lanes;
    for (let at = 0; at < end; at += lanes) storage[to + at] = storage[from + at];
  }
}

export function packedBank(shape: BankShape, kernel: Kernel): Bank {
  kernel.buffers.ownState.fill(-1);
  return Object.assign(new PackedBank(shape, kernel), kernel.buffers);
}
