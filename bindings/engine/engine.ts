/** The capacity of a bank, fixed when it is created. */
export interface BankShape {
  /** The leading states, which may be coupled in F and Q and are tested by λ. Every later state is first-order Markov. */
  readonly coreStates: number;
  /** The core states count too. */
  readonly maxStates: number;
  /** The all-in-view filter counts as one. */
  readonly maxFilters: number;
  /** The most measurements in one step. */
  readonly maxRows: number;
}

/** Written by the caller before a step. A step leaves them unchanged. Matrices are row-major. */
export interface BankInputs {
  /** F of the core states, `coreStates` square. */
  readonly transition: Float64Array;
  /** Q of the core states, `coreStates` square and symmetric. */
  readonly processNoise: Float64Array;
  /** Added to the core states after F. It lets the caller move the linearisation point. */
  readonly control: Float64Array;
  /** The diagonal of F for the states after the core, by state index. */
  readonly decay: Float64Array;
  /** The diagonal of Q for the states after the core, by state index. */
  readonly drive: Float64Array;
  /** H. Row r starts at `r * maxStates`. */
  readonly rows: Float64Array;
  /**
   * y for each row, which the bank compares with H x. In a linear model it is the measurement z itself. With h linearised
   * at a point p it is z − h(p) + H p. It is z − h(p) alone only if the states are offsets from p.
   */
  readonly residuals: Float64Array;
  /** The diagonal of R. Each must be positive. */
  readonly variances: Float64Array;
  /** 1 at `f * maxRows + r` if filter f leaves out row r. A row that filter 0 leaves out is left out by all. */
  readonly leftOut: Uint8Array;
  /** For each filter, a state after the core that its λ also covers, or −1. */
  readonly ownState: Int32Array;
}

/** Overwritten by each step: copy what you keep. */
export interface BankOutputs {
  /** The core states of filter f, from `f * coreStates`. */
  readonly estimates: Float64Array;
  /** The core covariance of each filter in turn, as a lower triangle packed by rows. */
  readonly covariances: Float64Array;
  /** Each filter's separation from filter 0: χ² when there is no fault. */
  readonly lambda: Float64Array;
  /** Of each filter's λ. */
  readonly degreesOfFreedom: Int32Array;
  /** For each row, filter 0's innovation given all its other rows: standard normal when there is no fault. */
  readonly innovations: Float64Array;
}

/** Kalman filters on one linear model that differ only in the rows they leave out. Filter 0 is all-in-view. */
export interface Bank extends BankInputs, BankOutputs {
  readonly shape: BankShape;
  readonly stateCount: number;
  /** It includes the all-in-view filter. */
  readonly filterCount: number;
  /** Starts again with one filter and no states. */
  reset(): void;
  /** Appends an independent state to every filter, and returns its index. Add all core states before the first step. */
  addState(mean: number, variance: number): number;
  /** Marginalises a state after the core. The last state takes its index. */
  removeState(state: number): void;
  /** Appends a copy of the all-in-view filter, and returns its index. */
  addFilter(): number;
  /** Drops a sub-filter. The last filter takes its index. */
  removeFilter(filter: number): void;
  /** Propagates, updates with the first `rowCount` rows, and fills the outputs. False if the filters broke down. */
  step(rowCount: number): boolean;
  mean(filter: number, state: number): number;
  covariance(filter: number, state: number, otherState: number): number;
}

/** Makes banks. No bank can affect another, and none needs disposal. */
export interface Engine {
  /** `"wasm"`, `"ts"`, or the name of your own. */
  readonly name: string;
  /** Why `"auto"` chose this engine over WASM. */
  readonly fallbackReason?: string;
  /** A bank with one filter and no states. */
  createBank(shape: BankShape): Promise<Bank>;
}

/** Index of element (i, j) in a lower triangle packed by rows, in either order. */
export function packedIndex(i: number, j: number): number {
  return i >= j ? ((i * (i + 1)) >> 1) + j : ((j * (j + 1)) >> 1) + i;
}
