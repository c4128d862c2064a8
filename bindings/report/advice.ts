// Why a bound is wide, and what would narrow it. The command's user has flags, and the page's has controls.
import type { Summary } from "../check/summary.js";
import { nameOfSystems } from "../gnss/systems.js";
import type { Limitation } from "../monitor/result.js";
import { percent } from "./text.js";

export type Audience = "command" | "page";

const CONTROLS = {
  command: {
    navigation: "give a RINEX navigation file of the day, or keep one between runs with --navigation-cache",
    carrier: "--carrier",
    base: "--base",
    allSystems: "leave out --systems",
    mask: "--mask",
    araim: "--threats araim",
    tooTight:
      "Let --noise auto choose, or try the next wider one: --noise consumer for a phone or a low-cost receiver, then --noise urban. Also check --motion, any --station position, and a table's units.",
  },
  page: {
    navigation: "add a RINEX navigation file of the day",
    carrier: "“Use the carrier”",
    base: "a base station's observations",
    allSystems: "choose all systems",
    mask: "“Mask”",
    araim: "“Threats” set to araim",
    tooTight:
      "Set “Noise” to auto, or try the next wider one: consumer for a phone or a low-cost receiver, then urban. Also check “Motion”, any surveyed position, and a table's units.",
  },
} as const;

export function controlsOf(audience: Audience): (typeof CONTROLS)[Audience] {
  return CONTROLS[audience];
}

type SettingWords = (value: never) => string | undefined;

const position = (ecefM: unknown): string =>
  Array.isArray(ecefM) ? ecefM.map((m) => m.toFixed(3)).join(", ") : "from the header";

/** The settings whose controls on the page have other names than their keys. */
const PAGE_SETTINGS: Readonly<Record<string, SettingWords>> = {
  systems: (letters: string) => `only ${nameOfSystems(letters.toUpperCase())}`,
  maskDeg: (degrees: number) => `“Mask” ${degrees}°`,
  carrier: () => "“Use the carrier”",
  doppler: () => "“No Doppler”",
  ignoreHealth: () => "“Ignore health flags”",
  asLive: () => "“Read no orbit ahead”",
  base: (base: { positionM: unknown }) => `“Base position” ${position(base.positionM)}`,
  station: ({ ecefM, ...rest }: { ecefM: unknown }) =>
    Object.keys(rest).length === 0 ? `surveyed position ${position(ecefM)}` : undefined,
};

/** Undefined where a configuration file's key and value say it best. */
export function settingWords(key: string, value: unknown, audience: Audience): string | undefined {
  return audience === "page" ? PAGE_SETTINGS[key]?.(value as never) : undefined;
}

export function tooTightText(audience: Audience): string {
  return `Most epochs alarm or exclude satellites, so the noise model looks too tight for this recording. ${CONTROLS[audience].tooTight}`;
}

const CAUSES: Readonly<Record<Limitation, string>> = {
  "no-ionosphere-model": "no ionosphere model yet",
  ionosphere: "the ionosphere",
  "noisy-rates": "noisy Doppler rates",
  "noisy-ranges": "noisy ranges",
  "obstructed-sky": "an obstructed sky",
  "few-satellites": "few satellites",
};

export function causeText(cause: Limitation): string {
  return CAUSES[cause] ?? cause;
}

/** What is known of the run, so that no advice names a thing that is already done or cannot be. */
type Circumstances = Partial<Pick<Summary, "carrier" | "settings" | "measurements" | "otherSystems" | "relative">>;

const USUAL_MASK_DEG = 10;
/** Fewer measurements than this share of those in use are not worth chasing. */
const WORTHWHILE_SHARE = 0.1;

function moreSatellites({ settings = {}, measurements = {}, otherSystems = 0 }: Circumstances, audience: Audience) {
  const controls = CONTROLS[audience];
  const areMany = (lost = 0): boolean => lost > WORTHWHILE_SHARE * (measurements.used ?? 0);
  const steps = [
    "systems" in settings && areMany(otherSystems) && controls.allSystems,
    areMany(measurements["no-ephemeris"]) && `for the satellites that lack orbits, ${controls.navigation}`,
    Number(settings.maskDeg) > USUAL_MASK_DEG && areMany(measurements["below-mask"]) && `lower ${controls.mask}`,
  ].filter(Boolean);
  return steps.length > 0 ? steps.join("; ") : "have the receiver track more constellations";
}

export function adviceOn(cause: Limitation, audience: Audience, run: Circumstances = {}): string {
  const controls = CONTROLS[audience];
  const orBase = run.relative ? "" : `, or use ${controls.base}`;
  switch (cause) {
    case "no-ionosphere-model":
      return `${controls.navigation}; or have the receiver log a second frequency`;
    case "ionosphere":
      return `have the receiver log a second frequency, which measures it${orBase}`;
    case "noisy-rates":
      // Leaving the rates out would not help: they are already weighted by their noise.
      return run.carrier === "available"
        ? `use ${controls.carrier}, which follows the motion in their place${orBase}`
        : `keep the receiver from vibration and interference${orBase}`;
    case "noisy-ranges":
      return `use a better antenna, on a ground plane and clear of reflecting surfaces${orBase}`;
    case "obstructed-sky":
      return `move the antenna away from buildings and trees, onto a ground plane; or ${moreSatellites(run, audience)}`;
    default:
      return moreSatellites(run, audience);
  }
}

/** The cause that was the largest in the most epochs, if it was so in a fair part of the usable ones. */
function largestCause({ limitedBy = {}, statuses }: Summary): { cause: Limitation; share: string } | undefined {
  const [largest] = Object.entries(limitedBy).sort((a, b) => b[1] - a[1]);
  const usable = statuses.ok + statuses.excluded;
  if (!largest || largest[1] < WORTHWHILE_SHARE * usable) return undefined;
  return { cause: largest[0] as Limitation, share: percent(largest[1], usable) };
}

export function limitationText(summary: Summary, audience: Audience): string | undefined {
  const largest = largestCause(summary);
  if (!largest) return undefined;
  const { cause, share } = largest;
  return `${causeText(cause)}, in ${share} of the usable epochs. To narrow it: ${adviceOn(cause, audience, summary)}`;
}
