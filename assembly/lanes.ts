// Arithmetic on two lanes of f64. Each lane belongs to one filter, or to one realisation.

export function add(a: v128, b: v128): v128 {
  return f64x2.add(a, b);
}

export function sub(a: v128, b: v128): v128 {
  return f64x2.sub(a, b);
}

export function mul(a: v128, b: v128): v128 {
  return f64x2.mul(a, b);
}

/** c + a·b. The relaxed build may round it once instead of twice, so a study's simulation never uses it. */
export function addProduct(c: v128, a: v128, b: v128): v128 {
  return ASC_FEATURE_RELAXED_SIMD ? f64x2.relaxed_madd(a, b, c) : add(c, mul(a, b));
}

/** c − a·b, rounded as {@link addProduct} is. */
export function subProduct(c: v128, a: v128, b: v128): v128 {
  return ASC_FEATURE_RELAXED_SIMD ? f64x2.relaxed_nmadd(a, b, c) : sub(c, mul(a, b));
}

export function reciprocal(a: v128): v128 {
  return f64x2.div(f64x2.splat(1), a);
}

/** The f64 at `address`, in both lanes. */
export function both(address: usize): v128 {
  return v128.load64_splat(address);
}

/** The f64 at `first` in lane 0 and the one at `second` in lane 1. */
export function lanes(first: usize, second: usize): v128 {
  return v128.load64_lane(second, v128.load64_zero(first), 1);
}

export function allPositive(a: v128): bool {
  return i64x2.all_true(f64x2.gt(a, f64x2.splat(0)));
}

/** Byte offset of row `i` in a packed lower triangle of v128. */
export function triangle(i: usize): usize {
  return (i * (i + 1)) << 3;
}
