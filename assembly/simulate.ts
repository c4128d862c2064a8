// The Monte Carlo loop. It runs a program of linear operations on sixteen realisations at once.
// The program's format is defined in bindings/engine/program.ts.
import { reserve } from "./heap";
import { add, both, mul } from "./lanes";
import { fillNormals, reserveRandom, seedRandom } from "./random";

const NORMAL = 0;
const LINEAR = 1;
const SQUARES = 2;
const GROUP: u32 = 16;
/** A register holds one f64 for each realisation of the group. */
const REGISTER_BYTES: usize = 8 * GROUP;

export let programCodes: usize = 0;
export let programValues: usize = 0;
export let statistics: usize = 0;
let registers: usize = 0;
let generators: usize = 0;

/** Call once for an instance. */
export function configureSimulation(codes: usize, values: usize, registerCount: usize, statisticCount: usize): void {
  reserveRandom();
  generators = reserve(16 * GROUP);
  registers = reserve(registerCount * REGISTER_BYTES);
  programCodes = reserve(codes << 2);
  programValues = reserve(values << 3);
  statistics = reserve(statisticCount << 3);
}

function sumSquares(target: usize, code: usize, value: usize, count: usize): void {
  for (let at: usize = 0; at < REGISTER_BYTES; at += 16) {
    let sum = both(value);
    for (let k: usize = 0; k < count; k++) {
      const source = registers + load<usize>(code + (k << 2)) * REGISTER_BYTES + at;
      sum = add(sum, mul(mul(both(value + 8 + (k << 3)), load<v128>(source)), load<v128>(source)));
    }
    store<v128>(target + at, sum);
  }
}

function run(codeCount: usize, out: usize, outputStride: usize): void {
  const base = registers;
  let value = programValues;
  for (let code = programCodes, stop = code + (codeCount << 2); code < stop; ) {
    const operation = load<i32>(code);
    const target = base + load<usize>(code, 4) * REGISTER_BYTES;
    const count = load<usize>(code, 8);
    code += 12;
    if (operation === LINEAR) {
      let s0 = both(value);
      let s1 = s0;
      let s2 = s0;
      let s3 = s0;
      let s4 = s0;
      let s5 = s0;
      let s6 = s0;
      let s7 = s0;
      value += 8;
      for (const end = code + (count << 2); code < end; code += 4, value += 8) {
        const source = base + load<usize>(code) * REGISTER_BYTES;
        const weight = both(value);
        s0 = add(s0, mul(weight, load<v128>(source)));
        s1 = add(s1, mul(weight, load<v128>(source, 16)));
        s2 = add(s2, mul(weight, load<v128>(source, 32)));
        s3 = add(s3, mul(weight, load<v128>(source, 48)));
        s4 = add(s4, mul(weight, load<v128>(source, 64)));
        s5 = add(s5, mul(weight, load<v128>(source, 80)));
        s6 = add(s6, mul(weight, load<v128>(source, 96)));
        s7 = add(s7, mul(weight, load<v128>(source, 112)));
      }
      store<v128>(target, s0);
      store<v128>(target, s1, 16);
      store<v128>(target, s2, 32);
      store<v128>(target, s3, 48);
      store<v128>(target, s4, 64);
      store<v128>(target, s5, 80);
      store<v128>(target, s6, 96);
      store<v128>(target, s7, 112);
    } else if (operation === NORMAL) {
      fillNormals(generators, target, GROUP);
    } else if (operation === SQUARES) {
      sumSquares(target, code, value, count);
      code += count << 2;
      value += (count + 1) << 3;
    } else {
      const to = out + count * outputStride;
      for (let at: usize = 0; at < REGISTER_BYTES; at += 16) store<v128>(to + at, load<v128>(target + at));
    }
  }
}

/** Realisations `first` onwards, `count` of them rounded up to a whole group. Output k begins at `statistics[k * stride]`. */
export function simulate(codeCount: usize, seed: u32, stream: u32, first: u32, count: u32, stride: usize): void {
  for (let done: u32 = 0; done < count; done += GROUP) {
    for (let lane: u32 = 0; lane < GROUP; lane++) {
      seedRandom(generators + ((lane >> 2) << 6) + ((lane & 3) << 2), seed, stream, first + done + lane);
    }
    run(codeCount, statistics + (done << 3), stride << 3);
  }
}
