// A run's summary in words. The terminal and the HTML report both use it.

import type { IntegrityEvent } from "../check/events.js";
import type { Fault } from "../check/fault.js";
import type { FaultOutcome } from "../check/fault-watch.js";
import type { Spread, Summary } from "../check/summary.js";
import { SYSTEM_LETTERS, systemName } from "../gnss/systems.js";
import { describeAlarm } from "../monitor/reasons.js";
import type { SatelliteUse } from "../monitor/result.js";
import { type Table, tableText } from "./table.js";
import { count, figure, percent, printable } from "./text.js";

const EVENTS_IN_TERMINAL = 20;
/** The satellites that a verdict names. */
const MOST_NAMED = 4;

const DROPPED: Readonly<Record<Exclude<SatelliteUse, "used">, string>> = {
  "below-mask": "below the mask",
  "weak-signal": "weak signal",
  unhealthy: "unhealthy",
  excluded: "excluded",
  "over-limit": "over the satellite limit",
  duplicate: "second signals of one satellite",
  "no-range": "no range",
  "no-ephemeris": "no ephemeris",
  "no-fix": "in epochs with no fix",
};

export const TOO_TIGHT =
  "Most epochs alarm or exclude satellites, so the noise model looks too tight for this recording. Let --noise auto choose, or try the next wider one: --noise consumer for a phone or a low-cost receiver, then --noise urban. Also check --motion, any --station position, and a table's units.";

const RANGES: Readonly<Record<Summary["carrier"], string | undefined>> = {
  used: "code and carrier phase",
  available: "code only; the recording lists carrier phase, with which --carrier can find smaller faults",
  absent: undefined,
};

export interface Verdict {
  readonly level: "good" | "caution" | "bad";
  readonly text: string;
}

/** The constellation that an exclusion was of, if it was of a whole one. */
function constellationOf({ kind, satellite, alarm }: IntegrityEvent): string | undefined {
  return kind === "exclusion" && alarm && alarm.suspect !== satellite ? systemName(alarm.suspect) : undefined;
}

/** What was excluded, unless the noise model is the likelier culprit. */
function blameOf({ events, eventCount, noise, noiseLooksTooTight }: Summary): string[] {
  const [model] = Object.entries(noise.epochs).sort((a, b) => b[1] - a[1])[0] ?? [];
  if (noiseLooksTooTight)
    return [`${noise.auto ? "No noise model fits" : `The ${model} noise model does not fit`} this recording.`];
  const exclusions = events.filter(({ kind }) => kind === "exclusion");
  const wholes = [...new Set(exclusions.flatMap((event) => constellationOf(event) ?? []))];
  const singles = [...new Set(exclusions.filter((event) => !constellationOf(event)).map(({ satellite }) => satellite))];
  const many = singles.length > MOST_NAMED || eventCount > events.length;
  const named = `${many ? "Several satellites" : singles.join(", ")} ${many || singles.length > 1 ? "were" : "was"}`;
  const why = many && model === "urban" ? "excluded at times, as reflections make likely" : "found faulty and excluded";
  return [
    ...wholes.map((name) => `The whole ${name} constellation was found faulty and excluded.`),
    singles.length > 0 ? `${named} ${why}.` : "",
  ];
}

/** To the centimetre at best: a satellite that alone fixes a state has a residual of next to nothing. */
function errorText(errorM: number): string {
  return `${figure(Number(Math.abs(errorM).toFixed(2)))} m`;
}

/** How wrong the worst satellite was, if there are few enough to name. */
function sizeOf({ events, eventCount, noiseLooksTooTight }: Summary): string {
  const exclusions = events.filter((event) => event.kind === "exclusion" && !constellationOf(event));
  const isFew =
    new Set(exclusions.map(({ satellite }) => satellite)).size <= MOST_NAMED && eventCount === events.length;
  const [worst] = exclusions.sort((a, b) => Math.abs(b.errorM ?? 0) - Math.abs(a.errorM ?? 0));
  if (noiseLooksTooTight || !isFew || !worst?.errorM || !worst.meanErrorM) return "";
  const [mean, most] = [errorText(Number(worst.meanErrorM.toPrecision(2))), errorText(worst.errorM)];
  const size =
    worst.meanErrorM > 0.9 * Math.abs(worst.errorM) ? `about ${mean} off` : `about ${mean} off, and ${most} at most`;
  return `${worst.satellite}'s range was ${size}.`;
}

