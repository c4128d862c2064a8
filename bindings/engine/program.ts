// A Monte Carlo realisation, written as a program of operations on registers.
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
/** A simulator may run up to this many realisations together, so a batch is a multiple of it. */
const GROUP = 16;

export interface Program {
  readonly codes: Int32Array;
  readonly values: Float64Array;
  readonly registers: number;
  readonly outputs: number;
}

/** Runs programs. Realisation i of a seed and a stream is the same wherever, and in whatever batch, it is run. */
export interface Simulator {
  /** The most realisations in one call of {@link run}. */
  readonly batch: number;
  /** Why `"auto"` chose the twin. */
  readonly fallbackReason?: string;
  /** Output k of realisation `first + i` is at `k * batch + i`. The next call overwrites the array. */
  run(seed: number, stream: number, first: number, count: number): Float64Array;
}

export function batchFor({ outputs }: Program): number {
  return Math.max(GROUP, Math.floor(8192 / outputs / GROUP) * GROUP);
}

/** `constant + weight × register`, or a plain number if it is the same in every realisation. */
export type Signal = number | { readonly register: number; readonly weight: number; readonly constant: number };

export class ProgramBuilder {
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

  /** Σ weights·signals. A `lasting` result lives to the end of the program. */
  sum(weights: readonly number[], signals: readonly Signal[], lasting = false): Signal {
    return this.record(LINEAR, weights, signals, lasting ? 2 : this.pool);
  }

  /** Σ weights·signals², for signals that are results of {@link sum}. */
  squares(weights: readonly number[], signals: readonly Signal[]): Signal {
    return this.record(SQUARES, weights, signals, this.pool);
  }

  /** Outputs are numbered in the order of these calls. The signal is a result of {@link sum} or {@link squares}. */
  output(signal: Signal): void {
    const register = typeof signal === "number" ? this.allocate(this.pool) : signal.register;
    if (typeof signal === "number") {
      this.codes.push(LINEAR, register, 0);
      this.values.push(signal);
    }
    this.codes.push(OUTPUT, register, this.outputs++);
  }

  build(): Program {
    const { registers, outputs } = this;
    return { codes: new Int32Array(this.codes), values: new Float64Array(this.values), registers, outputs };
  }

  private allocate(pool: number): number {
    const register = 3 * this.used[pool]++ + pool;
    this.registers = Math.max(this.registers, register + 1);
    return register;
  }

  /** Whatever is constant is worked out here, and a sum that is wholly constant leaves nothing on the program. */
  private record(kind: number, weights: readonly number[], signals: readonly Signal[], pool: number): Signal {
    const { codes, values } = this;
    const head = codes.push(kind, 0, 0) - 3;
    const constantAt = values.push(0) - 1;
    let constant = 0;
    for (let i = 0; i < signals.length; i++) {
      const signal = signals[i];
      if (weights[i] === 0) continue;
      if (typeof signal === "number") {
        constant += weights[i] * (kind === SQUARES ? signal * signal : signal);
      } else {
        constant += weights[i] * signal.constant;
        codes.push(signal.register);
        values.push(weights[i] * signal.weight);
      }
    }
    const count = codes.length - head - 3;
    if (count === 0) {
      codes.length = head;
      values.pop();
      return constant;
    }
    const register = this.allocate(pool);
    codes[head + 1] = register;
    codes[head + 2] = count;
    values[constantAt] = constant;
    return { register, weight: 1, constant: 0 };
  }
}
