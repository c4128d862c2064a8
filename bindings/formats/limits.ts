import { IntegrityError } from "../errors.js";

/** Each is well above real use. docs/reference/input-formats.md lists them. */
export const LIMITS = {
  lineCharacters: 1 << 17,
  headerLines: 10_000,
  navigationRecords: 500_000,
  truthRows: 2_000_000,
  almanacEntries: 500,
  heldBytes: 256 << 20,
  bytesBeforeFrame: 16 << 20,
  blankCharacters: 16 << 20,
  linesWithoutEpoch: 5_000_000,
  files: 2000,
  archiveDepth: 3,
  jsonCharacters: 16 << 20,
  jsonDepth: 16,
} as const;

export function overLimit(place: string, what: string, limit: number): IntegrityError {
  return new IntegrityError(
    "limit-exceeded",
    `${place}: more than ${limit.toLocaleString("en-US")} ${what}, which is the limit`,
  );
}

export function badFile(place: string, problem: string): IntegrityError {
  return new IntegrityError("invalid-file", `${place}: ${problem}`);
}
