// A prediction in words and tables, which the terminal and the report share.
import { nameOfSystems, systemName } from "../../gnss/systems.js";
import type { GridPrediction, PlacePrediction, Prediction } from "../../predict/result.js";
import { quantileOf } from "../../stats/quantiles.js";
import type { Table } from "../table.js";
import { count, figure } from "../text.js";

/** Rounded down, so that 99.996 % is never shown as 100 %. */
export function availabilityText(share: number): string {
  return `${Math.floor(1e4 * share + 1e-9) / 100} %`;
}

export function durationText(seconds: number): string {
  if (seconds < 120) return `${figure(seconds)} s`;
  return seconds < 7200 ? `${figure(seconds / 60)} min` : `${figure(seconds / 3600)} h`;
}

function placeText({ latitudeDeg, longitudeDeg }: { latitudeDeg: number; longitudeDeg: number }): string {
  const eastDeg = Number((longitudeDeg > 180 ? longitudeDeg - 360 : longitudeDeg).toFixed(7));
  return `${Math.abs(latitudeDeg)}° ${latitudeDeg < 0 ? "S" : "N"}, ${Math.abs(eastDeg)}° ${eastDeg < 0 ? "W" : "E"}`;
}

export function titleOf(prediction: Prediction): string {
  return prediction.kind === "place"
    ? `Predicted availability at ${placeText(prediction.place)}`
    : `Predicted availability on a ${prediction.gridDeg}° grid`;
}

export function verdictOf(prediction: Prediction): string {
  const { availability, limits, operation } = prediction;
  const subject = operation
    ? `The limits of ${operation} are met`
    : limits
      ? "The limits are met"
      : "Protection levels exist";
  if (prediction.kind === "grid")
    return `${subject} ${availabilityText(availability)} of the time, on average over the Earth.`;
  const { outages } = prediction;
  if (outages.length === 0) return `${subject} at every step.`;
  const longestS = outages.reduce((most, { durationS }) => Math.max(most, durationS), 0);
  return `${subject} ${availabilityText(availability)} of the time: ${count(outages.length, "outage")}, ${outages.length > 1 ? "the longest " : ""}of ${durationText(longestS)}.`;
}

function spreadText(values: readonly (number | null)[]): string {
  const known = values.filter((value) => value !== null);
  if (known.length === 0) return "none";
  const missing = known.length < values.length ? `; none at ${count(values.length - known.length, "step")}` : "";
  return `median ${figure(quantileOf(known, 0.5))} m, worst ${figure(quantileOf(known, 1))} m${missing}`;
}

function placeTables({ steps, outages, guidance }: PlacePrediction, mostOutages: number): Table[] {
  const used = steps.map((step) => step.satellitesUsed);
  const levels: Table = {
    title: "Levels",
    rows: [
      ["Satellites used", `${quantileOf(used, 0)} to ${quantileOf(used, 1)}`],
      ["HPL", spreadText(steps.map((step) => step.hplM))],
      ["VPL", spreadText(steps.map((step) => step.vplM))],
      ...(guidance === "vertical" ? [["Effective monitor threshold", spreadText(steps.map((step) => step.emtM))]] : []),
    ],
    note:
      guidance === "vertical"
        ? undefined
        : "With no vertical limit, the budget and priors are those for horizontal guidance. Do not use this VPL for an approach.",
  };
  if (outages.length === 0) return [levels];
  const rows = outages
    .slice(0, mostOutages)
    .map((one) => [
      one.from,
      one.to,
      durationText(one.durationS),
      String(one.fewestSatellites),
      one.reasons.join("; "),
    ]);
  const more = outages.length - rows.length;
  const note = `${more > 0 ? `And ${count(more)} more. ` : ""}An outage may begin up to a step sooner, and end up to a step later.`;
  return [{ title: "Outages", head: ["First step", "Last step", "Length", "Satellites", "Why"], rows, note }, levels];
}

