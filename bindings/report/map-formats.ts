// The track for a map, as GeoJSON (RFC 7946) or KML 2.2: one point for each epoch, written as it comes.
import type { CheckedEpoch } from "../check/check.js";
import type { Summary } from "../check/summary.js";
import { parseTime, toUtcDate } from "../gnss/time.js";
import { escapeHtml, printableJson, roundedUp } from "./text.js";

const COLOURS = { ok: "009e73", excluded: "e69f00", alert: "c02a1d", unavailable: "808080" };
/** Google Earth tints this white dot. Its default, a yellow pin, would spoil the colours. */
const DOT = "https://maps.google.com/mapfiles/kml/shapes/shaded_dot.png";

const UNNAMED = { name: "gnss-integrity" };

/** The parts of a document, which are valid together after any number of epochs. */
export interface MapWriter {
  head(summary?: Pick<Summary, "name">): string;
  epoch(epoch: CheckedEpoch): string;
  tail(): string;
}

function fixed<Absent>(value: number | Absent, decimals: number): number | Absent {
  return typeof value === "number" ? Number(value.toFixed(decimals)) : value;
}

function propertiesOf(epoch: CheckedEpoch): Record<string, string | number | boolean | null | undefined> {
  const { claimed } = epoch;
  const time = parseTime(epoch.time);
  return {
    time: epoch.time,
    utc: time ? toUtcDate(time, epoch.leapSeconds).toISOString() : null,
    status: epoch.status,
    hplM: roundedUp(epoch.hplM),
    vplM: roundedUp(epoch.vplM),
    heightM: fixed(epoch.heightM, 3),
    limitsMet: epoch.limitsMet,
    excluded: epoch.excluded.join(" "),
    noise: epoch.noise,
    horizontalErrorM: fixed(epoch.horizontalErrorM, 3),
    verticalErrorM: fixed(epoch.verticalErrorM, 3),
    misleading: epoch.misleading,
    reason: epoch.reason,
    solution: epoch.solution,
    baseAgeS: fixed(epoch.baseAgeS, 3),
    claimedVerdict: claimed?.verdict,
    claimedHplM: claimed && roundedUp(claimed.hplM),
    claimedVplM: claimed && roundedUp(claimed.vplM),
    limitedBy: epoch.limitedBy,
    injected: epoch.injected?.join(" "),
  };
}

/** Longitude, latitude and height. */
function coordinatesOf({ longitudeDeg, latitudeDeg, heightM }: CheckedEpoch): number[] | null {
  if (longitudeDeg === null || latitudeDeg === null || heightM === null) return null;
  return [fixed<never>(longitudeDeg, 9), fixed<never>(latitudeDeg, 9), fixed<never>(heightM, 3)];
}

/** Write `head`, then each epoch, then `tail`. */
export function geoJsonWriter(): MapWriter {
  let features = 0;
  return {
    head: ({ name } = UNNAMED) => `{"type":"FeatureCollection","name":${printableJson(name)},"features":[\n`,
    epoch(epoch) {
      const coordinates = coordinatesOf(epoch);
      const feature = {
        type: "Feature",
        geometry: coordinates && { type: "Point", coordinates },
        properties: { ...propertiesOf(epoch), "marker-color": `#${COLOURS[epoch.status]}` },
      };
      return `${features++ > 0 ? "," : ""}${printableJson(feature)}\n`;
    },
    tail: () => "]}\n",
  };
}

/** XML forbids these two characters, as it does the controls. */
function xml(text: string): string {
  return escapeHtml(text).replace(/[\ufffe\uffff]/g, "\ufffd");
}

/** A viewer shows a balloon as HTML. So the balloon names no field that holds the user's text, but the description. */
function kmlStyle([status, rgb]: [string, string]): string {
  const colour = `ff${rgb.slice(4)}${rgb.slice(2, 4)}${rgb.slice(0, 2)}`;
  const levels = status === "ok" || status === "excluded" ? "HPL $[hplM] m, VPL $[vplM] m" : "Not to be trusted";
  const balloon = `<b>${status}</b> at $[time], GPS time<br>${levels}<br>$[description]`;
  return `<Style id="${status}"><IconStyle><color>${colour}</color><scale>0.5</scale><Icon><href>${DOT}</href></Icon></IconStyle><BalloonStyle><text>${xml(balloon)}</text></BalloonStyle></Style>\n`;
}

export function kmlWriter(): MapWriter {
  return {
    head: ({ name } = UNNAMED) =>
      `<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>${xml(name)}</name>\n${Object.entries(COLOURS).map(kmlStyle).join("")}`,
    epoch(epoch) {
      const { utc, ...properties } = propertiesOf(epoch);
      const data = Object.entries(properties).map(([key, value]) =>
        (value ?? "") === "" ? "" : `<Data name="${key}"><value>${xml(String(value))}</value></Data>`,
      );
      // KML's heights are above the sea, and ours above the ellipsoid, so the points lie on the ground.
      const place = coordinatesOf(epoch)?.slice(0, 2);
      const mark = properties.injected && `fault injected on ${properties.injected}`;
      const description = [epoch.reason, mark].filter(Boolean).join("; ");
      return [
        "<Placemark>",
        description && `<description>${xml(escapeHtml(description))}</description>`,
        utc ? `<TimeStamp><when>${utc}</when></TimeStamp>` : "",
        `<styleUrl>#${epoch.status}</styleUrl><ExtendedData>${data.join("")}</ExtendedData>`,
        place ? `<Point><coordinates>${place.map((degrees) => degrees.toFixed(9))}</coordinates></Point>` : "",
        "</Placemark>\n",
      ].join("");
    },
    tail: () => "</Document></kml>\n",
  };
}
