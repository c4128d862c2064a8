import type { IntegrityEvent } from "../check/events.js";
import type { Summary } from "../check/summary.js";
import { describeAlarm } from "../monitor/reasons.js";
import { OBSERVABLE_NAMES } from "./fault-text.js";
import type { Table } from "./table.js";
import { count } from "./text.js";
import { constellationOf, errorText } from "./verdict.js";

function kindText(event: IntegrityEvent): string {
  const { kind, observable } = event;
  const name = observable && OBSERVABLE_NAMES[observable];
  const whole = constellationOf(event);
  const what = {
    alert: "alert",
    dropped: `${name} left out`,
    exclusion: whole ? `excluded with all ${whole}` : "excluded",
  };
  return what[kind];
}

function testText({ kind, alarm, group }: IntegrityEvent): string {
  if (!alarm) return kind === "alert" ? "no position fits" : "";
  const observable = alarm.observable && kind !== "dropped" ? `, on the ${OBSERVABLE_NAMES[alarm.observable]}` : "";
  const isShared = group && ["lambda", "delta-lambda", "separation"].includes(alarm.test);
  return `${describeAlarm(alarm)}${observable}${isShared ? `, of the group ${group.join(" ")}` : ""}`;
}

/** If not all can be shown, exclusions and alerts have the first claim to a row. */
function chosen(events: readonly IntegrityEvent[], most: number): IntegrityEvent[] {
  const ranked = events.toSorted((a, b) => Number(a.kind === "dropped") - Number(b.kind === "dropped"));
  const kept = new Set(ranked.slice(0, most));
  return events.filter((event) => kept.has(event));
}

export function eventsOf({ events, eventCount, from: first, to: last }: Summary, most = events.length): Table {
  // Within one day, the date says nothing.
  const time = (iso: string): string => (first?.slice(0, 10) === last?.slice(0, 10) ? iso.slice(11) : iso);
  const shown = chosen(events, most);
  const origin = (text: string): string[] => (shown.some(({ injected }) => injected) ? [text] : []);
  return {
    title: "Events",
    head: [
      "Satellite",
      "Event",
      "From",
      "To",
      "Epochs",
      "Statistic against threshold",
      "Readmitted",
      "Range error",
      ...origin("Fault"),
    ],
    rows: shown.map((event) => [
      event.satellite,
      kindText(event),
      time(event.from),
      time(event.to),
      count(event.epochs),
      testText(event),
      event.readmitted ? time(event.readmitted) : "",
      event.errorM === null ? "" : `${event.errorM < 0 ? "−" : "+"}${errorText(event.errorM)}`,
      ...origin(event.injected ? "injected" : ""),
    ]),
    note:
      eventCount > shown.length
        ? `${count(eventCount - shown.length)} more are not listed; the per-epoch output has them all.`
        : undefined,
  };
}
