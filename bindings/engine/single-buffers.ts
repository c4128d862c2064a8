/** Matrices are row-major, with the `pitch` of the call from one row to the next. */
export interface SingleBuffers {
  /** x and P, which a step changes in place. */
  readonly mean: Float64Array;
  readonly covariance: Float64Array;
  /** F and Q. */
  readonly transition: Float64Array;
  readonly processNoise: Float64Array;
  /** H and R. */
  readonly rows: Float64Array;
  readonly noise: Float64Array;
  /** z, which a correction turns into the innovation. */
  readonly values: Float64Array;
}

/** One dense filter. A `pitch` is a multiple of 4 that covers the states and the measurements, and is at most `size`. */
export interface SingleFilter extends SingleBuffers {
  readonly engine: "wasm" | "ts";
  readonly size: number;
  predict(states: number, pitch: number): void;
  /** @param linear False if `values` already holds the innovation. */
  correct(states: number, measurements: number, pitch: number, linear: boolean): void;
}

export function singleBuffers(size: number, allocate: (name: string, length: number) => Float64Array): SingleBuffers {
  return {
    mean: allocate("mean", size),
    covariance: allocate("covariance", size * size),
    transition: allocate("transition", size * size),
    processNoise: allocate("processNoise", size * size),
    rows: allocate("rows", size * size),
    noise: allocate("noise", size * size),
    values: allocate("values", size),
  };
}
