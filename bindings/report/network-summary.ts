// A network's result in words and tables, for the terminal and the report.
import { surveyOffsetText } from "../check/survey.js";
import { systemName } from "../gnss/systems.js";
import type { NetworkEvent } from "../network/event.js";
import type { NetworkResult, StationResult } from "../network/result.js";
import { type Table, tableText } from "./table.js";
import { count, figure, percent, printable } from "./text.js";
import type { Verdict } from "./verdict.js";

const MOST_NAMED = 4;
const MOST_PRINTED_EVENTS = 50;
const VERDICT_ORDER = ["satellite", "undecided", "station"];

function listed(names: readonly string[], noun: string): string {
  const distinct = [...new Set(names)].sort();
  return distinct.length > MOST_NAMED ? count(distinct.length, noun) : distinct.join(", ");
}

export function suspectName(satellite: string): string {
  return satellite.length === 1 ? systemName(satellite) : satellite;
}

function eventSentences({ events, stations }: NetworkResult): string[] {
  const [ofSatellites, undecided, ofStations] = VERDICT_ORDER.map((verdict) =>
    events.filter((event) => event.verdict === verdict),
  );
  const suspects = (some: readonly NetworkEvent[]): string =>
    listed(
      some.map(({ satellite }) => suspectName(satellite)),
      "satellite",
    );
  const places = listed(
    ofStations.flatMap((event) => event.stations),
    "station",
  );
  const hasUsable = stations.some(({ usable }) => usable > 0);
  return [
    ofSatellites.length > 0 ? `The stations agree on a fault of ${suspects(ofSatellites)}.` : "",
    ofStations.length > 0 ? `Trouble with ${suspects(ofStations)} is local to ${places}.` : "",
    undecided.length > 0 ? `Trouble with ${suspects(undecided)} may be a satellite's or a station's.` : "",
    events.length > 0 ? "" : hasUsable ? "No fault found." : "Nothing could be checked.",
  ];
}

export function networkVerdict(result: NetworkResult): Verdict {
  const { stations, events } = result;
  const where = (test: (station: StationResult) => unknown): string =>
    listed(
      stations.filter(test).map(({ name }) => name),
      "station",
    );
  const unread = where(({ error, epochs }) => error && epochs === 0);
  const cut = where(({ error, epochs, cutShort = [] }) => (error || cutShort.length > 0) && epochs > 0);
  const unusable = where(({ epochs, usable }) => epochs > 0 && usable === 0);
  const alerted = where(({ statuses }) => statuses?.alert);
  const misled = where(({ truth }) => truth?.misleading);
  const moved = stations.flatMap(({ name, survey }) =>
    survey?.doubtful ? `The fixes of ${name} lie ${surveyOffsetText(survey, "its survey")}.` : [],
  );
  const troubles = [
    misled && `At ${misled}, epochs called usable had an error above the protection level.`,
    alerted && `Some epochs are in alert at ${alerted}.`,
    ...(moved.length > MOST_NAMED ? [`The fixes of ${moved.length} stations lie away from their surveys.`] : moved),
    unread && `${unread} could not be read.`,
    cut && `The input of ${cut} was cut short.`,
    unusable && `No epoch is usable at ${unusable}.`,
  ].filter(Boolean);
  const [epochs, usable] = (["epochs", "usable"] as const).map((key) =>
    stations.reduce((sum, station) => sum + station[key], 0),
  );
  const sentences = [
    ...eventSentences(result),
    ...troubles,
    stations.some(({ faults }) => faults?.length) ? "Faults were injected." : "",
    `${count(usable)} of ${count(epochs, "epoch")} ${usable === 1 ? "is" : "are"} usable.`,
  ];
  const isBad = misled || alerted || usable === 0 || events.some(({ verdict }) => verdict === "satellite");
  const level = isBad ? "bad" : events.length + troubles.length > 0 ? "caution" : "good";
  return { level, text: sentences.filter(Boolean).join(" ") };
}

export function stationsTable({ stations, events }: NetworkResult): Table {
  const ownEvents = new Map<string, number>();
  for (const event of events)
    for (const name of event.verdict === "station" ? event.stations : [])
      ownEvents.set(name, (ownEvents.get(name) ?? 0) + 1);
  const hasSurveys = stations.some(({ survey }) => survey);
  const hasErrors = stations.some(({ error }) => error);
  const rowOf = ({ name, epochs, usable, statuses, hpl, survey, error }: StationResult): string[] => [
    name,
    count(epochs),
    epochs > 0 ? percent(usable, epochs) : "",
    epochs > 0 ? count(statuses?.alert ?? 0) : "",
    hpl ? `${figure(hpl.medianM)} m` : "",
    epochs > 0 ? count(ownEvents.get(name) ?? 0) : "",
    ...(hasSurveys ? [survey ? `${survey.distanceM.toFixed(1)} m${survey.doubtful ? ", too far" : ""}` : ""] : []),
    ...(hasErrors ? [error ?? ""] : []),
  ];
  const head = ["Station", "Epochs", "Usable", "In alert", "Median HPL", "Own events"];
  return {
    title: "Stations",
    head: [...head, ...(hasSurveys ? ["From survey"] : []), ...(hasErrors ? ["Problem"] : [])],
    rows: stations.map(rowOf),
  };
}

/** If there are too many to show, satellites' faults come before stations'. */
export function eventsTable({ events, falseAlarmProbability }: NetworkResult, most: number): Table {
  const rank = ({ verdict }: NetworkEvent): number => VERDICT_ORDER.indexOf(verdict);
  const shown = new Set(events.toSorted((a, b) => rank(a) - rank(b)).slice(0, most));
  const rowOf = ({ satellite, verdict, from, to, errorM, stations, alarmedAt, soundAt }: NetworkEvent): string[] => [
    suspectName(satellite),
    verdict,
    from,
    to.slice(0, 10) === from.slice(0, 10) ? to.slice(11) : to,
    errorM === null ? "" : `${figure(errorM)} m`,
    listed(stations, "station") + (alarmedAt.length === 0 ? ", only together" : ""),
    listed(soundAt, "station"),
  ];
  const notes = [
    events.length > most && `${count(most)} of ${count(events.length, "event")} are shown; --format json has them all.`,
    events.some(({ alarmedAt }) => alarmedAt.length === 0) &&
      `"Only together" was found by the test across stations, whose false-alarm probability is ${falseAlarmProbability.toExponential()} an epoch.`,
  ];
  return {
    title: "Events",
    head: ["Satellite", "Verdict", "From", "To", "Range error", "Seen at", "Sound at"],
    rows: events.filter((event) => shown.has(event)).map(rowOf),
    note: notes.filter(Boolean).join(" "),
  };
}

export function networkText(result: NetworkResult): string {
  const tables = [
    stationsTable(result),
    ...(result.events.length > 0 ? [eventsTable(result, MOST_PRINTED_EVENTS)] : []),
  ];
  const verdict = `${count(result.stations.length, "station")}: ${printable(networkVerdict(result).text)}\n`;
  return [verdict, ...tables.map(tableText)].join("\n");
}
