// A naive covariance-form Kalman filter that shares no code with the product.

export const zeros = (rows, columns) => Array.from({ length: rows }, () => new Array(columns).fill(0));
export const diagonal = (values) => values.map((value, i) => values.map((_, j) => (i === j ? value : 0)));
export const transposed = (a) => a[0].map((_, j) => a.map((row) => row[j]));
export const plus = (a, b, factor = 1) => a.map((row, i) => row.map((value, j) => value + factor * b[i][j]));
export const column = (values) => values.map((value) => [value]);

export function times(...factors) {
  return factors.reduce((a, b) => {
    const product = zeros(a.length, b[0].length);
    for (let i = 0; i < a.length; i++)
      for (let k = 0; k < b.length; k++) for (let j = 0; j < b[0].length; j++) product[i][j] += a[i][k] * b[k][j];
    return product;
  });
}

/** Gauss-Jordan with partial pivoting. */
export function inverse(a) {
  const n = a.length;
  const m = a.map((row, i) => [...row, ...row.map((_, j) => Number(i === j))]);
  for (let c = 0; c < n; c++) {
    let p = c;
    for (let r = c; r < n; r++) if (Math.abs(m[r][c]) > Math.abs(m[p][c])) p = r;
    [m[c], m[p]] = [m[p], m[c]];
    const pivot = m[c][c];
    m[c] = m[c].map((value) => value / pivot);
    for (let r = 0; r < n; r++) {
      const factor = m[r][c];
      if (r !== c && factor !== 0) for (let j = 0; j < 2 * n; j++) m[r][j] -= factor * m[c][j];
    }
  }
  return m.map((row) => row.slice(n));
}

export function predict({ x, P }, F, Q) {
  return { x: times(F, x), P: plus(times(F, P, transposed(F)), Q) };
}

/** Also gives each row's w = (S⁻¹ν)_j / √(S⁻¹)_jj. */
export function update({ x, P }, H, variances, innovation) {
  const HP = times(H, P);
  const inverseS = inverse(plus(times(HP, transposed(H)), diagonal(variances)));
  const K = times(transposed(HP), inverseS);
  const weighted = times(inverseS, column(innovation));
  // Joseph's form: under a diffuse prior, P − K H P would lose most of its digits.
  const kept = plus(diagonal(P.map(() => 1)), times(K, H), -1);
  const posterior = plus(times(kept, P, transposed(kept)), times(K, diagonal(variances), transposed(K)));
  return {
    x: plus(x, times(K, column(innovation))),
    P: posterior.map((row, i) => row.map((value, j) => (value + posterior[j][i]) / 2)),
    w: weighted.map(([value], j) => value / Math.sqrt(inverseS[j][j])),
  };
}

/** λ and its rank. It adds the state with the largest conditional share of P_i until none reaches 1e-4, inverting afresh each time. */
export function lambdaOf(sub, main, states) {
  const block = (rows, columns) => rows.map((i) => columns.map((j) => sub.P[i][j] - main.P[i][j]));
  const chosen = [];
  for (;;) {
    const explained = (s) =>
      chosen.length ? times(block([s], chosen), inverse(block(chosen, chosen)), block(chosen, [s]))[0][0] : 0;
    const shares = states.map((s) => (chosen.includes(s) ? 0 : (block([s], [s])[0][0] - explained(s)) / sub.P[s][s]));
    if (!(Math.max(...shares) > 1e-4)) break;
    chosen.push(states[shares.indexOf(Math.max(...shares))]);
  }
  const b = chosen.map((s) => [sub.x[s][0] - main.x[s][0]]);
  return {
    lambda: chosen.length ? times(transposed(b), inverse(block(chosen, chosen)), b)[0][0] : 0,
    degrees: chosen.length,
  };
}
