// The options of the stations' checks, as plain data that can go to a thread.
import type { CheckOptions } from "../../check/check.js";
import { parseFault } from "../../check/fault.js";
import { isFile } from "../../check/given-positions.js";
import { IntegrityError, quote } from "../../errors.js";
import { bytesOf, concat } from "../../formats/container/bytes.js";
import { choicesOf } from "../../receiver/options.js";
import { type CheckFlags, checkOptionsOf } from "../check-options.js";
import type { ListedStation } from "./stations-file.js";

export interface SharedOptions {
  readonly check: CheckOptions;
  /** One without a station is for all. */
  readonly faults: readonly { readonly station: string | undefined; readonly spec: string }[];
}

export interface Request {
  /** From the command line. */
  readonly paths: readonly string[];
  /** From the stations file. */
  readonly orbits: readonly string[];
  readonly stations: readonly ListedStation[];
  readonly options: SharedOptions;
}

export async function sharedOptionsOf(flags: CheckFlags): Promise<SharedOptions> {
  const faults = (flags.inject ?? []).map((text) => {
    const at = text.lastIndexOf("=");
    parseFault(text.slice(at + 1));
    return { station: at < 0 ? undefined : text.slice(0, at), spec: text.slice(at + 1) };
  });
  const check: Record<string, unknown> = { ...(await checkOptionsOf({ ...flags, inject: undefined })) };
  choicesOf(check);
  for (const [key, value] of Object.entries(check)) {
    if (!isFile(value)) continue;
    const chunks: Uint8Array[] = [];
    for await (const chunk of bytesOf(value)) chunks.push(chunk);
    check[key] = { name: value.name, data: new Uint8Array(concat(chunks)) };
  }
  return { check, faults };
}

export function checkFaultTargets({ faults }: SharedOptions, names: readonly string[]): void {
  const stray = faults.find(({ station }) => station !== undefined && !names.includes(station));
  if (stray)
    throw new IntegrityError(
      "invalid-option",
      `--inject names ${quote(stray.station)}, but the stations are ${quote(names)}`,
    );
}

export function optionsFor(
  { name, survey }: Pick<ListedStation, "name" | "survey">,
  { check, faults }: SharedOptions,
): CheckOptions {
  return {
    ...check,
    station: survey ? { ...check.station, ecefM: survey } : check.station,
    inject: faults.flatMap(({ station = name, spec }) => (station === name ? spec : [])),
  };
}
