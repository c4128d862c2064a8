// Checks of a user's vectors and matrices, with messages that name the element.
import { IntegrityError, quote } from "../errors.js";
import { cholesky, type Matrix } from "./matrix.js";

/** A relative error that arithmetic on a true covariance may leave in it. */
const ROUNDING = 1e-9;

export function invalid(message: string): IntegrityError {
  return new IntegrityError("invalid-model", message);
}

/** An array, or a typed array. */
export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);
}

function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

export function checkVector(name: string, value: unknown, length: number, infinite = false): ArrayLike<number> {
  if (!isList(value) || value.length !== length) {
    const found = isList(value) ? `of ${value.length}` : quote(value);
    throw invalid(`${name} must be a list of ${counted(length, "number")}, not ${found}`);
  }
  for (let i = 0; i < length; i++) {
    if (!Number.isFinite(value[i]) && !(infinite && value[i] === Number.POSITIVE_INFINITY))
      throw invalid(`${name}[${i}] must be a finite number, not ${quote(value[i])}`);
  }
  return value as ArrayLike<number>;
}

/** Returns the matrix itself. */
export function checkMatrix(name: string, value: unknown, rows: number, columns: number, infinite = false): Matrix {
  if (!Array.isArray(value) || value.length !== rows) {
    const found = Array.isArray(value) ? counted(value.length, "row") : quote(value);
    throw invalid(
      `${name} must be a matrix of ${counted(rows, "row")} and ${counted(columns, "column")}, not ${found}`,
    );
  }
  for (let i = 0; i < rows; i++) checkVector(`${name}[${i}]`, value[i], columns, infinite);
  return value;
}

/** Throws unless `value` is an object whose keys are all among `keys`. */
export function checkKeys(name: string, value: unknown, keys: readonly string[]): void {
  if (typeof value !== "object" || value === null || Array.isArray(value))
    throw invalid(`${name} must be an object, not ${quote(value)}`);
  for (const key in value) {
    if (!keys.includes(key)) throw invalid(`${name}: unknown key ${quote(key)}; the keys are ${keys.join(", ")}`);
  }
}

/** Whether every eigenvalue exceeds `least`, once the diagonal is scaled to 1. Zero variances are passed over. */
function eigenvaluesExceed(matrix: Matrix, least: number): boolean {
  const widened = matrix.map((row, i) => {
    const copy = row.slice();
    copy[i] = row[i] === 0 ? 1 : row[i] * (1 - least);
    return copy;
  });
  return cholesky(widened).every((row, i) => row[i] > 0);
}

/**
 * A symmetric copy of a covariance. For one value, a number will do.
 * @param singular Whether it may be positive semi-definite only.
 */
export function checkCovariance(name: string, value: unknown, size: number, singular = false): Matrix {
  const given = checkMatrix(name, typeof value === "number" && size === 1 ? [[value]] : value, size, size);
  const matrix = given.map(copyOf);
  const kind = singular ? "positive semi-definite" : "positive definite";
  let isDiagonal = true;
  for (let i = 0; i < size; i++) {
    if (singular ? given[i][i] < 0 : given[i][i] <= 0)
      throw invalid(`${name} must be ${kind}, but its variance [${i}][${i}] is ${given[i][i]}`);
    for (let j = 0; j < i; j++) {
      const below = given[i][j];
      const above = given[j][i];
      if (below === 0 && above === 0) continue;
      const scale = Math.sqrt(given[i][i]) * Math.sqrt(given[j][j]);
      if (Math.abs(below - above) > ROUNDING * Math.max(scale, Math.abs(below)))
        throw invalid(`${name} must be symmetric, but [${j}][${i}] is ${above} and [${i}][${j}] is ${below}`);
      if (Math.abs(below) > (1 + ROUNDING) * scale)
        throw invalid(`${name} must be ${kind}, but [${i}][${j}] is ${below}, more than its variances allow`);
      matrix[i][j] = matrix[j][i] = (below + above) / 2;
      isDiagonal = false;
    }
  }
  if (!isDiagonal && !eigenvaluesExceed(matrix, singular ? -ROUNDING : 0)) throw invalid(`${name} must be ${kind}`);
  return matrix;
}

export function copyOf(vector: ArrayLike<number>): number[] {
  return Array.isArray(vector) ? vector.slice() : Array.from(vector);
}
