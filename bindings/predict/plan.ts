// From files and options to a plan: plain data that any thread can work from.

import type { EngineName } from "../engine/select.js";
import { subsetSolver } from "../engine/subsets.js";
import { IntegrityError } from "../errors.js";
import type { InputFile } from "../formats/container/bytes.js";
import { Warnings } from "../formats/warnings.js";
import { momentOf } from "../gnss/moment.js";
import { nameOfSystems, SUPPORTED_SYSTEMS, SYSTEM_LETTERS } from "../gnss/systems.js";
import { DAY_S, formatTime, fromTotalSeconds, type GpsTime, totalSeconds } from "../gnss/time.js";
import type { IntegritySupportMessage } from "../monitor/ism.js";
import { OPERATIONS } from "../monitor/options.js";
import { priorsOf, satellitePrior } from "../monitor/threats.js";
import { absenceOf, checkOptions, type PredictOptions, startOf } from "./options.js";
import { arcAt, distanceS, nominalSource, type OrbitArc, type OrbitSource, readOrbitSources } from "./orbits.js";
import type { PredictionBasis, PredictionLimits } from "./result.js";
import { lettersOf, rangeSupport } from "./support.js";

export interface PlannedSatellite {
  readonly id: string;
  readonly prior: number;
  readonly arcs: readonly OrbitArc[];
  /** The spans of GPS time in which it is taken out, with both ends. */
  readonly absences: readonly (readonly [number, number])[];
}

export interface Plan {
  readonly basis: PredictionBasis;
  readonly fromS: number;
  /** In the order of `basis.systems`, and then by falling prior. */
  readonly satellites: readonly PlannedSatellite[];
  readonly ism: IntegritySupportMessage | undefined;
  readonly engine: EngineName;
}

/** Satellites are moved, launched and retired. A navigation file's health and its short fits age soonest. */
const STALE_DAYS = { almanac: 30, navigation: 3, nominal: Number.POSITIVE_INFINITY };
const MOST_STEPS = 200_000;
/** ICAO Annex 10's further conditions on LPV-200, as the ARAIM baseline states them. */
const LPV200 = { emtM: 15, accuracySigmaUpM: 1.87 };

export function timeText(timeS: number): string {
  // A double holds these seconds to a quarter of a microsecond, which would show.
  const { week, secondOfWeek } = fromTotalSeconds(timeS);
  return formatTime({ week, secondOfWeek: Math.round(1000 * secondOfWeek) / 1000 });
}

function refusal(message: string): IntegrityError {
  return new IntegrityError("invalid-option", message);
}

/** Positive after the source's date. */
function ageDays({ arcs }: OrbitSource, timeS: number): number {
  const arc = arcAt(arcs, timeS);
  return (Math.sign(timeS - arc.fromS) * distanceS(arc, timeS)) / DAY_S;
}

function defaultStartS(sources: readonly OrbitSource[], nowS: number): number {
  const isCurrent = (source: OrbitSource): boolean => Math.abs(ageDays(source, nowS)) <= STALE_DAYS[source.kind];
  const startS = sources.some(isCurrent) ? nowS : Math.max(...sources.map(({ dateS }) => dateS));
  return 60 * Math.floor(startS / 60);
}

/** A source is stale only at a time for which it is the best that some satellite has. */
function warnOfAge(
  sources: readonly OrbitSource[],
  plan: readonly PlannedSatellite[],
  timesS: number[],
  warnings: Warnings,
): void {
  const inUse = timesS.map((timeS) => new Set(plan.map(({ arcs }) => arcAt(arcs, timeS))));
  for (const source of sources) {
    const ages = timesS.map((timeS, i) => (source.arcs.some((arc) => inUse[i].has(arc)) ? ageDays(source, timeS) : 0));
    const days = ages.reduce((a, b) => (Math.abs(b) > Math.abs(a) ? b : a));
    const size = Math.abs(days);
    if (size <= STALE_DAYS[source.kind]) continue;
    const age = size > 730 ? `${(size / 365.25).toFixed(1)} years` : `${Math.round(size)} days`;
    const problem = `these orbits are stale: the prediction reaches ${age} ${days > 0 ? "after" : "before"} their date`;
    warnings.add(source.name, `${problem}, so the real sky may differ`, `stale ${source.name}`);
  }
}

function nominalOrbits(systems: string, warnings: Warnings): OrbitSource {
  const letters = lettersOf([...systems.replaceAll("J", "")]).join("");
  if (letters === "") throw refusal("QZSS has no nominal constellation; give a file with its orbits");
  const problem = `a nominal constellation of 24 satellites is used for ${nameOfSystems(letters)}`;
  warnings.add("no orbits were given", `${problem}. It shows what is typical, not the real sky at this time`);
  return nominalSource(letters);
}

