import type { Prediction } from "../../predict/result.js";
import { tableText } from "../table.js";
import { csvText, roundedUp } from "../text.js";
import { predictionTables, titleOf, verdictOf } from "./tables.js";

const MOST_OUTAGES = 30;

/** The summary that the command prints. */
export function predictionText(prediction: Prediction): string {
  const { results, basis } = predictionTables(prediction, MOST_OUTAGES);
  return [`${titleOf(prediction)}\n${verdictOf(prediction)}\n`, ...[...results, ...basis].map(tableText)].join("\n");
}

function metres(valueM: number | null): string {
  return roundedUp(valueM)?.toFixed(3) ?? "";
}

/** A row for each step of a place, or for each point of a grid. Null is an empty cell. */
export function predictionCsv(prediction: Prediction): string {
  const lines =
    prediction.kind === "place"
      ? [
          "time,satellitesUsed,hplM,vplM,limitsMet,emtM,accuracySigmaUpM,reason",
          ...prediction.steps.map((step) => [
            step.time,
            step.satellitesUsed,
            metres(step.hplM),
            metres(step.vplM),
            step.limitsMet,
            metres(step.emtM),
            metres(step.accuracySigmaUpM),
            csvText(step.reason ?? ""),
          ]),
        ]
      : [
          "latitudeDeg,longitudeDeg,availability,longestOutageS,worstHplM,worstVplM,fewestSatellites,areaShare",
          ...prediction.points.map((point) => [
            point.latitudeDeg,
            point.longitudeDeg,
            point.availability.toFixed(6),
            point.longestOutageS,
            metres(point.worstHplM),
            metres(point.worstVplM),
            point.fewestSatellites,
            point.areaShare.toPrecision(6),
          ]),
        ];
  return `${lines.join("\n")}\n`;
}
