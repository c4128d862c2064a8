// Integer least squares by depth-first search, with each level's candidates nearest first (Schnorr and Euchner).

const MOST_NODES = 4000;

/**
 * The least Σ r² / D of any integers for the first `count` values, whose covariance is L D Lᵀ. A search that grows too
 * long ends with the least that it has found.
 * @param known That of some integers, to improve on.
 */
export function leastChiSquare(
  L: readonly Float64Array[],
  D: Float64Array,
  values: Float64Array,
  count: number,
  known: number,
): number {
  const residuals = new Float64Array(count);
  let least = known;
  let nodes = 0;
  const descend = (i: number, sum: number): void => {
    let value = values[i];
    for (let j = 0, row = L[i]; j < i; j++) value -= row[j] * residuals[j];
    let residual = value - Math.round(value);
    for (let step = residual > 0 ? -1 : 1; nodes++ < MOST_NODES; step = step > 0 ? -step - 1 : 1 - step) {
      const total = sum + (residual * residual) / D[i];
      if (!(total < least)) return;
      residuals[i] = residual;
      if (i + 1 < count) descend(i + 1, total);
      else least = total;
      residual += step;
    }
  };
  if (count > 0) descend(0, 0);
  return least;
}
