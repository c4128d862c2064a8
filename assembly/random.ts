// xoshiro128++ under a ziggurat: the same sequence as bindings/stats/random.ts, whose table the host copies in.
import { reserve } from "./heap";

const LAYERS: u32 = 128;

/** Each layer's edge, then the density at each edge. */
export let edges: usize = 0;
let drawnBits: usize = 0;

export function reserveRandom(): void {
  edges = reserve((LAYERS + 1) << 4);
  drawnBits = reserve(128);
}

function scramble(value: u32): u32 {
  let h = (value ^ (value >> 16)) * 0x85ebca6b;
  h = (h ^ (h >> 13)) * 0xc2b2ae35;
  return h ^ (h >> 16);
}

// Four generators share four vectors, one lane each, so a generator's words are 16 bytes apart.

export function seedRandom(state: usize, seed: u32, stream: u32, index: u32): void {
  store<u32>(state, seed);
  store<u32>(state, stream, 16);
  store<u32>(state, index, 32);
  store<u32>(state, 0x9e3779b9, 48);
  for (let i: usize = 0; i < 8; i++) {
    const word = state + ((i & 3) << 4);
    store<u32>(word, scramble(load<u32>(word) + load<u32>(state + (((i + 3) & 3) << 4))));
  }
}

function next(state: usize): u32 {
  const s0 = load<u32>(state);
  const s1 = load<u32>(state, 16);
  const s2 = load<u32>(state, 32) ^ s0;
  const last = load<u32>(state, 48);
  store<u32>(state, s0 ^ last ^ s1);
  store<u32>(state, s1 ^ s2, 16);
  store<u32>(state, s2 ^ (s1 << 9), 32);
  store<u32>(state, rotl<u32>(last ^ s1, 11), 48);
  return rotl<u32>(s0 + last, 7) + s0;
}

function rotateLanes(value: v128, bits: i32): v128 {
  return v128.or(i32x4.shl(value, bits), i32x4.shr_u(value, 32 - bits));
}

function nextFour(state: usize): v128 {
  const s0 = load<v128>(state);
  const s1 = load<v128>(state, 16);
  const s2 = v128.xor(load<v128>(state, 32), s0);
  const last = load<v128>(state, 48);
  const s3 = v128.xor(last, s1);
  store<v128>(state, v128.xor(s0, s3));
  store<v128>(state, v128.xor(s1, s2), 16);
  store<v128>(state, v128.xor(s2, i32x4.shl(s1, 9)), 32);
  store<v128>(state, rotateLanes(s3, 11), 48);
  return i32x4.add(rotateLanes(i32x4.add(s0, last), 7), s0);
}

function uniform(state: usize): f64 {
  return (<f64>next(state) + 0.5) / 4294967296;
}

/** Turns 32 random bits into a normal deviate, and draws more in the few cases that fall outside their layer's core. */
function deviate(state: usize, first: u32): f64 {
  let bits = first;
  while (true) {
    const layer = bits & (LAYERS - 1);
    const outer = load<f64>(edges + (layer << 3));
    const inner = load<f64>(edges + (layer << 3), 8);
    const x = (<f64>(<i32>bits >> 7) + 0.5) * (1.0 / 16777216) * outer;
    if (abs(x) < inner) return x;
    while (layer === 0) {
      const excess = -Math.log(uniform(state)) / inner;
      if (-2 * Math.log(uniform(state)) > excess * excess) return x < 0 ? -inner - excess : inner + excess;
    }
    const bottom = load<f64>(edges + ((LAYERS + 1 + layer) << 3));
    const top = load<f64>(edges + ((LAYERS + 2 + layer) << 3));
    if (bottom + uniform(state) * (top - bottom) < Math.exp(-0.5 * x * x)) return x;
    bits = next(state);
  }
}

/** The common case of {@link deviate}, for two lanes. Returns a bit for each lane that lies inside its layer's core. */
function tryPair(table: usize, bits: v128, out: usize): i32 {
  const layer0 = load<v128>(table + ((<u32>i32x4.extract_lane(bits, 0) & (LAYERS - 1)) << 3));
  const layer1 = load<v128>(table + ((<u32>i32x4.extract_lane(bits, 1) & (LAYERS - 1)) << 3));
  // (2m + 1) / 2²⁵ is (m + ½) / 2²⁴.
  const odd = f64x2.convert_low_i32x4_s(v128.or(i32x4.shr_s(bits, 6), i32x4.splat(1)));
  const x = f64x2.mul(f64x2.mul(odd, f64x2.splat(1.0 / 33554432)), v128.shuffle<f64>(layer0, layer1, 0, 2));
  store<v128>(out, x);
  return i64x2.bitmask(f64x2.lt(f64x2.abs(x), v128.shuffle<f64>(layer0, layer1, 1, 3)));
}

/** One normal deviate from each of `count` generators, a multiple of four and at most 32. */
export function fillNormals(states: usize, out: usize, count: usize): void {
  const table = edges;
  const drawn = drawnBits;
  for (let lane: usize = 0; lane < count; lane += 4) store<v128>(drawn + (lane << 2), nextFour(states + (lane << 4)));
  let outside: u32 = 0;
  for (let lane: usize = 0; lane < count; lane += 2) {
    outside |= (tryPair(table, v128.load64_zero(drawn + (lane << 2)), out + (lane << 3)) ^ 3) << (<i32>lane);
  }
  for (; outside; outside &= outside - 1) {
    const lane = <usize>ctz(outside);
    store<f64>(
      out + (lane << 3),
      deviate(states + ((lane >> 2) << 6) + ((lane & 3) << 2), load<u32>(drawn + (lane << 2))),
    );
  }
}
