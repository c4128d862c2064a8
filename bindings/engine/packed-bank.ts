// The checks and the bookkeeping that the WASM engine and its twin share.
import { IntegrityError, quote } from "../errors.js";
import type { Bank, BankInputs, BankOutputs, BankShape } from "./engine.js";
import type { FilterStore } from "./store.js";

/** One bank's memory, and the arithmetic on it. */
export interface Kernel {
  readonly buffers: BankInputs & BankOutputs;
  readonly store: FilterStore;
  step(rowCount: number): boolean;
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

/** A copy that is checked, and that the caller cannot change afterwards. */
export function checkedShape({ coreStates, maxStates, maxFilters, maxRows }: BankShape): BankShape {
  const shape = { coreStates, maxStates, maxFilters, maxRows };
  for (const key of Object.keys(shape) as (keyof BankShape)[]) {
    checkRange(key, shape[key], key === "maxStates" ? coreStates : 1, LARGEST_SHAPE[key]);
  }
  return shape;
}

export function sameShape(a: BankShape, b: BankShape): boolean {
  return (
    a.coreStates === b.coreStates &&
    a.maxStates === b.maxStates &&
    a.maxFilters === b.maxFilters &&
    a.maxRows === b.maxRows
  );
}

/**
 * Bounds are checked against private fields, which a caller cannot alter: a step beyond them would reach other banks.
 */
class PackedBank {
  readonly shape: BankShape;
  stateCount = 0;
  filterCount = 1;
  readonly #shape: BankShape;
  readonly #kernel: Kernel;
  readonly #store: FilterStore;

  constructor(shape: BankShape, kernel: Kernel) {
    this.shape = { ...shape };
    this.#shape = shape;
    this.#kernel = kernel;
    this.#store = kernel.store;
  }

  reset(): void {
    this.#store.reset();
    this.#report();
  }

  addState(mean: number, variance: number): number {
    checkRange("the number of states", this.#store.states + 1, 1, this.#shape.maxStates);
    if (!(Number.isFinite(mean) && Number.isFinite(variance) && variance >= 0)) {
      throw new IntegrityError(
        "invalid-option",
        `a state cannot have mean ${quote(mean)} and variance ${quote(variance)}`,
      );
    }
    this.#store.addState(mean, variance);
    this.#report();
    return this.stateCount - 1;
  }

  removeState(state: number): void {
    checkRange("the state to remove", state, this.#shape.coreStates, this.#store.states - 1);
    this.#store.removeState(state);
    this.#report();
  }

  addFilter(): number {
    checkRange("the number of filters", this.#store.filters + 1, 1, this.#shape.maxFilters);
    this.#store.addFilter();
    this.#report();
    return this.filterCount - 1;
  }

  removeFilter(filter: number): void {
    checkRange("the filter to remove", filter, 1, this.#store.filters - 1);
    this.#store.removeFilter(filter);
    this.#report();
  }

  step(rowCount: number): boolean {
    const { states, filters } = this.#store;
    checkRange("the number of rows", rowCount, 0, this.#shape.maxRows);
    if (states < this.#shape.coreStates)
      throw new IntegrityError("invalid-option", "call addState for each core state before the first step");
    const { ownState, estimates } = this.#kernel.buffers;
    for (let filter = 0; filter < filters; filter++) {
      if (ownState[filter] >= states) checkRange(`ownState[${filter}]`, ownState[filter], -1, states - 1);
    }
    return this.#kernel.step(rowCount) && Number.isFinite(estimates[0]);
  }

  mean(filter: number, state: number): number {
    this.#checkPlace(filter, state, state);
    return this.#store.element(filter, state, this.#store.states);
  }

  covariance(filter: number, state: number, otherState: number): number {
    this.#checkPlace(filter, state, otherState);
    return this.#store.element(filter, state, otherState);
  }

  #checkPlace(filter: number, state: number, otherState: number): void {
    const { filters, states } = this.#store;
    checkRange("the filter", filter, 0, filters - 1);
    checkRange("the state", state, 0, states - 1);
    checkRange("the state", otherState, 0, states - 1);
  }

  #report(): void {
    this.stateCount = this.#store.states;
    this.filterCount = this.#store.filters;
  }
}

export function packedBank(shape: BankShape, kernel: Kernel): Bank {
  kernel.buffers.ownState.fill(-1);
  return Object.assign(new PackedBank(shape, kernel), kernel.buffers);
}
