import { DEGREE } from "../../gnss/frames.js";
import { figureHtml } from "../chart.js";
import { escapeHtml, shortened } from "../text.js";
import type { Sky, SkyPoint } from "../trace/sky.js";

const RADIUS = 150;
/** With more satellites than this, only the suspects are named. */
const MOST_NAMES = 36;

function placeOf({ azimuthDeg, elevationDeg }: Omit<SkyPoint, "excluded">): [string, string] {
  const r = (RADIUS * (90 - elevationDeg)) / 90;
  return [(r * Math.sin(azimuthDeg * DEGREE)).toFixed(1), (-r * Math.cos(azimuthDeg * DEGREE)).toFixed(1)];
}

export function skyPlot(satellites: Sky): string {
  if (satellites.size === 0) return "";
  const points = [...satellites.values()].flatMap((track) => [...track.points.values()]);
  const rings = [0, 30, 60].map((elevationDeg) => {
    const r = (RADIUS * (90 - elevationDeg)) / 90;
    return `<circle r="${r}" class="frame"/>${elevationDeg > 0 ? `<text x="3" y="${-r - 3}">${elevationDeg}°</text>` : ""}`;
  });
  const compass = [..."NESW"].map((letter, i) => {
    const [x, y] = placeOf({ azimuthDeg: 90 * i, elevationDeg: -7 });
    return `<text x="${x}" y="${y}" dy="4" text-anchor="middle">${letter}</text>`;
  });
  const marks = (excluded: boolean, shape: string): string =>
    points
      .filter((point) => point.excluded === excluded)
      .map((point) => `M${placeOf(point).join(" ")}${shape}`)
      .join("");
  const taken: (readonly [number, number])[] = [];
  /** Above its satellite, or else at the nearest height that no other name has taken. */
  const heightFor = (x: number, y: number): number => {
    const isFree = (shift: number): boolean =>
      taken.every(([tx, ty]) => Math.abs(tx - x) > 26 || Math.abs(ty - y - shift) > 11);
    const height = y + ([-7, 15, -19, 27, -31].find(isFree) ?? -7);
    taken.push([x, height]);
    return height;
  };
  const names = [...satellites].map(([id, { last, points: crossed, suspected }]) => {
    const point = [...crossed.values()].findLast(({ excluded }) => excluded) ?? last;
    if (!point || (!suspected && satellites.size > MOST_NAMES)) return "";
    const [x, y] = placeOf(point);
    return `<text x="${x}" y="${heightFor(Number(x), Number(y)).toFixed(1)}" text-anchor="middle" class="name${suspected ? " suspect" : ""}">${escapeHtml(shortened(id, 8))}</text>`;
  });
  const svg = [
    `<svg viewBox="-175 -175 350 350" class="sky" role="img" aria-label="The satellites' tracks across the sky">`,
    `<path d="M-${RADIUS} 0H${RADIUS}M0-${RADIUS}V${RADIUS}" class="rule"/>`,
    ...rings,
    ...compass,
    `<path d="${marks(false, "h0")}" class="track${points.length <= 2 * satellites.size ? " sparse" : satellites.size > MOST_NAMES ? " crowded" : ""}"/><path d="${marks(true, "m-3-3l6 6m0-6l-6 6")}" class="crosses"/>`,
    ...names,
    "</svg>",
  ];
  return figureHtml("Sky", svg.join(""), "Azimuth and elevation. Dots: in use. Crosses: excluded.");
}