function gridTables({ coverage, reasons, points }: GridPrediction): Table[] {
  const worst = points.reduce((a, b) => (b.availability < a.availability ? b : a));
  const tables: Table[] = [
    {
      title: "Coverage, weighted by area",
      head: ["Availability of at least", "Share of the Earth"],
      rows: coverage.map(({ availability, areaShare }) => [availability, areaShare].map(availabilityText)),
      note:
        worst.availability < 1
          ? `The worst of ${count(points.length, "point")} is ${placeText(worst)}, with ${availabilityText(worst.availability)}.`
          : undefined,
    },
  ];
  const rows = reasons.map(({ reason, share }) => [reason, `${figure(100 * share)} %`]);
  return rows.length > 0
    ? [...tables, { title: "Outages", head: ["Why", "Share of all places and times"], rows }]
    : tables;
}

function limitsText({ limits }: Prediction): string {
  const named = [
    ["HPL", limits?.horizontalM],
    ["VPL", limits?.verticalM],
    ["effective monitor threshold", limits?.emtM],
    ["σ of the height", limits?.accuracySigmaUpM],
  ] as const;
  return (
    named.flatMap(([name, limitM]) => (limitM === undefined ? [] : `${name} ${figure(limitM)} m`)).join(", ") || "none"
  );
}

/** A whole global constellation has at least this many satellites. */
const WHOLE_CONSTELLATION = 20;

function supportNote({ systems, overrides }: Prediction): string {
  const sparse = systems.filter(({ system, satellites }) => system !== "J" && satellites < WHOLE_CONSTELLATION);
  const names = nameOfSystems(sparse.map(({ system }) => system).join(""));
  return [
    names && `The orbits hold only part of ${names}, as one station's short file does, so outages may be overstated.`,
    overrides.length > 0 && `With values of their own: ${overrides.join(" ")}.`,
    'The levels of "check" differ: it filters over time, and has a noise model of its own.',
  ]
    .filter(Boolean)
    .join(" ");
}

function basisTables(prediction: Prediction): Table[] {
  const { from, to, stepS, stepCount, orbits, systems, without, frequencies, maskDeg, guidance } = prediction;
  const absences = without.map(({ satellite, ...span }) =>
    span.to
      ? `${satellite} from ${span.from} to ${span.to}`
      : span.from === from
        ? satellite
        : `${satellite} from ${span.from}`,
  );
  const letters = systems.map(({ system }) => system).join("");
  return [
    {
      title: "What was assumed",
      rows: [
        ["GPS time", `${from} to ${to}, ${count(stepCount, "step")} of ${stepS} s`],
        ["Orbits", orbits.join(", ") || `a nominal constellation for ${nameOfSystems(letters)}, not the real sky`],
        ...(absences.length > 0 ? [["Without", absences.join("; ")]] : []),
        ["Limits", limitsText(prediction)],
        [
          "Receiver",
          `airborne, ${frequencies === 2 ? "two frequencies (L1 and L5)" : "one frequency (L1)"}, ${maskDeg}° mask`,
        ],
        ["Method", `baseline snapshot ARAIM, with the budget for ${guidance} guidance`],
      ],
    },
    {
      title: "Integrity support",
      head: ["System", "Healthy", "URA", "URE", "Bias", "Satellite prior", "Constellation prior"],
      rows: systems.map((one) => [
        systemName(one.system),
        String(one.satellites),
        ...[one.uraM, one.ureM, one.nominalBiasM].map((valueM) => `${figure(valueM)} m`),
        ...[one.satelliteFaultProbability, one.constellationFaultProbability].map((p) =>
          p > 0 ? p.toExponential() : "0",
        ),
      ]),
      note: supportNote(prediction),
    },
  ];
}

export function predictionTables(prediction: Prediction, mostOutages: number): { results: Table[]; basis: Table[] } {
  const results = prediction.kind === "place" ? placeTables(prediction, mostOutages) : gridTables(prediction);
  return { results, basis: basisTables(prediction) };
}
