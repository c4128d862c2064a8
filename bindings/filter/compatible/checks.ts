// Checks of the package's short forms, with messages that name the option.
import { quote } from "../../errors.js";
import { diagonalMatrix, type Matrix } from "../../stats/matrix.js";
import { checkMatrix, invalid } from "../../stats/shapes.js";

/** A matrix, its diagonal, or one number for the whole diagonal. */
export type Square = number | readonly number[] | Matrix;

const LARGEST_DIMENSION = 1024;

export function checkDimension(name: string, value: unknown): number {
  if (Number.isInteger(value) && (value as number) >= 1 && (value as number) <= LARGEST_DIMENSION)
    return value as number;
  throw invalid(`${name} must be a whole number from 1 to ${LARGEST_DIMENSION}, not ${quote(value)}`);
}

export function checkIndexes(name: string, value: unknown, count = LARGEST_DIMENSION): readonly number[] {
  if (Array.isArray(value) && value.length > 0 && value.every((i) => Number.isInteger(i) && i >= 0 && i < count))
    return value;
  throw invalid(`${name} must list indexes from 0 to ${count - 1}, not ${quote(value)}`);
}

export function rowCount(value: unknown): number | undefined {
  return Array.isArray(value) ? value.length : undefined;
}

/** Of a matrix, or of a diagonal. */
export function columnCount(value: unknown): number | undefined {
  return Array.isArray(value) ? (rowCount(value[0]) ?? value.length) : undefined;
}

/** A function stays as it is, and so does a whole matrix, which its owner may go on changing. */
export function expand<F = never>(
  name: string,
  value: Square | F | undefined,
  rows?: number,
  columns = rows,
): Matrix | F {
  if (typeof value === "function") return value;
  const list =
    typeof value === "number" ? new Array(checkDimension(`the dimension of ${name}`, rows)).fill(value) : value;
  const matrix = Array.isArray(list) && typeof list[0] === "number" ? diagonalMatrix(list) : list;
  // An infinite variance is one way to say that a value is missing.
  return checkMatrix(name, matrix, rows ?? 1, columns ?? 1, name === "observation.covariance");
}
