import { Random } from "../../stats/random.js";
import { batchFor, LINEAR, NORMAL, type Program, type Simulator, SQUARES } from "../program.js";

/** Eight sums fit the registers of scalar code, where SIMD holds sixteen. */
const GROUP = 8;

/** The twin of assembly/simulate.ts. */
export class TwinSimulator implements Simulator {
  readonly batch: number;
  private readonly program: Program;
  private readonly registers: Float64Array;
  private readonly statistics: Float64Array;
  private readonly generators = Array.from({ length: GROUP }, () => new Random(0));

  constructor(program: Program) {
    this.program = program;
    this.batch = batchFor(program);
    this.registers = new Float64Array(GROUP * program.registers);
    this.statistics = new Float64Array(this.batch * program.outputs);
  }

  run(seed: number, stream: number, first: number, count: number): Float64Array {
    for (let done = 0; done < count; done += GROUP) {
      for (let lane = 0; lane < GROUP; lane++) this.generators[lane].seed(seed, stream, first + done + lane);
      this.runGroup(done);
    }
    return this.statistics;
  }

  private runGroup(out: number): void {
    const { registers: r, generators } = this;
    const { codes, values } = this.program;
    for (let code = 0, value = 0; code < codes.length; ) {
      const operation = codes[code];
      const target = codes[code + 1] << 3;
      const count = codes[code + 2];
      code += 3;
      if (operation === NORMAL) {
        for (let lane = 0; lane < GROUP; lane++) generators[lane].normalInto(r, target | lane);
      } else if (operation === LINEAR) {
        // register ← c + Σ w·s
        let s0 = values[value++];
        let s1 = s0;
        let s2 = s0;
        let s3 = s0;
        let s4 = s0;
        let s5 = s0;
        let s6 = s0;
        let s7 = s0;
        for (const end = code + count; code < end; code++, value = (value + 1) | 0) {
          const source = codes[code] << 3;
          const weight = values[value];
          s0 += weight * r[source];
          s1 += weight * r[source | 1];
          s2 += weight * r[source | 2];
          s3 += weight * r[source | 3];
          s4 += weight * r[source | 4];
          s5 += weight * r[source | 5];
          s6 += weight * r[source | 6];
          s7 += weight * r[source | 7];
        }
        r[target] = s0;
        r[target | 1] = s1;
        r[target | 2] = s2;
        r[target | 3] = s3;
        r[target | 4] = s4;
        r[target | 5] = s5;
        r[target | 6] = s6;
        r[target | 7] = s7;
      } else if (operation === SQUARES) {
        // register ← c + Σ w·s²
        for (let lane = 0; lane < GROUP; lane++) {
          let sum = values[value];
          for (let k = 0; k < count; k++) {
            const signal = r[(codes[code + k] << 3) | lane];
            sum += values[value + 1 + k] * signal * signal;
          }
          r[target | lane] = sum;
        }
        code += count;
        value += count + 1;
      } else {
        for (let lane = 0; lane < GROUP; lane++) this.statistics[count * this.batch + out + lane] = r[target | lane];
      }
    }
  }
}
