// A live run: the stations on the pool's threads, and the verdict, the events and the metrics on this one.
import { availableParallelism } from "node:os";
import { surveyOffsetText } from "../../check/survey.js";
import { IntegrityError, quote } from "../../errors.js";
import { badFile, overLimit } from "../../formats/limits.js";
import { byTime } from "../../network/compare.js";
import { FALSE_ALARM_PROBABILITY } from "../../network/judge.js";
import { LiveJudge } from "../../network/live.js";
import type { StationResult } from "../../network/result.js";
import { compareText } from "../../network/sorting.js";
import { Inputs } from "../inputs.js";
import { Messages, print } from "../io.js";
import { addressOf } from "../live/address.js";
import { type Metrics, serveMetrics } from "../metrics.js";
import { Pool } from "../pool/pool.js";
import { unmasked } from "../secrets.js";
import type { NetworkFlags } from "./command.js";
import { EventTally } from "./live-events.js";
import { LIVE_SERVICE, type News } from "./live-service.js";
import { checkFaultTargets, optionsFor, type Request } from "./options.js";
import { filesIn, type Part } from "./parts.js";
import { examine } from "./plan.js";
import { isLive } from "./run.js";
import type { ListedStation } from "./stations-file.js";
import { eventLine, resultText } from "./verdict.js";

export const MOST_LIVE_STATIONS = 1000;
const TICK_MS = 200;

function stationsOf({ paths, stations: listed }: Request): ListedStation[] {
  const given = paths.filter(isLive).map((input) => ({ name: addressOf(input).name, inputs: [unmasked(input)] }));
  const stations = [...listed, ...given].sort((a, b) => compareText(a.name, b.name));
  if (stations.length > MOST_LIVE_STATIONS)
    throw overLimit(
      `${stations.length.toLocaleString("en-US")} are given`,
      "live stations in one process",
      MOST_LIVE_STATIONS,
    );
  if (stations.length === 0) throw new IntegrityError("invalid-option", "live orbits need live stations");
  stations.forEach(({ name, inputs }, i) => {
    if (name === stations[i - 1]?.name) throw new IntegrityError("invalid-option", `${name} is given twice`);
    if (!inputs.some(isLive))
      throw new IntegrityError(
        "invalid-option",
        `station ${quote(name)} has only files, which cannot be mixed with live stations`,
      );
  });
  return stations;
}

async function orbitFilesOf({ paths, orbits }: Request): Promise<Part[]> {
  const parts: Part[] = [];
  for (const { path, problem } of filesIn([...paths, ...orbits].filter((input) => !isLive(input)))) {
    if (problem) throw new IntegrityError("invalid-file", problem);
    for (const { origin, problem: unread, ...part } of await examine(path, false)) {
      if (unread) throw new IntegrityError("invalid-file", unread);
      if (!origin.isOrbits) throw badFile(part.name, "live stations can be mixed only with navigation files");
      parts.push(part);
    }
  }
  return parts;
}

/** Takes the stations' news. */
class Desk {
  readonly events = new EventTally();
  readonly judge: LiveJudge;
  metrics: Metrics | undefined;
  hasAlert = false;
  /** Whether every station has been refused before any gave an epoch, which waiting will not mend. */
  isHopeless = false;
  private readonly messages = new Messages(true);
  private readonly stop: () => void;
  private readonly unrefused: Set<string>;
  private readonly doubtful = new Set<string>();
  private hasEpochs = false;

  constructor(names: readonly string[], { format = "ndjson", falseAlarm }: NetworkFlags, stop: () => void) {
    this.unrefused = new Set(names);
    this.stop = stop;
    this.judge = new LiveJudge({
      falseAlarmProbability: falseAlarm,
      onEvent: (change, event) => {
        if (change === "close") this.events.add(event);
        if (format === "ndjson") void print(eventLine(change, event)).then((hasReader) => hasReader || stop());
      },
    });
  }

  take([name, news]: News): void {
    const metrics = this.metrics?.station(name);
    if (news.kind === "epoch") {
      metrics?.set(news.state);
      this.hasAlert ||= news.state.status === "alert";
      this.hasEpochs ||= news.epoch !== undefined;
      if (news.epoch) this.judge.add(name, news.epoch);
    } else if (news.kind === "survey") {
      const { survey } = news;
      if (metrics) metrics.survey = survey;
      if (survey.doubtful && !this.doubtful.has(name))
        this.warn(name, `its fixes lie ${surveyOffsetText(survey, "its survey")}`);
      if (survey.doubtful) this.doubtful.add(name);
    } else if (news.kind === "reconnection") metrics?.reconnected();
    else this.warn(name, news.message);
    if (news.kind !== "refusal") return;
    metrics?.stopped();
    this.unrefused.delete(name);
    this.isHopeless = this.unrefused.size === 0 && !this.hasEpochs;
    if (this.isHopeless) this.stop();
  }

  private warn(name: string, message: string): void {
    this.messages.warn(message.startsWith(name) ? message : `${name}: ${message}`);
  }
}

export async function runLive(request: Request, flags: NetworkFlags): Promise<void> {
  const stations = stationsOf(request);
  const names = stations.map(({ name }) => name);
  checkFaultTargets(request.options, names);
  const orbits = await orbitFilesOf(request);
  const inputs = new Inputs();
  inputs.stopOnSignals();
  const desk = new Desk(names, flags, () => inputs.stop());
  desk.metrics = flags.metrics && (await serveMetrics(flags.metrics, () => desk.events.families(desk.judge.open)));
  for (const name of names) desk.metrics?.station(name);
  const size = Math.min(stations.length, flags.workers ?? availableParallelism());
  const onNews = (all: News[]): void => all.forEach((news) => void desk.take(news));
  const pool = new Pool(LIVE_SERVICE, { orbits }, { size, onNews });
  const stop = (): void => pool.runners.forEach((run) => void run({ kind: "stop" }).catch(() => undefined));
  const watch = async (station: ListedStation, i: number): Promise<StationResult> =>
    (await pool.runners[i % size]({
      kind: "watch",
      station,
      options: optionsFor(station, request.options),
    })) as StationResult;
  const ticks = setInterval(() => desk.judge.tick(), TICK_MS);
  let results: StationResult[];
  try {
    const watched = Promise.all(stations.map(watch));
    if (inputs.signal.aborted) stop();
    inputs.signal.addEventListener("abort", stop);
    results = await watched;
  } finally {
    clearInterval(ticks);
    desk.judge.end();
    await Promise.all([pool.close(), desk.metrics?.close()]);
  }
  if (desk.isHopeless) throw new IntegrityError("invalid-file", "no station could be read");
  const { format = "ndjson", falseAlarm: falseAlarmProbability = FALSE_ALARM_PROBABILITY } = flags;
  const events = desk.events.closed.sort(byTime);
  if (format !== "ndjson")
    await print(resultText({ version: 1, falseAlarmProbability, stations: results, events }, format));
  if (flags.failOnAlert && desk.hasAlert) process.exitCode = 1;
}