export function verdictOf(summary: Summary): Verdict {
  const { epochs, statuses, truth, eventCount, lastJump } = summary;
  const usable = statuses.ok + statuses.excluded;
  const sentences = [
    truth?.misleading
      ? `${count(truth.misleading, "epoch")} called usable had an error above the protection level.`
      : "",
    statuses.alert ? `${count(statuses.alert, "epoch")} in alert.` : "",
    ...blameOf(summary),
    lastJump ? `All satellites jumped together at ${lastJump.time}, by ${figure(lastJump.distanceM)} m.` : "",
    eventCount === 0 ? (usable > 0 ? "No fault found." : "Nothing could be checked.") : "",
    usable === epochs && epochs > 1
      ? `All ${count(epochs)} epochs are usable.`
      : `${count(usable)} of ${count(epochs, "epoch")} ${usable === 1 || epochs === 1 ? "is" : "are"} usable.`,
    sizeOf(summary),
  ];
  const level =
    truth?.misleading || statuses.alert || usable === 0
      ? "bad"
      : eventCount > 0 || usable < epochs
        ? "caution"
        : "good";
  return { level, text: sentences.filter(Boolean).join(" ") };
}

function spreadText({ medianM, p95M, maxM }: Spread): string {
  return `median ${figure(medianM)} m, 95 % ${figure(p95M)} m, worst ${figure(maxM)} m`;
}

export function faultText({ kind, size, size2 }: Fault): string {
  if (kind === "slip") return `a slip of ${size}${size2 === undefined ? "" : `/${size2}`} cycles`;
  return kind === "noise"
    ? `extra noise of ${size} m`
    : `a ${kind.replace("-", " ")} of ${size} ${kind.endsWith("ramp") ? "m/s" : "m"}`;
}

export function outcomeText({ fault, from, detectedAfterS, excludedAfterS }: FaultOutcome): string {
  const what = `${faultText(fault)} on ${fault.satellite}`;
  if (!from) return `${what}: no effect, as it was not in use`;
  if (detectedAfterS === null)
    return `${what} from ${from}: ${fault.kind === "slip" ? "no alarm, as a slip is no fault" : "not detected"}`;
  const exclusion = excludedAfterS === null ? "not excluded" : `excluded after ${figure(excludedAfterS)} s`;
  return `${what} from ${from}: detected after ${figure(detectedAfterS)} s, ${exclusion}`;
}

function tally(entries: readonly (readonly [string, number])[]): string {
  const present = entries.filter(([, number]) => number > 0).sort((a, b) => b[1] - a[1]);
  const total = present.reduce((sum, [, number]) => sum + number, 0);
  return total === 0 ? "" : `${count(total)} (${present.map(([why, number]) => `${count(number)} ${why}`).join(", ")})`;
}

function noiseText({ auto, epochs }: Summary["noise"]): string {
  const used = Object.entries(epochs).sort((a, b) => b[1] - a[1]);
  const names = used.map(([name, number]) => (used.length > 1 ? `${name} in ${count(number, "epoch")}` : name));
  return names.join(", ") + (auto && used.length > 0 ? " (chosen automatically)" : "");
}

function coverText({ threats, coveredConstellations: covered }: Summary): string {
  if (covered.length === 0)
    return "faults of single satellites; whole constellations are tested, but covered only by --threats araim";
  const which =
    covered.length < SYSTEM_LETTERS.length
      ? `the whole of ${covered.map(systemName).join(", ")}`
      : "whole constellations";
  return `faults of single satellites and of ${which}${threats === "araim" ? ", and nominal biases (the ARAIM baseline)" : ""}`;
}

