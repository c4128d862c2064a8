import { expect } from "vitest";
import { checkFiles } from "../../bindings/check/check.js";
import { IntegrityError } from "../../bindings/errors.js";

export async function collect(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

/** Files are `{ name, data }` in a list, or an object of contents by name. */
export async function check(files, options = {}) {
  const inputs = Array.isArray(files) ? files : Object.entries(files).map(([name, data]) => ({ name, data }));
  const run = await checkFiles(inputs, options);
  const epochs = await collect(run);
  const summary = run.summary();
  return { epochs, summary, warnings: summary.warnings.map(({ message }) => message).join("\n") };
}

export async function expectRefusal(action, pattern, code?) {
  const error = await (async () => action())().then(
    () => undefined,
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(IntegrityError);
  expect(error.message).toMatch(pattern);
  if (code) expect(error.code).toBe(code);
}

export function distance(a, b) {
  return Math.hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
}

export function isUsable({ status }) {
  return status === "ok" || status === "excluded";
}

export function usedIds({ satellites }) {
  return satellites.filter(({ state }) => state === "used").map(({ id }) => id);
}

export function hasOnlyFiniteNumbers(value) {
  if (typeof value === "number") return Number.isFinite(value);
  return typeof value !== "object" || value === null || Object.values(value).every(hasOnlyFiniteNumbers);
}
