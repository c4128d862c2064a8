export type ErrorCode =
  | "invalid-option"
  | "invalid-epoch"
  | "duplicate-satellite"
  | "time-order"
  | "too-many-satellites"
  | "engine-unavailable"
  | "invalid-file"
  | "limit-exceeded"
  | "invalid-model"
  | "unsupported";

/** Every error that the library throws on purpose. An integrity outcome is a result, never an error. */
export class IntegrityError extends Error {
  override readonly name = "IntegrityError";
  /** Test this, since the message's wording may change. */
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string) {
    super(message);
    this.code = code;
  }
}

/** A user's value as it should appear in a message: short, and in quotes if it is text. */
export function quote(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}…` : value);
  if (Array.isArray(value))
    return `[${value
      .slice(0, 6)
      .map((item) => (Array.isArray(item) ? "[…]" : quote(item)))
      .join(", ")}]`;
  if (value instanceof Date) return "a Date";
  return typeof value === "object" && value !== null ? "an object" : String(value);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
