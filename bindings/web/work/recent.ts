// The last minutes of a live run, as the page shows them.
import { type CheckedEpoch, claimDistanceM } from "../../check/checked-epoch.js";
import { figureHtml } from "../../report/chart.js";
import { type Tile, tilesHtml } from "../../report/key-figures.js";
import { groundTrack } from "../../report/plots/ground-track.js";
import { skyPlot } from "../../report/plots/sky-plot.js";
import { livePlots, timePlotHtml } from "../../report/plots/time-plots.js";
import { figure, levelText } from "../../report/text.js";
import type { Column } from "../../report/trace/column.js";
import { Encoder } from "../../report/trace/encoder.js";
import { addToSky } from "../../report/trace/sky.js";
import { type PlotData, viewOf } from "../../report/trace/view.js";

const WINDOW_S = 300;
/** A slow recording gets a longer window, and a very fast receiver a shorter one. */
const FEWEST_EPOCHS = 60;
const MOST_EPOCHS = 6000;
const POINTS = 300;

function baseTile({ solution, baseAgeS, hplM }: CheckedEpoch): Tile {
  const age = baseAgeS === null ? "nothing from the base yet" : `the base is ${figure(baseAgeS)} s old`;
  return ["Solution", hplM === null ? "none" : (solution ?? "none"), age];
}

function claimTile(epoch: CheckedEpoch): Tile {
  const distanceM = claimDistanceM(epoch);
  return ["Claim", epoch.claimed?.verdict ?? "none", distanceM === undefined ? "" : `${figure(distanceM)} m from ours`];
}

export function liveTiles(epoch: CheckedEpoch, { hasBase, hasClaim }: { hasBase: boolean; hasClaim: boolean }): string {
  const { hplM, vplM, latitudeDeg, longitudeDeg, heightM, satellites, hdop, noise, time, horizontalErrorM } = epoch;
  const metres = (value: number | null): string => (value === null ? "none" : levelText(value));
  const used = satellites.filter(({ state }) => state === "used").length;
  const error = typeof horizontalErrorM === "number" ? `true error ${figure(horizontalErrorM)} m` : "";
  const usable = hplM !== null;
  const decimals = usable && hplM < 1 ? 7 : 6;
  return tilesHtml([
    ["Horizontal bound, HPL", metres(hplM), error],
    ["Vertical bound, VPL", metres(vplM), ""],
    ...(hasBase ? [baseTile(epoch)] : []),
    ...(hasClaim ? [claimTile(epoch)] : []),
    ["Latitude", usable ? `${latitudeDeg?.toFixed(decimals)}°` : "none", ""],
    [
      "Longitude",
      usable ? `${longitudeDeg?.toFixed(decimals)}°` : "none",
      usable ? `height ${heightM?.toFixed(decimals - 5)} m` : "",
    ],
    ["Satellites used", `${used} of ${satellites.length}`, hdop === null ? "" : `HDOP ${hdop.toFixed(1)}`],
    ["Noise model", noise, ""],
    ["GPS time", time.slice(11, 19), time.slice(0, 10)],
  ]);
}

export class Recent {
  private readonly encoder = new Encoder();
  private columns: Column[] = [];
  private latest: CheckedEpoch | undefined;

  add(epoch: CheckedEpoch): void {
    const column = this.encoder.columnOf(epoch);
    if (!column) return;
    const timeS = column.fromS;
    this.latest = epoch;
    const { columns } = this;
    // Where time steps back, what now lies ahead is forgotten.
    while (columns.length > 0 && columns[columns.length - 1].fromS > timeS) columns.pop();
    columns.push(column);
    while (columns.length > MOST_EPOCHS || (columns.length > FEWEST_EPOCHS && columns[0].toS < timeS - WINDOW_S))
      columns.shift();
  }

  html(limits: PlotData["limits"] | null): string {
    const { columns, latest } = this;
    if (!latest) return "";
    const data = this.encoder.dataOf(columns, limits);
    const endS = columns[columns.length - 1].toS + data.intervalS / 2;
    const lengthS = Math.max(WINDOW_S, FEWEST_EPOCHS * data.intervalS);
    const view = viewOf(data, [endS - lengthS, endS], POINTS);
    const points = columns.flatMap(({ point }) => point ?? []);
    const track = points.length > 0 ? groundTrack(points, latest.ecefM !== null).html : "";
    return [
      '<div class="workspace"><aside>',
      track && figureHtml("Ground track", `<div class="ground-track">${track}</div>`),
      skyPlot(addToSky(new Map(), latest)),
      `</aside><div><p class="note">The last ${Math.round(lengthS / 60)} minutes, in GPS time.</p>`,
      ...livePlots(data).map((plot) => timePlotHtml(plot, view)),
      "</div></div>",
    ].join("");
  }
}
