// A network's report: its events, and its stations and satellites against time. It has no script.
import { parseTime, totalSeconds } from "../gnss/time.js";
import type { NetworkEvent } from "../network/event.js";
import { COLUMNS, type Overview, RANKED_STATUSES } from "../network/overview.js";
import type { NetworkResult } from "../network/result.js";
import { timeAxis } from "./axes.js";
import { figureHtml, percentage } from "./chart.js";
import { BADGES, documentHtml } from "./document.js";
import { tilesHtml } from "./key-figures.js";
import { eventsTable, networkVerdict, stationsTable, suspectName } from "./network-summary.js";
import { tableHtml } from "./table.js";
import { count, escapeHtml, percent } from "./text.js";

const MOST_EVENTS = 2000;

/** A kind of bar: its meaning, its colour, and its height out of 10, so that colour is never the only cue. */
type Look = readonly [meaning: string, colour: string, height: number];

const STATUS_LOOKS: Readonly<Record<(typeof RANKED_STATUSES)[number], Look>> = {
  ok: ["ok", "good", 3],
  unavailable: ["unavailable", "soft", 5],
  excluded: ["a satellite excluded", "amber", 7],
  alert: ["alert", "bad", 10],
};
const SEEN: Look = ["in use at some station", "spread", 3];
/** The gravest is drawn last. */
const VERDICT_LOOKS: Readonly<Record<NetworkEvent["verdict"], Look>> = {
  station: ["a station's fault", "amber", 5],
  undecided: ["undecided", "c3", 7],
  satellite: ["the satellite's fault", "bad", 10],
};

const STYLE = `<style>
.lanes{display:grid;grid-template-columns:fit-content(32%) minmax(0,1fr);gap:3px 10px;align-items:center;font-size:13px;padding-right:18px}
.lanes>span{overflow:hidden;text-overflow:ellipsis;white-space:nowrap;text-align:right}
.lanes>svg{display:block;width:100%;height:15px;background:var(--panel)}.lanes>.times{height:18px;background:none}
a{color:var(--c0)}
</style>`;

/** A bar keeps a width of its own, so that one epoch of a day still shows. */
function bars(spans: readonly (readonly [number, number])[], [, colour, height]: Look, title = ""): string {
  const d = spans.map(([from, to]) => `M${from} ${5 - height / 2}H${to + 1}v${height}H${from}z`).join("");
  const paint = `fill="var(--${colour})" stroke="var(--${colour})" stroke-width="${height > 3 ? 2 : 0}"`;
  return d && `<path d="${d}" ${paint}>${title && `<title>${escapeHtml(title)}</title>`}</path>`;
}

function spansOf(row: Uint8Array | undefined, value: number): [number, number][] {
  const spans: [number, number][] = [];
  row?.forEach((cell, column) => {
    if (cell === value && row[column - 1] === value) spans[spans.length - 1][1] = column;
    else if (cell === value) spans.push([column, column]);
  });
  return spans;
}

/** @param lanes Each label, as HTML, with its bars. */
function lanesHtml(
  lanes: readonly (readonly [string, string])[],
  looks: readonly Look[],
  { fromS, toS }: Overview,
): string {
  const axis = timeAxis(fromS, toS);
  const ticks = axis.ticks.map(
    ({ value, text }) => `<text x="${percentage(axis.at(value))}" y="13" text-anchor="middle">${text}</text>`,
  );
  const times = `<span></span><svg class="times">${ticks.join("")}</svg>`;
  const grid = `<path d="${axis.ticks.map(({ value }) => `M${(COLUMNS * axis.at(value)).toFixed(1)} 0v10`).join("")}" class="rule"/>`;
  const rows = lanes.map(
    ([label, drawn]) =>
      `<span>${label}</span><svg viewBox="0 0 ${COLUMNS} 10" preserveAspectRatio="none">${grid}${drawn}</svg>`,
  );
  const key = looks.map(
    (look) =>
      `<li><svg width="21" height="15" viewBox="0 0 14 10" aria-hidden="true">${bars([[0, 13]], look)}</svg>${look[0]}</li>`,
  );
  return `<ul class="legend">${key.join("")}</ul><div class="lanes">${times}${rows.join("")}${times}</div><div class="x-label" style="margin:0">${axis.label}</div>`;
}