function arcsById(
  sources: readonly OrbitSource[],
  asked: string | undefined,
  warnings: Warnings,
): Map<string, OrbitArc[]> {
  const byId = new Map<string, OrbitArc[]>();
  for (const arc of sources.flatMap(({ arcs }) => arcs)) {
    if (!(asked ?? SUPPORTED_SYSTEMS).includes(arc.id[0])) continue;
    if (!byId.get(arc.id)?.push(arc)) byId.set(arc.id, [arc]);
  }
  const found = lettersOf([...byId.keys()]);
  const missing = lettersOf([...(asked ?? SUPPORTED_SYSTEMS)]).filter((letter) => !found.includes(letter));
  const problem = `the orbits hold no satellite of ${nameOfSystems(missing.join(""))}`;
  if (found.length === 0) throw refusal(problem);
  if (asked && missing.length > 0) warnings.add("systems", problem);
  return byId;
}

function limitsOf(operation: PredictOptions["operation"]): PredictionLimits | null {
  if (typeof operation === "string") return { ...OPERATIONS[operation], ...(operation === "lpv200" && LPV200) };
  return operation ? { ...operation } : null;
}

export async function planOf(inputs: readonly InputFile[], options: PredictOptions, usualStepS: number): Promise<Plan> {
  checkOptions(options);
  const { hours = 24, stepS = usualStepS, maskDeg = 5, frequencies = 2, operation, ism, engine = "auto" } = options;
  const absences = (options.without ?? []).map(absenceOf);
  const stepCount = Math.floor((3600 * hours) / stepS + 1e-9) + 1;
  if (stepCount > MOST_STEPS)
    throw refusal(
      `${hours} hours in steps of ${stepS} s are ${stepCount} steps, and the most is ${MOST_STEPS}; take a longer step`,
    );
  // An engine that cannot start is refused here, and not by every thread.
  subsetSolver(engine);

  const warnings = new Warnings(options.onWarning);
  const systems = options.systems?.toUpperCase();
  const askedS = totalSeconds(startOf(options.from ?? "now") as GpsTime);
  const files = await readOrbitSources(inputs, askedS, warnings);
  const sources = files.length > 0 ? files : [nominalOrbits(systems ?? "GE", warnings)];
  const fromS = options.from === undefined ? defaultStartS(sources, askedS) : askedS;
  const toS = fromS + (stepCount - 1) * stepS;
  const byId = arcsById(sources, systems, warnings);

  const without = absences.map(({ satellite, start = 0, spanS = Number.POSITIVE_INFINITY }) => {
    const startS = totalSeconds(momentOf(start, fromTotalSeconds(fromS)));
    const place = `without ${satellite}`;
    if (!byId.has(satellite)) warnings.add(place, "it is not among the satellites in use, so nothing changes", place);
    else if (startS > toS || startS + spanS < fromS)
      warnings.add(place, `its span, from ${timeText(startS)}, lies outside the prediction`, place);
    return { satellite, span: [startS, startS + spanS] as const };
  });
  const limits = limitsOf(operation);
  const vertical = limits?.verticalM !== undefined;
  const priors = priorsOf("araim", undefined, undefined, { ism, vertical });
  const letters = lettersOf([...byId.keys()]);
  const satellites = letters.flatMap((letter) =>
    [...byId]
      .filter(([id]) => id[0] === letter)
      .map(([id, arcs]) => ({
        id,
        prior: satellitePrior(priors, id),
        arcs,
        absences: without.filter(({ satellite }) => satellite === id).map(({ span }) => span),
      }))
      .sort((a, b) => b.prior - a.prior || a.id.localeCompare(b.id)),
  );
  const timesS = Array.from({ length: 25 }, (_, i) => fromS + ((toS - fromS) * i) / 24);
  warnOfAge(sources, satellites, timesS, warnings);

  const basis: PredictionBasis = {
    version: 1,
    from: timeText(fromS),
    to: timeText(toS),
    stepS,
    stepCount,
    orbits: files.map(({ name }) => name),
    systems: letters.map((system) => ({
      system,
      satellites: satellites.filter(({ id, arcs }) => id[0] === system && arcAt(arcs, fromS).healthy).length,
      ...rangeSupport(ism && { ...ism, satellites: undefined }, `${system}01`),
      satelliteFaultProbability: priors.satellite[SYSTEM_LETTERS.indexOf(system)],
      constellationFaultProbability: priors.constellation[SYSTEM_LETTERS.indexOf(system)],
    })),
    overrides: Object.keys(ism?.satellites ?? {})
      .filter((id) => byId.has(id))
      .sort(),
    without: without.map(({ satellite, span: [startS, endS] }) => ({
      satellite,
      from: timeText(startS),
      to: Number.isFinite(endS) ? timeText(endS) : null,
    })),
    maskDeg,
    frequencies,
    guidance: vertical ? "vertical" : "horizontal",
    operation: typeof operation === "string" ? operation : null,
    limits,
    warnings: warnings.list().map(({ message }) => message),
  };
  return { basis, fromS, satellites, ism, engine };
}
