// The verdict on stored stations. One run and merged shards both come through here, and so agree.
import { IntegrityError } from "../../errors.js";
import { parseTime, totalSeconds } from "../../gnss/time.js";
import { judgeAll } from "../../network/compare.js";
import type { NetworkEvent } from "../../network/event.js";
import { FALSE_ALARM_PROBABILITY } from "../../network/judge.js";
import { Overview } from "../../network/overview.js";
import type { NetworkResult } from "../../network/result.js";
import { networkText } from "../../report/network-summary.js";
import { count, printableJson } from "../../report/text.js";
import { type Messages, print } from "../io.js";
import type { NetworkFlags } from "./flags.js";
import type { ReportWriter } from "./reports.js";
import type { StoredStation } from "./store.js";

/** `station` is the first of the stations, which is the only one in most events. */
export function eventLine(change: "open" | "close", event: NetworkEvent): string {
  return `${printableJson({ type: "event", change, station: event.alarmedAt[0] ?? event.stations[0] ?? null, ...event })}\n`;
}

export function resultText(result: NetworkResult, format: "summary" | "json"): string {
  return format === "json" ? `${printableJson(result, 2)}\n` : networkText(result);
}

/** A warning that many stations share, as one about their orbits, is given once. */
export function warnOfStations(stations: readonly StoredStation[], messages: Messages): void {
  const sharers = new Map<string, string[]>();
  for (const { name, error, warnings = [] } of stations.map(({ result }) => result)) {
    for (const text of [...warnings.map(({ message }) => message), ...(error === null ? [] : [error])])
      if (!sharers.get(text)?.push(name)) sharers.set(text, [name]);
  }
  for (const [text, names] of sharers) {
    const who = names.length > 1 ? count(names.length, "station") : names[0];
    // A station that is named after its file needs no second mention.
    messages.warn(who.includes(".") && text.includes(who) ? text : `${who}: ${text}`);
  }
}

function overviewFor(stations: readonly StoredStation[]): Overview {
  const timesS = stations.flatMap(({ result: { from, to } }) =>
    [from, to].flatMap((text) => {
      const time = text ? parseTime(text) : undefined;
      return time ? totalSeconds(time) : [];
    }),
  );
  return timesS.length > 0 ? new Overview(Math.min(...timesS), Math.max(...timesS)) : new Overview(0, 0);
}

export async function presentVerdict(
  stored: readonly StoredStation[],
  { format = "summary", falseAlarm = FALSE_ALARM_PROBABILITY, failOnAlert }: NetworkFlags,
  writeReport: ReportWriter | undefined,
  messages: Messages,
): Promise<void> {
  const stations = stored.map(({ result }) => result);
  const overview = writeReport && overviewFor(stored);
  const lines: string[] = [];
  const events = await judgeAll(
    new Map(stored.map((station) => [station.result.name, station.epochs()])),
    {
      falseAlarmProbability: falseAlarm,
      onEvent: format === "ndjson" ? (change, event): void => void lines.push(eventLine(change, event)) : undefined,
    },
    overview && ((station, epoch): void => overview.add(station, epoch)),
  );
  const result = { version: 1, falseAlarmProbability: falseAlarm, stations, events } as const;
  if (format === "ndjson")
    for (const station of stations) lines.push(`${printableJson({ type: "station", ...station })}\n`);
  messages.clear();
  // A report that cannot be written does not cost the result.
  await print(format === "ndjson" ? lines.join("") : resultText(result, format));
  if (overview) await writeReport(result, overview, stored);
  if (stations.every(({ epochs }) => epochs === 0))
    throw new IntegrityError("invalid-file", "no station could be read");
  if (failOnAlert && stations.some(({ statuses }) => statuses?.alert)) process.exitCode = 1;
}
