// Seeded random numbers: xoshiro128++ (Blackman and Vigna) under a 128-layer ziggurat (Marsaglia and Tsang).
// assembly/random.ts produces the same sequence.

const ZIGGURAT_LAYERS = 128;
const TAIL_START = 3.442619855899;
const LAYER_AREA = 9.91256303526217e-3;

let edges: Float64Array | undefined;

/** The right edge of each layer, from the base (widened to include the tail's area) up to zero; then the density at each. */
export function zigguratEdges(): Float64Array {
  if (edges) return edges;
  edges = new Float64Array(2 * (ZIGGURAT_LAYERS + 1));
  edges[0] = LAYER_AREA / Math.exp(-0.5 * TAIL_START ** 2);
  edges[1] = TAIL_START;
  for (let i = 2; i < ZIGGURAT_LAYERS; i++) {
    edges[i] = Math.sqrt(-2 * Math.log(LAYER_AREA / edges[i - 1] + Math.exp(-0.5 * edges[i - 1] ** 2)));
  }
  for (let i = 0; i <= ZIGGURAT_LAYERS; i++) edges[ZIGGURAT_LAYERS + 1 + i] = Math.exp(-0.5 * edges[i] ** 2);
  return edges;
}

/** The finaliser of MurmurHash3: a bijection on 32 bits. */
function scramble(value: number): number {
  let h = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  h = Math.imul(h ^ (h >>> 13), 0xc2b2ae35);
  return h ^ (h >>> 16);
}

export class Random {
  private readonly state = new Int32Array(4);
  private readonly scratch = new Float64Array(1);
  private readonly edges = zigguratEdges();

  constructor(seed: number) {
    this.seed(seed, 0, 0);
  }

  /** Each triple of 32-bit numbers names its own sequence, so a realisation does not depend on who computes it. */
  seed(seed: number, stream: number, index: number): void {
    const { state } = this;
    state[0] = seed;
    state[1] = stream;
    state[2] = index;
    state[3] = 0x9e3779b9;
    for (let i = 0; i < 8; i++) state[i & 3] = scramble((state[i & 3] + state[(i + 3) & 3]) | 0);
  }

  private next(): number {
    const { state } = this;
    const s0 = state[0];
    const s1 = state[1];
    const s2 = state[2] ^ s0;
    const s3 = state[3] ^ s1;
    const sum = (s0 + state[3]) | 0;
    state[0] = s0 ^ s3;
    state[1] = s1 ^ s2;
    state[2] = s2 ^ (s1 << 9);
    state[3] = (s3 << 11) | (s3 >>> 21);
    return (((sum << 7) | (sum >>> 25)) + s0) | 0;
  }

  /** Uniform on the open interval (0, 1). */
  uniform(): number {
    return ((this.next() >>> 0) + 0.5) / 4294967296;
  }

  normal(): number {
    this.normalInto(this.scratch, 0);
    return this.scratch[0];
  }

  /** For hot loops: a returned number would be boxed whenever the call is not inlined. */
  normalInto(out: Float64Array, at: number): void {
    const bits = this.next();
    const layer = bits & (ZIGGURAT_LAYERS - 1);
    const x = ((bits >> 7) + 0.5) * (1 / 16777216) * this.edges[layer];
    out[at] = x;
    if (Math.abs(x) >= this.edges[layer + 1]) out[at] = this.outside(x, layer);
  }

  private outside(x: number, layer: number): number {
    if (layer === 0) {
      for (;;) {
        const excess = -Math.log(this.uniform()) / TAIL_START;
        if (-2 * Math.log(this.uniform()) > excess * excess) return x < 0 ? -TAIL_START - excess : TAIL_START + excess;
      }
    }
    const bottom = this.edges[ZIGGURAT_LAYERS + 1 + layer];
    const top = this.edges[ZIGGURAT_LAYERS + 2 + layer];
    return bottom + this.uniform() * (top - bottom) < Math.exp(-0.5 * x * x) ? x : this.normal();
  }
}
