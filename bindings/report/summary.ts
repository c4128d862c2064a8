// A run's summary in words. The terminal and the HTML report both use it.
import type { Spread, Summary } from "../check/summary.js";
import { surveyOffsetText } from "../check/survey.js";
import { SYSTEM_LETTERS, systemName } from "../gnss/systems.js";
import type { Observable, SatelliteUse } from "../monitor/result.js";
import { type Audience, controlsOf, limitationText, settingWords, tooTightText } from "./advice.js";
import { eventsOf } from "./events-table.js";
import { OBSERVABLE_NAMES, outcomeText } from "./fault-text.js";
import { type Table, tableText } from "./table.js";
import { count, figure, percent, printable, printableJson } from "./text.js";
import { verdictOf } from "./verdict.js";

export { outcomeText, verdictOf };

export const TOO_TIGHT = tooTightText("command");

/** Dropped observables can be many, and matter little. */
const EVENTS_IN_TERMINAL = { all: 20, dropped: 5 };
/** A longer value, such as a whole integrity support message, is only said to have been given. */
const LONGEST_SETTING = 160;

const UNUSED: Readonly<Record<Exclude<SatelliteUse, "used">, string>> = {
  "below-mask": "below the mask",
  "weak-signal": "weak signal",
  mistracked: "tracked badly, low in the sky",
  unhealthy: "unhealthy",
  excluded: "excluded",
  "over-limit": "over the satellite limit",
  duplicate: "second signals of one satellite",
  "no-range": "no range",
  "no-ephemeris": "no ephemeris",
  "no-fix": "in epochs with no fix",
  "no-base": "not shared with the base",
};

/** A row with no text is left out. */
type Row = readonly [label: string, text: string | false | null | undefined];

function spreadText(spread: Spread | null | undefined): string | undefined {
  if (!spread) return undefined;
  return `median ${figure(spread.medianM)} m, 95 % ${figure(spread.p95M)} m, worst ${figure(spread.maxM)} m`;
}

function countsText(counts: Readonly<Record<string, number>>): string {
  return Object.entries(counts)
    .map(([name, number]) => `${count(number)} ${name}`)
    .join(", ");
}

function tally(entries: readonly (readonly [string, number])[]): string {
  const present = entries.filter(([, number]) => number > 0).sort((a, b) => b[1] - a[1]);
  const total = present.reduce((sum, [, number]) => sum + number, 0);
  return total === 0 ? "" : `${count(total)} (${countsText(Object.fromEntries(present))})`;
}

function noiseText({ auto, epochs }: Summary["noise"]): string {
  const used = Object.entries(epochs).sort((a, b) => b[1] - a[1]);
  const names = used.map(([name, number]) => (used.length > 1 ? `${name} in ${count(number, "epoch")}` : name));
  return names.join(", ") + (auto && used.length > 0 ? " (chosen automatically)" : "");
}

function coverText({ threats, coveredConstellations: covered }: Summary, audience: Audience): string {
  if (covered.length === 0)
    return `faults of single satellites; whole constellations are tested, but covered only by ${controlsOf(audience).araim}`;
  const which =
    covered.length < SYSTEM_LETTERS.length
      ? `the whole of ${covered.map(systemName).join(", ")}`
      : "whole constellations";
  return `faults of single satellites and of ${which}${threats === "araim" ? ", and nominal biases (the ARAIM baseline)" : ""}`;
}

function availabilityText({ operation, epochs, threats }: Summary, audience: Audience): string | undefined {
  if (!operation) return undefined;
  const { horizontalM, verticalM, icao, epochsMet } = operation;
  const limits = [
    horizontalM !== undefined && `${count(horizontalM)} m horizontal`,
    verticalM !== undefined && `${verticalM} m vertical`,
  ];
  const caveat =
    icao && threats !== "araim" ? `; this is not ARAIM's verdict, which needs ${controlsOf(audience).araim}` : "";
  return `${percent(epochsMet, epochs)} (${count(epochsMet, "epoch")}) within ${limits.filter(Boolean).join(" and ") || "any limit"}${caveat}`;
}

/** Such as "maskDeg 15; systems GE". Empty if all are the defaults. */
export function settingsText({ settings = {} }: Summary, audience: Audience): string {
  const parts = Object.entries(settings).map(([key, value]) => {
    const text = typeof value === "object" ? JSON.stringify(value).replaceAll('"', "").replace(/[:,]/g, "$& ") : value;
    return settingWords(key, value, audience) ?? `${key} ${String(text).length > LONGEST_SETTING ? "as given" : text}`;
  });
  return parts.join("; ");
}

