// The epoch under the pointer or the slider, in words.
import { formatTime, fromTotalSeconds } from "../../gnss/time.js";
import { count, figure } from "../text.js";
import {
  type Column,
  hasMark,
  LANES,
  laneBit,
  quantityOf,
  SOLUTIONS,
  STATE,
  statesOf,
  VERDICTS,
} from "../trace/column.js";
import type { PlotData, Span } from "../trace/view.js";

const STATE_NAMES: readonly (readonly [number, string])[] = [
  [STATE.excluded, "excluded"],
  [STATE.used, "used"],
  [STATE.unhealthy, "unhealthy"],
  [STATE.belowMask, "below the mask"],
  [STATE.otherwiseUnused, "not used"],
];

/** To the hundredth of a second, since receivers tag epochs a little off the whole one. */
function isoOf(timeS: number): string {
  return formatTime(fromTotalSeconds(Math.round(100 * timeS) / 100)).replace(/(\.\d\d)\d+$/, "$1");
}

/** A view reaches half an interval past its outer epochs. That margin is not told. */
export function spanText({ intervalS }: PlotData, [fromS, toS]: Span): string {
  const [from, to] = [fromS + intervalS / 2, toS - intervalS / 2].map((timeS) => isoOf(Math.round(timeS)).split("T"));
  return `${from.join(" ")} to ${to[0] === from[0] ? to[1] : to.join(" ")}, GPS time`;
}

function part(name: string, value: number | undefined, unit = ""): string | undefined {
  return value === undefined ? undefined : `${name} ${figure(value)}${unit}`;
}

function satelliteText({ satellites }: PlotData, column: Column, satellite: number): string {
  const states = STATE_NAMES.filter(([bit]) => statesOf(column, satellite) & bit).map(([, name]) => name);
  const ratio = quantityOf(column, satellite, "testRatio");
  const parts = [
    `${satellites[satellite].id} ${states.join(" and ") || "not tracked"}`,
    part("worst test", ratio && Number(ratio.toPrecision(ratio > 1 ? 3 : 2)), " of its threshold"),
    part("residual", quantityOf(column, satellite, "residualM"), " m"),
    part("C/N0", quantityOf(column, satellite, "cn0DbHz"), " dB-Hz"),
    statesOf(column, satellite) & STATE.lacksObservable && "without one of its observables",
    statesOf(column, satellite) & STATE.grouped && "its λ is its group's",
  ];
  return parts.filter(Boolean).join(" · ");
}

/** Two lines: the epoch, and then the satellite under the pointer or else what is wrong. */
export function readout(data: PlotData, column: Column, satellite: number | undefined): [string, string] {
  const { fromS, toS, epochs, lanes, noises, measures, reason } = column;
  const clock = (timeS: number): string => isoOf(timeS).slice(11);
  const parts = [
    epochs === 1 ? clock(fromS) : `${clock(fromS)} to ${clock(toS)}, worst of ${count(epochs)}`,
    LANES.filter((lane) => lanes & laneBit(lane)).join(", "),
    SOLUTIONS.filter((solution) => hasMark(column, solution)).join(", "),
    ...VERDICTS.map((verdict) => hasMark(column, verdict) && `claim ${verdict}`),
    hasMark(column, "injected") && "fault injected",
    part("HPL", measures.hplM, " m"),
    part("VPL", measures.vplM, " m"),
    part("error", measures.horizontalErrorM, " m"),
    noises && `${data.noises.filter((_, i) => noises & (1 << i)).join(", ")} noise`,
  ];
  const excluded = data.satellites.filter((_, i) => statesOf(column, i) & STATE.excluded).map(({ id }) => id);
  const trouble = reason ?? (excluded.length > 0 ? `Without ${excluded.join(", ")}` : "");
  return [
    parts.filter(Boolean).join(" · "),
    satellite === undefined ? trouble : satelliteText(data, column, satellite),
  ];
}
