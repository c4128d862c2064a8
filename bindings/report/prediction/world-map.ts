// A world map as plain SVG, on axes of longitude and latitude.
import land from "world-atlas/land-110m.json" with { type: "json" };
import { cellEdges } from "../../predict/grid.js";
import type { Place } from "../../predict/options.js";
import type { GridPoint, GridPrediction } from "../../predict/result.js";
import { figureHtml } from "../chart.js";
import { escapeHtml } from "../text.js";

/** Viridis, best first. Its lightness falls steadily, so it reads in grey and for colour-blind readers. */
const SHADES = ["#fde725", "#90d743", "#35b779", "#21918c", "#31688e", "#443983", "#440154"];
const CREDIT = "Coastlines: Natural Earth, public domain.";

export interface MapScale {
  /** One for each shade, best first. */
  readonly labels: readonly string[];
  shadeOf(point: GridPoint): number;
}

/** TopoJSON stores each arc as differences on a grid of whole numbers. */
function coastlines(): string {
  const { scale, translate } = land.transform;
  const arcs = land.arcs.map((arc) => {
    let [column, row, lastX] = [0, 0, Number.NaN];
    const points = arc.map(([across, up]) => {
      column += across;
      row += up;
      const x = column * scale[0] + translate[0];
      // An arc that crosses the date line must not be drawn across the map.
      const command = Math.abs(x - lastX) < 180 ? "L" : "M";
      lastX = x;
      return `${command}${Number(x.toFixed(1))} ${Number((-row * scale[1] - translate[1]).toFixed(1))}`;
    });
    return points.join("");
  });
  return arcs.join("");
}

function mapHtml(title: string, id: string, under: string, over: string): string {
  const meridians = [-120, -60, 0, 60, 120].map((x) => [
    `M${x} -90v180`,
    `<text x="${x}" y="97" text-anchor="middle">${x}°</text>`,
  ]);
  const parallels = [-60, -30, 0, 30, 60].map((y) => [
    `M-180 ${-y}h360`,
    `<text x="-182" y="${2 - y}" text-anchor="end">${y}°</text>`,
  ]);
  const lines = [...meridians, ...parallels];
  // Dark lines on a pale halo show on every shade.
  return `<svg class="world" viewBox="-196 -91 378 191" role="img" aria-label="${escapeHtml(title)}" display="block" width="100%">
${under}
<path d="${lines.map(([d]) => d).join("")}M-180-90h360v180h-360z" fill="none" stroke="#888" stroke-opacity=".5"/>${lines.map(([, text]) => text).join("")}
<g fill="none" stroke-linejoin="round"><g stroke="#fff" stroke-opacity=".6" stroke-width="2.4"><use href="#${id}"/></g><g stroke="#111" stroke-width=".8"><path id="${id}" d="${coastlines()}"/></g></g>${over}</svg>`;
}

/** @param id Unique in the document. */
export function gridMapHtml(title: string, id: string, { gridDeg, points }: GridPrediction, scale: MapScale): string {
  const columns = cellEdges(180, gridDeg);
  const paths = SHADES.map(() => "");
  const short = (degrees: number): number => Number(degrees.toFixed(3));
  cellEdges(90, gridDeg).forEach(([south, north], row) => {
    const shades = columns.map((_, column) => scale.shadeOf(points[row * columns.length + column]));
    // Neighbours of one shade are drawn as one rectangle.
    for (let first = 0, last = 0; last < columns.length; last++) {
      if (shades[last + 1] === shades[first]) continue;
      const [west, east] = [columns[first][0], columns[last][1]].map(short);
      paths[shades[first]] += `M${west} ${short(-north)}H${east}V${short(-south)}H${west}z`;
      first = last + 1;
    }
  });
  const cells = paths.map((d, shade) =>
    d ? `<path d="${d}" fill="${SHADES[shade]}" shape-rendering="crispEdges"/>` : "",
  );
  const legend = scale.labels.map(
    (label, shade) =>
      `<li><svg width="22" height="14" aria-hidden="true"><rect width="22" height="14" fill="${SHADES[shade]}"/></svg>${escapeHtml(label)}</li>`,
  );
  return figureHtml(
    title,
    `${mapHtml(title, id, cells.join(""), "")}<ul class="legend">${legend.join("")}</ul>`,
    CREDIT,
  );
}

export function placeMapHtml({ latitudeDeg, longitudeDeg }: Place): string {
  const x = longitudeDeg > 180 ? longitudeDeg - 360 : longitudeDeg;
  const marker = `<circle cx="${x}" cy="${-latitudeDeg}" r="2.5" fill="var(--bad)" stroke="var(--paper)" stroke-width=".6"/>`;
  return figureHtml("The place", mapHtml("The place on a world map", "coast", "", marker), CREDIT);
}