function baseRows({ relative, base }: Summary): Row[] {
  if (!relative) return [];
  const { solutions, firstFixed, fixedHpl, fixedVpl, baseAge } = relative;
  const place = base?.positionM?.map((metres) => metres.toFixed(3)).join(",");
  return [
    ["Solutions", `${countsText(solutions)}${firstFixed ? `; first fixed at ${firstFixed}` : ""}`],
    ["HPL when fixed", spreadText(fixedHpl)],
    ["VPL when fixed", spreadText(fixedVpl)],
    [
      "Base",
      base && `${base.name}${base.positionM ? `, at ${place} from ${base.positionFrom}` : ", with no position"}`,
    ],
    ["Relative", "positions and levels are relative to the base, so any error in its position adds to them"],
    ["Base's age", baseAge ? `median ${figure(baseAge.medianS)} s, worst ${figure(baseAge.maxS)} s` : "no data came"],
  ];
}

function claimRows({ claimed }: Summary): Row[] {
  if (!claimed) return [];
  const { consistent, contradicted, unchecked, firstContradicted, distance, hpl, vpl } = claimed;
  const first = firstContradicted ? `; first contradicted at ${firstContradicted}` : "";
  return [
    ["Claimed position", `${countsText({ consistent, contradicted, unchecked })}${first}`],
    ["Contradicted by", spreadText(distance)],
    ["Claim's HPL", spreadText(hpl)],
    ["Claim's VPL", spreadText(vpl)],
  ];
}

function measurementRows(summary: Summary, audience: Audience): Row[] {
  const { measurements, droppedObservables = {}, groupedEpochs, carrier } = summary;
  const unused = Object.entries(UNUSED).map(([use, why]) => [why, measurements[use as SatelliteUse] ?? 0] as const);
  const lost = Object.entries(droppedObservables).map(
    ([observable, epochs]) => `a ${OBSERVABLE_NAMES[observable as Observable]} in ${count(epochs, "epoch")}`,
  );
  const ranges = {
    used: "code and carrier phase",
    available: `code only; the recording lists carrier phase, with which ${controlsOf(audience).carrier} can find smaller faults`,
    absent: undefined,
  };
  return [
    ["Measurements used", count(measurements.used ?? 0)],
    ["Dropped", tally([...unused, ["of other systems", summary.otherSystems]]) || "0"],
    ["Observables left out", lost.join(", ")],
    ["Navigation skipped", tally(Object.entries(summary.skippedRecords))],
    ["Noise model", noiseText(summary.noise)],
    ["Ranges", ranges[carrier]],
    [
      "Shared filters",
      groupedEpochs > 0 && `in ${count(groupedEpochs, "epoch")}, where a satellite's λ may be that of its group`,
    ],
  ];
}

export function factsOf(summary: Summary, audience: Audience = "command"): Table {
  const { epochs, truth, survey } = summary;
  const rows: Row[] = [
    ["Epochs", epochs > 0 ? `${count(epochs)}, from ${summary.from} to ${summary.to} (GPS time)` : "0"],
    ["Cut short", summary.stopped],
    ["Status", countsText(summary.statuses)],
    ...Object.entries(summary.reasons).map(
      ([reason, number]): Row => ["Not usable", `${count(number, "epoch")}: ${reason}`],
    ),
    ["Alarms", count(summary.alarms, "epoch")],
    ["HPL", spreadText(summary.hpl)],
    ["VPL", spreadText(summary.vpl)],
    ["Bound limited by", limitationText(summary, audience)],
    ...baseRows(summary),
    ...claimRows(summary),
    ["Levels cover", coverText(summary, audience)],
    ["Availability", availabilityText(summary, audience)],
    ["Horizontal error", spreadText(truth?.horizontal)],
    ["Vertical error", spreadText(truth?.vertical)],
    ["Misleading", truth && `${count(truth.misleading)} of ${count(truth.usable, "usable epoch")} with a known truth`],
    ["Survey", survey && `the median fix lies ${surveyOffsetText(survey, "it")}`],
    ...summary.faults.map((outcome): Row => ["Injected", outcomeText(outcome)]),
    ...measurementRows(summary, audience),
    ["Settings", settingsText(summary, audience) || "the defaults"],
    ["Engine", summary.engine],
  ];
  return { rows: rows.filter((row): row is [string, string] => Boolean(row[1])) };
}

/** The summary as the command prints it. */
export function summaryText(summary: Summary): string {
  const { faultEventCount = summary.eventCount } = summary;
  const rows = Math.min(EVENTS_IN_TERMINAL.all, faultEventCount + EVENTS_IN_TERMINAL.dropped);
  return [
    `${printable(summary.name)}: ${printable(verdictOf(summary).text)}\n`,
    tableText(factsOf(summary)),
    summary.eventCount > 0 && tableText(eventsOf(summary, rows)),
    summary.noiseLooksTooTight && `${TOO_TIGHT}\n`,
  ]
    .filter(Boolean)
    .join("\n");
}

/** The summary as `--format json` writes it: its fields, after a version, the verdict and any advice. */
export function summaryJson(summary: Summary): string {
  const advice = limitationText(summary, "command") ?? null;
  return `${printableJson({ version: 1, verdict: verdictOf(summary), advice, ...summary }, 2)}\n`;
}
