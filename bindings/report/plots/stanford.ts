import { logAxis } from "../axes.js";
import { chartHtml, type Series, spot } from "../chart.js";
import { count, figure } from "../text.js";
import { STANFORD_BINS_PER_DECADE, type Stanford } from "../trace/trace.js";

function edgeM(bin: number): number {
  return 10 ** (bin / STANFORD_BINS_PER_DECADE);
}

/** Protection level against true error. Everything should lie above the diagonal. */
export function stanfordPlot(axis: "Horizontal" | "Vertical", stanford: Stanford, limitM: number | undefined): string {
  const cells = [...stanford.values()];
  if (cells.length === 0) return "";
  const highest = Math.max(limitM ?? 0, ...cells.map(({ error, level }) => edgeM(Math.max(error, level) + 1)));
  const x = logAxis(`${axis} error (m, log scale)`, 0.1, highest);
  const y = logAxis(`${axis[0]}PL (m, log scale)`, 0.1, highest);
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
        [0.1, 0.1],
        [far, far],
      ],
    },
  ];
  if (limitM !== undefined) {
    series.push({
      name: `Alert limit, ${figure(limitM)} m`,
      style: "limit",
      draw: "line",
      points: [[0.1, limitM], [far, limitM], undefined, [limitM, 0.1], [limitM, limitM]],
    });
  }
  return chartHtml({
    title: `Stanford diagram, ${axis.toLowerCase()}`,
    x,
    y,
    series,
    height: 280,
    backdrop: `<path d="M${spot(0, 0)}L${spot(1, 1)}L${spot(1, 0)}z" class="danger"/>${boxes.join("")}`,
    note: `An epoch below the diagonal would be misleading. Stronger cells hold more epochs, up to ${count(most)}.`,
  });
}
