// A live run: the stations on the pool's threads, and the verdict, the events and the metrics on this one.
import { availableParallelism } from "node:os";
import { surveyOffsetText } from "../../check/survey.js";
import { IntegrityError, quote } from "../../errors.js";
import { overLimit } from "../../formats/limits.js";
import { byTime } from "../../network/compare.js";
import { FALSE_ALARM_PROBABILITY } from "../../network/judge.js";
import { LiveJudge } from "../../network/live.js";
import type { StationResult } from "../../network/result.js";
import { compareText } from "../../network/sorting.js";
import type { OrbitNews } from "../../receiver/measure/orbits.js";
import { Inputs } from "../inputs.js";
import { Messages, print } from "../io.js";
import { addressOf } from "../live/address.js";
import { type Metrics, serveMetrics } from "../metrics.js";
import { Pool } from "../pool/pool.js";
import { unmasked } from "../secrets.js";
import type { NetworkFlags } from "./flags.js";
import { isLive } from "./is-live.js";
import { EventTally } from "./live-events.js";
import { type LiveOrbits, liveOrbits } from "./live-orbits.js";
import type { LiveJob, LiveSetup, News, StationNews } from "./live-protocol.js";
import { LIVE_SERVICE } from "./live-service.js";
import { checkFaultTargets, optionsFor, type Request } from "./options.js";
import type { ListedStation } from "./stations-file.js";
import { eventLine, resultText } from "./verdict.js";

const MOST_LIVE_STATIONS = 1000;
const TICK_MS = 200;

function warn(message: string): void {
  new Messages().warn(message);
}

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

/** Receives the threads' news of the stations, and of the streams of orbits. */
class Desk {
  readonly events = new EventTally();
  readonly judge: LiveJudge;
  metrics: Metrics | undefined;
  hasAlert = false;
  /** Whether every station has been refused before any gave an epoch, which waiting will not mend. */
  isHopeless = false;
  private readonly names: ReadonlySet<string>;
  private readonly orbits: LiveOrbits;
  private readonly stop: () => void;
  private readonly refused = new Set<string>();
  private readonly doubtful = new Set<string>();
  private hasEpochs = false;

  constructor(
    names: readonly string[],
    orbits: LiveOrbits,
    { format = "ndjson", falseAlarm }: NetworkFlags,
    stop: () => void,
  ) {
    this.names = new Set(names);
    this.orbits = orbits;
    this.stop = stop;
    this.judge = new LiveJudge({
      falseAlarmProbability: falseAlarm,
      onEvent: (change, event) => {
        if (change === "close") this.events.add(event);
        if (format === "ndjson") void print(eventLine(change, event)).then((hasReader) => hasReader || stop());
      },
    });
  }

  /** Returns the orbits that are new to the network. */
  take(all: readonly News[]): OrbitNews[] {
    const fresh: OrbitNews[] = [];
    for (const [name, news] of all) {
      if ("message" in news) warn(news.message.startsWith(name) ? news.message : `${name}: ${news.message}`);
      if (news.kind === "orbit" && this.orbits.hear(news.orbit)) fresh.push(news.orbit);
      if (this.names.has(name)) this.takeOfStation(name, news);
    }
    return fresh;
  }

  private takeOfStation(name: string, news: StationNews): void {
    const metrics = this.metrics?.station(name);
    if (news.kind === "epoch") {
      metrics?.set(news.state);
      this.hasAlert ||= news.state.status === "alert";
      if (!news.epoch) return;
      this.hasEpochs = true;
      this.orbits.setTime(name, news.epoch.timeS);
      this.judge.add(name, news.epoch);
    } else if (news.kind === "survey") {
      const { survey } = news;
      if (metrics) metrics.survey = survey;
      if (!survey.doubtful || this.doubtful.has(name)) return;
      this.doubtful.add(name);
      warn(`${name}: its fixes lie ${surveyOffsetText(survey, "its survey")}`);
    } else if (news.kind === "reconnection") {
      metrics?.reconnected();
    } else if (news.kind === "refusal") {
      metrics?.stopped();
      this.isHopeless = this.refused.add(name).size === this.names.size && !this.hasEpochs;
      if (this.isHopeless) this.stop();
    }
  }
}

/** Resolves to each stream's result, once the signal has stopped them all. */
async function watchAll(
  streams: readonly LiveJob[],
  setup: LiveSetup,
  desk: Desk,
  size: number,
  signal: AbortSignal,
): Promise<unknown[]> {
  // A thread that has died fails its stations' jobs, and that ends the run.
  const tellAll = (job: LiveJob): void => {
    for (const run of pool.runners) run(job).catch(() => undefined);
  };
  const onNews = (all: News[]): void => {
    const orbits = desk.take(all);
    if (orbits.length > 0) tellAll({ kind: "lend", orbits });
  };
  const pool = new Pool(LIVE_SERVICE, setup, { size, onNews });
  const ticks = setInterval(() => desk.judge.tick(), TICK_MS);
  try {
    const watched = Promise.all(streams.map((job, i) => pool.runners[i % size](job)));
    if (signal.aborted) tellAll({ kind: "stop" });
    signal.addEventListener("abort", () => tellAll({ kind: "stop" }));
    return await watched;
  } finally {
    clearInterval(ticks);
    await pool.close();
  }
}

export async function runLive(request: Request, flags: NetworkFlags): Promise<void> {
  const stations = stationsOf(request);
  const names = stations.map(({ name }) => name);
  checkFaultTargets(request.options, names);
  const { systems, date } = request.options.check;
  const streams: LiveJob[] = [
    ...stations.map((station) => ({ station, options: optionsFor(station, request.options) })),
    ...request.orbits.filter(isLive).map((input) => ({
      station: { name: `orbits from ${addressOf(input).name}`, inputs: [input] },
      options: { systems, date },
    })),
  ].map((stream) => ({ kind: "watch", ...stream }));
  const inputs = new Inputs();
  inputs.stopOnSignals();
  const orbits = await liveOrbits(request, flags, warn);
  const desk = new Desk(names, orbits, flags, () => inputs.stop());
  desk.metrics = flags.metrics && (await serveMetrics(flags.metrics, () => desk.events.families(desk.judge.open)));
  for (const name of names) desk.metrics?.station(name);
  const size = Math.min(stations.length, flags.workers ?? availableParallelism());
  const results = await watchAll(streams, orbits.setup, desk, size, inputs.signal).finally(() => {
    desk.judge.end();
    orbits.close();
    return desk.metrics?.close();
  });
  if (desk.isHopeless) throw new IntegrityError("invalid-file", "no station could be read");
  const { format = "ndjson", falseAlarm: falseAlarmProbability = FALSE_ALARM_PROBABILITY } = flags;
  const result = {
    version: 1,
    falseAlarmProbability,
    stations: results.slice(0, stations.length) as StationResult[],
    events: desk.events.closed.sort(byTime),
  } as const;
  if (format !== "ndjson") await print(resultText(result, format));
  if (flags.failOnAlert && desk.hasAlert) process.exitCode = 1;
}
