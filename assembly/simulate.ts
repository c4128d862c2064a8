// The Monte Carlo loop. It plays a tape of linear operations on eight realisations at once.
// The tape's format is defined in bindings/engine/tape.ts.
import { reserve } from "./heap";
import { add, both, mul } from "./lanes";
import { fourNormals, reserveRandom, seedRandom } from "./random";

const NORMAL = 0;
const LINEAR = 1;
const SQUARES = 2;
/** A register holds one f64 for each of the eight realisations. */
const REGISTER_SHIFT: usize = 6;

export let tapeCodes: usize = 0;
export let tapeValues: usize = 0;
export let statistics: usize = 0;
let registers: usize = 0;
let generators: usize = 0;

/** Call once for an instance. */
export function configureSimulation(codes: usize, values: usize, registerCount: usize, statisticCount: usize): void {
  reserveRandom();
  generators = reserve(128);
  registers = reserve(registerCount << REGISTER_SHIFT);
  tapeCodes = reserve(codes << 2);
  tapeValues = reserve(values << 3);
  statistics = reserve(statisticCount << 3);
}

function play(codeCount: usize, out: usize, outputStride: usize): void {
  const base = registers;
  let value = tapeValues;
  for (let code = tapeCodes, stop = code + (codeCount << 2); code < stop; ) {
    const operation = load<i32>(code);
    const target = base + (load<usize>(code, 4) << REGISTER_SHIFT);
    const count = load<usize>(code, 8);
    code += 12;
    if (operation === NORMAL) {
      fourNormals(generators, target);
      fourNormals(generators + 64, target + 32);
    } else if (operation === LINEAR || operation === SQUARES) {
      let s0 = both(value);
      let s1 = s0;
      let s2 = s0;
      let s3 = s0;
      value += 8;
      const end = code + (count << 2);
      if (operation === LINEAR) {
        for (; code < end; code += 4, value += 8) {
          const source = base + (load<usize>(code) << REGISTER_SHIFT);
          const weight = both(value);
          s0 = add(s0, mul(weight, load<v128>(source)));
          s1 = add(s1, mul(weight, load<v128>(source, 16)));
          s2 = add(s2, mul(weight, load<v128>(source, 32)));
          s3 = add(s3, mul(weight, load<v128>(source, 48)));
        }
      }
      for (; code < end; code += 4, value += 8) {
        const source = base + (load<usize>(code) << REGISTER_SHIFT);
        const weight = both(value);
        s0 = add(s0, mul(mul(weight, load<v128>(source)), load<v128>(source)));
        s1 = add(s1, mul(mul(weight, load<v128>(source, 16)), load<v128>(source, 16)));
        s2 = add(s2, mul(mul(weight, load<v128>(source, 32)), load<v128>(source, 32)));
        s3 = add(s3, mul(mul(weight, load<v128>(source, 48)), load<v128>(source, 48)));
      }
      store<v128>(target, s0);
      store<v128>(target, s1, 16);
      store<v128>(target, s2, 32);
      store<v128>(target, s3, 48);
    } else {
      const to = out + count * outputStride;
      for (let at: usize = 0; at < 64; at += 16) store<v128>(to + at, load<v128>(target + at));
    }
  }
}

/** Realisations `first` onwards, `count` of them rounded up to eight. Output k begins at `statistics[k * stride]`. */
export function simulate(codeCount: usize, seed: u32, stream: u32, first: u32, count: u32, stride: usize): void {
  for (let done: u32 = 0; done < count; done += 8) {
    for (let lane: u32 = 0; lane < 8; lane++) {
      seedRandom(generators + ((lane >> 2) << 6) + ((lane & 3) << 2), seed, stream, first + done + lane);
    }
    play(codeCount, statistics + (done << 3), stride << 3);
  }
}