export function factsOf(summary: Summary): Table {
  const { epochs, statuses, hpl, vpl, operation, truth, measurements } = summary;
  const limits = [
    operation?.horizontalM !== undefined && `${count(operation.horizontalM)} m horizontal`,
    operation?.verticalM !== undefined && `${operation.verticalM} m vertical`,
  ];
  const notAraim =
    operation?.icao && summary.threats !== "araim" ? "; this is not ARAIM's verdict, which needs --threats araim" : "";
  const dropped = Object.entries(DROPPED).map(([use, why]) => [why, measurements[use as SatelliteUse] ?? 0] as const);
  const rows: [string, string | null | undefined][] = [
    ["Epochs", epochs > 0 ? `${count(epochs)}, from ${summary.from} to ${summary.to} (GPS time)` : "0"],
    [
      "Status",
      Object.entries(statuses)
        .map(([status, number]) => `${count(number)} ${status}`)
        .join(", "),
    ],
    ...Object.entries(summary.reasons).map(([reason, number]): [string, string] => [
      "Not usable",
      `${count(number, "epoch")}: ${reason}`,
    ]),
    ["Alarms", count(summary.alarms, "epoch")],
    ["HPL", hpl && spreadText(hpl)],
    ["VPL", vpl && spreadText(vpl)],
    ["Levels cover", coverText(summary)],
    [
      "Availability",
      operation &&
        `${percent(operation.epochsMet, epochs)} (${count(operation.epochsMet, "epoch")}) within ${limits.filter(Boolean).join(" and ") || "any limit"}${notAraim}`,
    ],
    ["Horizontal error", truth?.horizontal && spreadText(truth.horizontal)],
    ["Vertical error", truth?.vertical && spreadText(truth.vertical)],
    ["Misleading", truth && `${count(truth.misleading)} of ${count(truth.usable, "usable epoch")} with a known truth`],
    ...summary.faults.map((outcome): [string, string] => ["Injected", outcomeText(outcome)]),
    ["Measurements used", count(measurements.used ?? 0)],
    ["Dropped", tally([...dropped, ["of other systems", summary.otherSystems]]) || "0"],
    ["Navigation skipped", tally(Object.entries(summary.skippedRecords))],
    ["Noise model", noiseText(summary.noise)],
    ["Ranges", RANGES[summary.carrier]],
    ["Engine", summary.engine],
  ];
  return { rows: rows.filter((row): row is [string, string] => Boolean(row[1])) };
}

export function eventsOf({ events, eventCount, from: first, to: last }: Summary, most = events.length): Table {
  // Within one day, the date says nothing.
  const time = (iso: string): string => (first?.slice(0, 10) === last?.slice(0, 10) ? iso.slice(11) : iso);
  const shown = events.slice(0, most);
  return {
    title: "Events",
    head: ["Satellite", "Event", "From", "To", "Epochs", "Statistic against threshold", "Readmitted", "Range error"],
    rows: shown.map(({ satellite, kind, from, to, epochs, errorM, alarm, readmitted }, i) => [
      satellite,
      kind === "alert" ? "alert" : ["excluded", constellationOf(shown[i])].filter(Boolean).join(" with all "),
      time(from),
      time(to),
      count(epochs),
      alarm ? describeAlarm(alarm) : "no position fits",
      readmitted ? time(readmitted) : "",
      errorM === null ? "" : `${errorM < 0 ? "−" : "+"}${errorText(errorM)}`,
    ]),
    note:
      eventCount > shown.length
        ? `${count(eventCount - shown.length)} more are not listed; the per-epoch output has them all.`
        : undefined,
  };
}

/** The summary as the command prints it. */
export function summaryText(summary: Summary): string {
  return [
    `${printable(summary.name)}: ${printable(verdictOf(summary).text)}\n`,
    tableText(factsOf(summary)),
    summary.eventCount > 0 && tableText(eventsOf(summary, EVENTS_IN_TERMINAL)),
    summary.noiseLooksTooTight && `${TOO_TIGHT}\n`,
  ]
    .filter(Boolean)
    .join("\n");
}
