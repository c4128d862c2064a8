import { SUPPORTED_SYSTEMS } from "../gnss/systems.js";
import { modelEntries, settingsOf } from "../monitor/settings.js";
import type { CheckOptions } from "./options.js";

/** The defaults of the options that the monitor's settings do not hold as plain values. */
const DEFAULTS: CheckOptions = {
  systems: SUPPORTED_SYSTEMS,
  date: undefined,
  doppler: true,
  corrections: undefined,
  asLive: false,
  engine: "auto",
  motion: "vehicle",
  noise: "auto",
};

function lettersOf(systems: unknown): string {
  return [...new Set(String(systems).toUpperCase())].sort().join("");
}

/** The options that differ from their defaults, as plain data with a configuration file's keys. */
export function changedSettings(options: CheckOptions): Record<string, unknown> {
  const { base, engine } = options;
  const defaults: Record<string, unknown> = { ...settingsOf({}), ...DEFAULTS };
  const given: Record<string, unknown> = {
    ...options,
    base: base?.positionM && { positionM: base.positionM },
    engine: typeof engine === "object" ? engine.name : engine,
  };
  const differs = (key: string): boolean =>
    given[key] !== undefined &&
    (key === "systems" ? lettersOf(given[key]) !== lettersOf(defaults[key]) : given[key] !== defaults[key]);
  const keys = Object.keys({ ...DEFAULTS, ...modelEntries() }).filter(differs);
  return JSON.parse(JSON.stringify(Object.fromEntries(keys.map((key) => [key, given[key]]))));
}
