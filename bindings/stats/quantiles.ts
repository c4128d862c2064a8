const SMALLEST = 1e-4;
const BINS_PER_E_FOLD = 1000;
const BINS = 30 * BINS_PER_E_FOLD;

/** Quantiles of non-negative values in constant memory, rounded up by at most 0.1 %. */
export class QuantileSketch {
  count = 0;
  max = 0;
  private readonly bins = new Uint32Array(BINS);

  add(value: number): void {
    const bin = value > SMALLEST ? Math.ceil(Math.log(value / SMALLEST) * BINS_PER_E_FOLD) : 0;
    this.bins[Math.min(bin, BINS - 1)]++;
    this.count++;
    if (value > this.max) this.max = value;
  }

  /** The least value that `share` of the sample does not exceed. */
  quantile(share: number): number {
    let remaining = Math.max(1, Math.ceil(share * this.count));
    for (let bin = 0; bin < BINS - 1; bin++) {
      remaining -= this.bins[bin];
      if (remaining <= 0) return Math.min(this.max, SMALLEST * Math.exp(bin / BINS_PER_E_FOLD));
    }
    return this.max;
  }
}

/** The value at `share` of the way through a sample, by nearest rank. */
export function quantileOf(sample: ArrayLike<number>, share: number): number {
  return Float64Array.from(sample).sort()[Math.max(0, Math.ceil(share * sample.length) - 1)];
}

/** Hoare's selection. Reorders the first `count` values. */
export function median(values: Float64Array, count: number): number {
  const middle = count >> 1;
  for (let low = 0, high = count - 1; low < high; ) {
    const pivot = values[middle];
    let i = low;
    let j = high;
    while (i <= j) {
      while (values[i] < pivot) i++;
      while (values[j] > pivot) j--;
      if (i > j) break;
      const held = values[i];
      values[i++] = values[j];
      values[j--] = held;
    }
    if (j < middle) low = i;
    if (middle < i) high = j;
  }
  return count > 0 ? values[middle] : 0;
}
