import type { StanfordRegions } from "../../check/regions.js";
import { type Axis, logAxis } from "../axes.js";
import { chartHtml, percentage, type Series, spot } from "../chart.js";
import { count, figure } from "../text.js";
import { STANFORD_BINS_PER_DECADE, type Stanford } from "../trace/trace.js";

/** The axes reach this far past the alert limit, so that the regions beyond it have room for their names. */
const ROOM_PAST_LIMIT = 5;

const NAMES: Readonly<Record<keyof StanfordRegions, string>> = {
  nominal: "Nominal",
  misleading: "Misleading (MI)",
  hazardous: "Hazardously misleading (HMI)",
  unavailable: "Unavailable",
  unavailableAndMisleading: "Unavailable and misleading",
};

function edgeM(bin: number): number {
  return 10 ** (bin / STANFORD_BINS_PER_DECADE);
}

/** Cells below the axes' start join the first row or column. */
function cellsFrom(stanford: Stanford, lowestBin: number): Stanford {
  const cells: Stanford = new Map();
  for (const cell of stanford.values()) {
    const [error, level] = [Math.max(cell.error, lowestBin), Math.max(cell.level, lowestBin)];
    const key = `${error} ${level}`;
    cells.set(key, { error, level, count: cell.count + (cells.get(key)?.count ?? 0) });
  }
  return cells;
}

/** Each name stands in a corner of its region. */
function regionLabels(regions: StanfordRegions, axis: Axis, limitM: number | undefined): string {
  const limit = limitM === undefined ? 1 : axis.at(limitM);
  const label = (name: string, epochs: number, across: number, up: number, isLeft: boolean): string =>
    `<text x="${percentage(across)}" y="${percentage(1 - up)}" ${isLeft ? 'dx="5" dy="15"' : 'dx="-5" dy="-6" text-anchor="end"'} class="name region">${name} ${count(epochs)}</text>`;
  const within = [label("Nominal", regions.nominal, 0, limit, true), label("MI", regions.misleading, limit, 0, false)];
  const beyond = [
    label("Unavailable", regions.unavailable, 0, 1, true),
    label("HMI", regions.hazardous, 1, 0, false),
    label("MI", regions.unavailableAndMisleading, 1, limit, false),
  ];
  return [...within, ...(limitM === undefined ? [] : beyond)].join("");
}

function regionsText(regions: StanfordRegions, hasLimit: boolean): string {
  const names = Object.entries(NAMES).slice(0, hasLimit ? undefined : 2);
  return names.map(([key, name]) => `${name}: ${count(regions[key as keyof StanfordRegions])}. `).join("");
}

/** Protection level against true error. Everything should lie above the diagonal. */
export function stanfordPlot(
  axis: "Horizontal" | "Vertical",
  stanford: Stanford,
  limitM: number | undefined,
  regions: StanfordRegions | undefined,
): string {
  if (stanford.size === 0) return "";
  const leastLevelM = Math.min(
    limitM || Number.POSITIVE_INFINITY,
    ...[...stanford.values()].map(({ level }) => edgeM(level)),
  );
  const lowestDecade = Math.max(-3, Math.min(0, Math.floor(Math.log10(leastLevelM))) - 1);
  const lowest = 10 ** lowestDecade;
  const cells = [...cellsFrom(stanford, STANFORD_BINS_PER_DECADE * lowestDecade).values()];
  const edges = cells.map(({ error, level }) => edgeM(Math.max(error, level) + 1));
  const highest = Math.max(ROOM_PAST_LIMIT * (limitM ?? 0), ...edges);
  const x = logAxis(`${axis} error (m, log scale)`, lowest, highest);
  const y = logAxis(`${axis[0]}PL (m, log scale)`, lowest, highest);
  const most = Math.max(...cells.map((cell) => cell.count));
  const boxes = cells.map(({ error, level, count: epochs }) => {
    const corners = [
      [0, 0],
      [1, 0],
      [1, 1],
      [0, 1],
    ].map(([right, up]) => spot(x.at(edgeM(error + right)), y.at(edgeM(level + up))));
    return `<path d="M${corners.join("L")}z" class="cell" fill-opacity="${(0.35 + (0.65 * Math.log(epochs)) / Math.log(most + 1)).toFixed(2)}"/>`;
  });
  const far = 10 * highest;
  const series: Series[] = [
    {
      name: "Error = protection level",
      style: "ink",
      draw: "line",
      points: [
        [lowest, lowest],
        [far, far],
      ],
    },
  ];
  if (limitM !== undefined) {
    series.push({
      name: `Alert limit, ${figure(limitM)} m`,
      style: "limit",
      draw: "line",
      points: [[lowest, limitM], [far, limitM], undefined, [limitM, lowest], [limitM, limitM]],
    });
  }
  return chartHtml({
    title: `Stanford diagram, ${axis.toLowerCase()}`,
    x,
    y,
    series,
    height: 280,
    backdrop: `<path d="M${spot(0, 0)}L${spot(1, 1)}L${spot(1, 0)}z" class="danger"/>${boxes.join("")}`,
    overlay: regions && regionLabels(regions, x, limitM),
    note: `${regions ? regionsText(regions, limitM !== undefined) : ""}An epoch below the diagonal is misleading. Stronger cells hold more epochs, up to ${count(most)}.`,
  });
}