function stationLanes({ stations }: NetworkResult, overview: Overview, labelOf: (name: string) => string): string {
  const lanes = stations.map(({ name }): [string, string] => [
    labelOf(name),
    RANKED_STATUSES.map((status, i) => bars(spansOf(overview.stations.get(name), i + 1), STATUS_LOOKS[status])).join(
      "",
    ),
  ]);
  const note = "Each point is the worst of its epochs. A blank has no epoch.";
  return figureHtml("Stations against time", lanesHtml(lanes, Object.values(STATUS_LOOKS), overview), note);
}

function satelliteLanes({ events }: NetworkResult, overview: Overview): string {
  const columnOf = (text: string): number => {
    const time = parseTime(text);
    return time ? overview.columnOf(totalSeconds(time)) : 0;
  };
  const drawn = new Map([...overview.satellites].map(([id, row]) => [id, bars(spansOf(row, 1), SEEN)]));
  for (const [verdict, look] of Object.entries(VERDICT_LOOKS)) {
    for (const { satellite, from, to, stations } of events.filter((event) => event.verdict === verdict)) {
      const title = `${from} to ${to}: ${look[0]}, seen at ${stations.length > 3 ? count(stations.length, "station") : stations.join(", ")}`;
      drawn.set(satellite, (drawn.get(satellite) ?? "") + bars([[columnOf(from), columnOf(to)]], look, title));
    }
  }
  const lanes = [...drawn.keys()].sort().map((id) => [escapeHtml(suspectName(id)), drawn.get(id) ?? ""] as const);
  return figureHtml("Satellites against time", lanesHtml(lanes, [SEEN, ...Object.values(VERDICT_LOOKS)], overview));
}

/** @param links The address of each station's own report. */
export function networkReport(result: NetworkResult, overview: Overview, links: ReadonlyMap<string, string>): string {
  const { stations, events } = result;
  const { level, text } = networkVerdict(result);
  const labelOf = (name: string): string =>
    links.has(name) ? `<a href="${escapeHtml(links.get(name) ?? "")}">${escapeHtml(name)}</a>` : escapeHtml(name);
  const [epochs, usable] = (["epochs", "usable"] as const).map((key) =>
    stations.reduce((sum, one) => sum + one[key], 0),
  );
  const tally = (verdict: NetworkEvent["verdict"]): string =>
    count(events.filter((event) => event.verdict === verdict).length);
  const tiles = tilesHtml([
    ["Stations", count(stations.length), `${count(stations.filter(({ error }) => !error).length)} read to the end`],
    ["Usable", epochs > 0 ? percent(usable, epochs) : "none", `${count(usable)} of ${count(epochs, "epoch")}`],
    ["Satellites' faults", tally("satellite"), "the stations agree on the error"],
    ["Stations' faults", tally("station"), "others see the satellite sound"],
    ["Undecided", tally("undecided"), "too few witnesses, or they differ"],
  ]);
  let row = 0;
  // The table's cells are text, so the links go in afterwards.
  const table = tableHtml(stationsTable(result)).replace(/(?<=<th scope="row">)[^<]*/g, () =>
    labelOf(stations[row++].name),
  );
  const body = [
    STYLE,
    `<p class="verdict ${level}"><b>${BADGES[level]}</b> ${escapeHtml(text)}</p>`,
    tiles,
    events.length > 0 ? tableHtml(eventsTable(result, MOST_EVENTS)) : "",
    epochs > 0 ? stationLanes(result, overview, labelOf) + satelliteLanes(result, overview) : "",
    table,
  ];
  return documentHtml(`A network of ${count(stations.length, "station")}`, body.join("\n"));
}
