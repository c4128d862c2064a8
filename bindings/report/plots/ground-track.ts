// The positions on the plane that touches the Earth at the first of them, with north up.
import { quantileOf } from "../../stats/quantiles.js";
import { roundStep } from "../axes.js";
import { count, figure } from "../text.js";
import { LANES, type Place, runsOf, type TrackPoint } from "../trace/column.js";
import { swatch } from "./time-plots.js";

/** The drawing's side, and the part of it that the track may fill. */
const SIDE = 360;
const FILLED = 310;
/** A smaller circle could not be told from its dot, and is enlarged. */
const SMALLEST_RADIUS = 4;
const CIRCLE_SPACING = 26;
/** A claim that is further off is drawn on the frame's edge. */
const FARTHEST_CLAIM_M = 100;
/** A truth that does not move. */
const CROSS = "m-5-5l10 10m0-10l-10 10";

export interface GroundTrack {
  readonly html: string;
  /** SVG that points out one epoch, with its protection circle. */
  marker(point: TrackPoint): string;
}

interface Frame {
  readonly centre: Place;
  /** Units of the drawing. */
  readonly perMetre: number;
  /** How many times too large the circles are drawn. */
  readonly enlargement: number;
}

/** Fits the usable positions, the truth and a typical circle, or one of `leastM`. A position in alert can be kilometres off. */
function frameOf(points: readonly TrackPoint[], leastM: number): Frame {
  const levels = points.flatMap(({ hplM }) => hplM ?? []);
  const places = points.flatMap(({ place, hplM, truth, contradicted }) => [
    ...(contradicted && Math.hypot(contradicted[0] - place[0], contradicted[1] - place[1]) < FARTHEST_CLAIM_M
      ? [contradicted]
      : []),
    ...(hplM !== undefined || levels.length === 0 ? [place] : []),
    ...(truth ? [truth] : []),
  ]);
  const typicalM = levels.length > 0 ? Math.max(leastM, quantileOf(levels, 0.5)) : 0;
  const [easts, norths] = [0, 1].map((axis) => {
    const metres = places.map((place) => place[axis]);
    return [quantileOf(metres, 0), quantileOf(metres, 1)];
  });
  const perMetre =
    FILLED / Math.max(typicalM > 0 ? 0.05 : 1, Math.max(easts[1] - easts[0], norths[1] - norths[0]) + 2 * typicalM);
  const tooSmall = typicalM > 0 ? SMALLEST_RADIUS / (typicalM * perMetre) : 0;
  return {
    centre: [(easts[0] + easts[1]) / 2, (norths[0] + norths[1]) / 2],
    perMetre,
    enlargement: tooSmall > 1 ? roundStep(2 * tooSmall) : 1,
  };
}

function lengthText(metres: number): string {
  if (metres < 1) return `${figure(100 * metres)} cm`;
  return metres >= 1000 ? `${figure(metres / 1000)} km` : `${figure(metres)} m`;
}

/** A grid, a scale bar as long as its squares, and north. */
function furniture({ perMetre }: Frame): { under: string; over: string } {
  const stepM = roundStep(SIDE / 9 / perMetre);
  const step = stepM * perMetre;
  const grid = Array.from({ length: Math.ceil((SIDE - 14) / step) }, (_, i) => {
    const at = 14 + i * step;
    return `M${at.toFixed(1)} 0V${SIDE}M0 ${(SIDE - at).toFixed(1)}H${SIDE}`;
  });
  const bar = `M14 ${SIDE - 19}v5h${step.toFixed(1)}v-5M${SIDE - 16} 42v-18m-4 6l4-6l4 6`;
  return {
    under: `<path d="${grid.join("")}" class="rule"/>`,
    over: `<path d="${bar}" class="scale"/><text x="19" y="${SIDE - 20}" class="name scale-text">${lengthText(stepM)}</text><text x="${SIDE - 16}" y="19" text-anchor="middle" class="name scale-text">N</text>`,
  };
}

