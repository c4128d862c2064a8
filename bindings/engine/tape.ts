// A Monte Carlo realisation, written as a tape of operations on registers.
//
// When all realisations share their gains, a filter step is a fixed sequence of weighted sums. Recording it once lets one
// small loop run any set of filters and detectors. An operation is three codes (kind, register, count), then:
//
//     NORMAL   nothing.  register ← a standard normal deviate
//     LINEAR   `count` source registers in the codes; a constant and `count` weights in the values.  register ← c + Σ w·s
//     SQUARES  the same.  register ← c + Σ w·s²
//     OUTPUT   nothing.  output number `count` ← register

export const NORMAL = 0;
export const LINEAR = 1;
export const SQUARES = 2;
const OUTPUT = 3;
/** Realisations that go through the tape together. */
export const GROUP = 8;

export interface Tape {
  readonly codes: Int32Array;
  readonly values: Float64Array;
  readonly registers: number;
  readonly outputs: number;
}

/** Runs tapes. Realisation i of a seed and a stream is the same wherever, and in whatever batch, it is run. */
export interface Player {
  /** The most realisations in one call of {@link play}. */
  readonly batch: number;
  /** Output k of realisation `first + i` is at `k * batch + i`. The next call overwrites the array. */
  play(seed: number, stream: number, first: number, count: number): Float64Array;
}

export function batchFor({ outputs }: Tape): number {
  return Math.max(GROUP, Math.floor(8192 / outputs / GROUP) * GROUP);
}

/** `constant + weight × register`, or a plain number if it is the same in every realisation. */
export type Signal = number | { readonly register: number; readonly weight: number; readonly constant: number };

export class TapeBuilder {
  private readonly codes: number[] = [];
  private readonly values: number[] = [];
  private outputs = 0;
  private registers = 1;
  /** Registers are dealt from three interleaved pools: even steps, odd steps, and those that last. */
  private readonly used = [0, 0, 0];
  private pool = 0;

  /** Signals live until the end of the next step, so that the registers in use stay in cache. */
  nextStep(): void {
    this.pool ^= 1;
    this.used[this.pool] = 0;
  }

  normal(sigma: number, mean = 0): Signal {
    if (sigma === 0) return mean;
    const register = this.allocate(this.pool);
    this.codes.push(NORMAL, register, 0);
    return { register, weight: sigma, constant: mean };
  }

  /** Σ weights·signals. A `lasting` result lives to the end of the tape. */
  sum(weights: readonly number[], signals: readonly Signal[], lasting = false): Signal {
    let constant = 0;
    const terms: [number, number][] = [];
    signals.forEach((signal, i) => {
      constant += weights[i] * (typeof signal === "number" ? signal : signal.constant);
      if (typeof signal !== "number" && weights[i] !== 0) terms.push([signal.register, weights[i] * signal.weight]);
    });
    return terms.length === 0 ? constant : this.emit(LINEAR, constant, terms, lasting ? 2 : this.pool);
  }

  /** Σ weights·signals², for signals that are results of {@link sum}. */
  squares(weights: readonly number[], signals: readonly Signal[]): Signal {
    let constant = 0;
    const terms: [number, number][] = [];
    signals.forEach((signal, i) => {
      if (typeof signal === "number") constant += weights[i] * signal * signal;
      else terms.push([signal.register, weights[i]]);
    });
    return terms.length === 0 ? constant : this.emit(SQUARES, constant, terms, this.pool);
  }

  /** Outputs are numbered in the order of these calls. The signal is a result of {@link sum} or {@link squares}. */
  output(signal: Signal): void {
    const { register } = typeof signal === "number" ? this.emit(LINEAR, signal, [], this.pool) : signal;
    this.codes.push(OUTPUT, register, this.outputs++);
  }

  build(): Tape {
    const { registers, outputs } = this;
    return { codes: Int32Array.from(this.codes), values: Float64Array.from(this.values), registers, outputs };
  }

  private allocate(pool: number): number {
    const register = 3 * this.used[pool]++ + pool;
    this.registers = Math.max(this.registers, register + 1);
    return register;
  }

  private emit(
    kind: number,
    constant: number,
    terms: readonly [number, number][],
    pool: number,
  ): Exclude<Signal, number> {
    const register = this.allocate(pool);
    this.codes.push(kind, register, terms.length);
    this.values.push(constant);
    for (const [source, weight] of terms) {
      this.codes.push(source);
      this.values.push(weight);
    }
    return { register, weight: 1, constant: 0 };
  }
}
