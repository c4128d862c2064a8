// Reads the page's controls.
import type { CheckOptions } from "../check/check.js";
import type { Fault } from "../check/fault.js";
import { element } from "./view.js";

/** Undefined while a control is empty or at its default, so that a dropped configuration file can set the value. */
export function value<T extends string>(id: string): T | undefined {
  return (element(id).value.trim() || undefined) as T | undefined;
}

function ticked<T>(id: string, setting: T): T | undefined {
  return element(id).checked ? setting : undefined;
}

export function numberIn(id: string): number | undefined {
  return value(id) === undefined ? undefined : Number(value(id));
}

/** For the user's own recording or receiver. */
export function settings(): CheckOptions {
  return {
    systems: value("systems"),
    maskDeg: numberIn("mask"),
    noise: value<"urban">("noise"),
    motion: value<"static">("motion"),
    operation: value<"npa">("operation"),
    threats: value<"araim">("threats"),
    date: value("date"),
    corrections: value("corrections"),
    carrier: ticked("carrier", true),
    doppler: ticked("no-doppler", false),
    ignoreHealth: ticked("ignore-health", true),
    truth: ticked("truth", "header" as const),
    station: ticked("station", { ecefM: "header" as const }),
  };
}

/** Undefined if the control is off. It also puts the kind's unit beside the size. */
export function chosenFault(): Fault | undefined {
  const kind = value<Fault["kind"] | "none">("kind") ?? "none";
  element("unit").textContent = kind === "slip" ? "cycles" : kind.endsWith("ramp") ? "m/s" : "m";
  const satellite = value("satellite");
  if (kind === "none" || !satellite) return undefined;
  return { satellite, kind, size: numberIn("size") ?? 0, start: numberIn("start"), spanS: numberIn("span") };
}