/** @param points At least one, in time order. */
export function groundTrack(points: readonly TrackPoint[], markLatest = false): GroundTrack {
  const frame = frameOf(points, (markLatest && points[points.length - 1].hplM) || 0);
  const { centre, perMetre, enlargement } = frame;
  const spotOf = ([east, north]: Place): Place => [
    SIDE / 2 + (east - centre[0]) * perMetre,
    SIDE / 2 - (north - centre[1]) * perMetre,
  ];
  /** What lies beyond the frame is drawn on it. */
  const text = (place: Place): string =>
    spotOf(place)
      .map((value) => Math.round(2 * Math.min(SIDE - 3, Math.max(3, value))) / 2)
      .join(" ");
  const radiusOf = ({ hplM = 0 }: TrackPoint): number => hplM * perMetre * enlargement;
  const circle = (point: TrackPoint, classes: string): string => {
    const [x, y] = spotOf(point.place).map((value) => value.toFixed(1));
    return `<circle cx="${x}" cy="${y}" r="${radiusOf(point).toFixed(1)}" class="${classes}"/>`;
  };
  const marker = (point: TrackPoint): string =>
    `${point.hplM ? circle(point, `bound now ${point.lane}`) : ""}<path d="M${text(point.place)}m-7 0h14m-7-7v14" class="scale"/>`;

  // One circle for each stretch, about as long as the circles are wide.
  const usable = points.filter(({ hplM }) => hplM !== undefined);
  const spacingM = Math.max(CIRCLE_SPACING, 1.2 * (quantileOf(usable.map(radiusOf), 0.5) || 0)) / perMetre;
  let start = usable[0]?.place;
  const stretches = runsOf(usable, (_, { place }) => {
    const near = Math.hypot(place[0] - start[0], place[1] - start[1]) < spacingM;
    if (!near) start = place;
    return near;
  });
  const every = Math.ceil(stretches.length / 40);
  const circled = stretches.flatMap((stretch, i) => (i % every === 0 ? [stretch[stretch.length >> 1]] : []));

  const lanes = LANES.filter((lane) => points.some((point) => point.lane === lane));
  const dots = lanes.map((lane) => {
    const spots = new Set(points.flatMap((point) => (point.lane === lane ? [`M${text(point.place)}h0`] : [])));
    return `<path d="${[...spots].join("")}" class="fixes ${lane}"/>`;
  });
  const truths = runsOf(points, (before, point) => Boolean(before.truth && point.truth))
    .map((run) => [...new Set(run.flatMap(({ truth }) => (truth ? [text(truth)] : [])))])
    .filter((spots) => spots.length > 0)
    .map((spots) => (spots.length > 1 ? `M${spots.join(" ")}` : `M${spots[0]}${CROSS}`));
  const crosses = truths.filter((d) => d.endsWith(CROSS)).join("");
  const claims = new Set(points.flatMap(({ contradicted }) => (contradicted ? [`M${text(contradicted)}h0`] : [])));
  const isBeyond = (place: Place): boolean => spotOf(place).some((value) => value < 0 || value > SIDE);
  const beyond = points.some(({ place, contradicted = place }) => isBeyond(place) || isBeyond(contradicted));

  const { under, over } = furniture(frame);
  const svg = [
    `<svg viewBox="0 0 ${SIDE} ${SIDE}" class="ground" role="img" aria-label="The positions on the ground, coloured by status">`,
    under,
    ...circled.map((point) => circle(point, `bound ${point.lane}`)),
    claims.size > 0 ? `<path d="${[...claims].join("")}" class="claims s3"/>` : "",
    ...dots,
    crosses && `<path d="${crosses}" class="halo"/>`,
    truths.length > 0 ? `<path d="${truths.join("")}" class="truth"/>` : "",
    `<g class="marker">${markLatest ? marker(points[points.length - 1]) : ""}</g>${over}</svg>`,
  ];
  const icon = (shape: string): string => `<svg width="14" height="14" aria-hidden="true">${shape}</svg>`;
  const legend = [
    ...lanes.map((lane) => swatch(`solid ${lane}`) + lane),
    claims.size > 0 && `${swatch("solid s3")}Contradicted claim`,
    truths.length > 0 &&
      `${icon(`<path d="${crosses === truths.join("") ? `M7 7${CROSS}` : "M0 7h14"}" class="truth"/>`)}Truth`,
    usable.length > 0 &&
      `${icon(`<circle cx="7" cy="7" r="6" class="bound ${circled[0].lane}"/>`)}HPL${enlargement > 1 ? `, enlarged ${count(enlargement)} times` : ""}`,
  ];
  const items = legend.flatMap((item) => (item ? [`<li>${item}</li>`] : []));
  const note = beyond ? '<p class="note">Positions beyond the frame are drawn on its edge.</p>' : "";
  return { html: `${svg.join("")}<ul class="legend">${items.join("")}</ul>${note}`, marker };
}
