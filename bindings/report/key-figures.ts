// The few figures that stand under the verdict.
import type { Spread, Summary } from "../check/summary.js";
import { count, escapeHtml, figure, percent } from "./text.js";

/** A label, a value, and a line of detail. */
export type Tile = readonly [string, string, string];

export function tilesHtml(tiles: readonly Tile[]): string {
  const items = tiles.map((tile) => {
    const [label, value, detail] = tile.map(escapeHtml);
    return `<div><dt>${label}</dt><dd><b>${value}</b>${detail}</dd></div>`;
  });
  return `<dl class="tiles">${items.join("")}</dl>`;
}

function levelTile(label: string, { medianM, maxM }: Spread): Tile {
  return [label, `${figure(medianM)} m`, `median; worst ${figure(maxM)} m`];
}

function claimTile({ contradicted, consistent }: NonNullable<Summary["claimed"]>): Tile {
  return ["Claim contradicted", count(contradicted), `of ${count(contradicted + consistent, "checked epoch")}`];
}

export function keyFigures(summary: Summary): Tile[] {
  const { epochs, statuses, hpl, vpl, truth, operation, noise, threats, carrier, claimed, relative } = summary;
  const usable = statuses.ok + statuses.excluded;
  const [commonest, ...rarer] = Object.entries(noise.epochs).sort((a, b) => b[1] - a[1]);
  const tiles: (Tile | false | null | undefined)[] = [
    claimed && claimTile(claimed),
    ["Usable", percent(usable, epochs), `${count(usable)} of ${count(epochs, "epoch")}`],
    relative && [
      "Fixed",
      percent(relative.solutions.fixed, epochs),
      `${count(relative.solutions.float)} float; relative to the base`,
    ],
    hpl && levelTile("Horizontal bound, HPL", hpl),
    vpl && levelTile("Vertical bound, VPL", vpl),
    truth?.horizontal && [
      "Horizontal error",
      `${figure(truth.horizontal.p95M)} m`,
      `at 95 %; worst ${figure(truth.horizontal.maxM)} m`,
    ],
    truth && ["Above the bound", count(truth.misleading), `of ${count(truth.usable, "epoch")} with truth`],
    operation && [
      "Within alert limits",
      percent(operation.epochsMet, epochs),
      count(operation.epochsMet, "epoch") + (operation.icao && threats !== "araim" ? "; not ARAIM's verdict" : ""),
    ],
    commonest &&
      !relative && [
        "Noise model",
        commonest[0],
        rarer.map(([name, share]) => `${name} for ${percent(share, epochs)}`).join(", ") ||
          (noise.auto ? "chosen automatically" : "as set"),
      ],
    carrier === "used" && !relative ? ["Ranges", "carrier", "with code"] : undefined,
  ];
  return tiles.filter((tile): tile is Tile => Boolean(tile));
}
