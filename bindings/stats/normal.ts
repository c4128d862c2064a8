// The standard normal distribution. Upper tails are computed directly, never as 1 − cdf.

const NODES_PER_UNIT = 16;
const TABLE_END = 12;
const INVERSE_ROOT_TWO_PI = 0.3989422804014327;

export function normalDensity(z: number): number {
  return INVERSE_ROOT_TWO_PI * Math.exp(-0.5 * z * z);
}

/** Laplace's continued fraction for the Mills ratio. It needs more terms the nearer z is to zero. */
function millsByFraction(z: number, terms: number): number {
  let tail = z;
  for (let k = terms; k > 0; k--) tail = z + k / tail;
  return 1 / tail;
}

/** The Mills ratio at `z + h` from its value at z, by the Taylor series of M′ = zM − 1. */
function millsNear(z: number, value: number, h: number, terms: number): number {
  let previous = value;
  let current = (z * value - 1) * h;
  let sum = value + current;
  for (let k = 2; k <= terms; k++) {
    const next = (z * current + h * previous) * (h / k);
    previous = current;
    current = next;
    sum += next;
  }
  return sum;
}

let table: Float64Array | undefined;

/** Integrates from the far tail towards zero, the direction in which errors shrink. */
function buildTable(): Float64Array {
  const nodes = new Float64Array(TABLE_END * NODES_PER_UNIT + 1);
  nodes[nodes.length - 1] = millsByFraction(TABLE_END, 40);
  for (let i = nodes.length - 1; i > 0; i--)
    nodes[i - 1] = millsNear(i / NODES_PER_UNIT, nodes[i], -1 / NODES_PER_UNIT, 20);
  return nodes;
}

/** Q(z) / density(z), for z ≥ 0. */
export function millsRatio(z: number): number {
  if (!(z < TABLE_END)) return millsByFraction(z, 20);
  table ??= buildTable();
  const node = (z * NODES_PER_UNIT + 0.5) | 0;
  return millsNear(node / NODES_PER_UNIT, table[node], z - node / NODES_PER_UNIT, 7);
}

/** Q(z) = P(Z > z). */
export function normalTail(z: number): number {
  const upper = normalDensity(z) * millsRatio(Math.abs(z));
  return z < 0 ? 1 - upper : upper;
}

/** The z for which Q(z) = p. */
export function normalTailQuantile(p: number): number {
  if (p > 0.5) return -normalTailQuantile(1 - p);
  if (p <= 0) return Number.POSITIVE_INFINITY;
  // Newton's method on ln Q, which is concave, falls monotonically from this upper bound.
  let z = Math.sqrt(-2 * Math.log(2 * p));
  for (let i = 0; i < 50; i++) {
    const mills = millsRatio(z);
    const change = (Math.log((mills * INVERSE_ROOT_TWO_PI) / p) - 0.5 * z * z) * mills;
    z = Math.max(0, z + change);
    if (Math.abs(change) < 1e-9) break;
  }
  return z;
}
