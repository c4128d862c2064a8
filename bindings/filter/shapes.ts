// Checks of a user's vectors and matrices, with messages that name the element.
import { IntegrityError, quote } from "../errors.js";
import type { Matrix } from "../stats/matrix.js";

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
