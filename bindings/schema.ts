// Validation of options, configuration and scenarios, with messages that name the key and the value.
import * as v from "valibot";
import { type ErrorCode, IntegrityError, quote } from "./errors.js";

export function between(low: number, high: number): v.GenericSchema<number> {
  return v.custom<number>((x) => typeof x === "number" && x >= low && x <= high, `a number from ${low} to ${high}`);
}

export function wholeBetween(low: number, high: number): v.GenericSchema<number> {
  return v.custom<number>(
    (x) => Number.isInteger(x) && (x as number) >= low && (x as number) <= high,
    `a whole number from ${low} to ${high}`,
  );
}

export function seedNumber(): v.GenericSchema<number> {
  return wholeBetween(0, 2 ** 32 - 1);
}

export function oneOf<const T extends readonly string[]>(names: T): v.GenericSchema<T[number]> {
  return v.picklist(names, `one of ${names.join(", ")}`);
}

export function flag(): v.GenericSchema<boolean> {
  return v.boolean("true or false");
}

export function listOf<T>(item: v.GenericSchema<T>, least: number, most: number): v.GenericSchema<T[]> {
  const expected = least === most ? `a list of ${least} items` : `a list of ${least} to ${most} items`;
  return v.pipe(v.array(item, expected), v.minLength(least, expected), v.maxLength(most, expected));
}

/** An object that refuses unknown keys. Every key is optional, except those in `required`. */
export function record(entries: v.ObjectEntries, required: readonly string[] = []): v.GenericSchema {
  const keys = Object.keys(entries);
  const object = v.strictObject(
    Object.fromEntries(keys.map((key) => [key, required.includes(key) ? entries[key] : v.optional(entries[key])])),
    keys.join(", "),
  );
  return v.pipe(
    v.custom<Record<string, unknown>>((x) => typeof x === "object" && x !== null && !Array.isArray(x), "an object"),
    object,
  );
}

/** A name from a list, or else an object. Unlike a union, it reports the fault inside the object. */
export function nameOr(names: readonly string[], object: v.GenericSchema): v.GenericSchema {
  return v.lazy((input) => (typeof input === "object" ? object : oneOf(names)));
}

/** Throws unless `input` fits. `place` opens the message. */
export function validate(
  schema: v.GenericSchema,
  input: unknown,
  place: string,
  code: ErrorCode = "invalid-option",
): void {
  const issue = v.safeParse(schema, input, { abortEarly: true }).issues?.[0];
  if (!issue) return;
  const path = issue.path?.map((item) => String(item.key)).join(".") ?? "";
  let problem = `${path || "the value"} must be ${issue.message}, not ${quote(issue.path?.at(-1)?.value ?? issue.input)}`;
  if (issue.type === "strict_object") {
    problem =
      issue.expected === "never"
        ? `unknown key ${quote(path)} with value ${quote(issue.path?.at(-1)?.value)}; the keys are ${issue.message}`
        : `${path} is missing${path === "version" ? '; add "version": 1' : ""}`;
  }
  throw new IntegrityError(code, `${place}: ${problem}`);
}

/** `defaults`, overridden by each value that is really given. */
export function withDefaults<T extends object>(defaults: T, given: Partial<T> = {}): T {
  return { ...defaults, ...Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined)) };
}
