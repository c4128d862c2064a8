// Checks live stations side by side on one thread.
import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { type Check, type CheckOptions, checkRecording } from "../../check/check.js";
import { IntegrityError, messageOf } from "../../errors.js";
import { type Chunks, type InputFile, inPieces } from "../../formats/container/bytes.js";
import { type StationResult, stationResult } from "../../network/result.js";
import { stateOf } from "../../network/state.js";
import { EpochReducer } from "../../network/station-epoch.js";
import type { OrbitNews } from "../../receiver/measure/orbits.js";
import { InputRecording } from "../../receiver/recording.js";
import { Inputs } from "../inputs.js";
import { addressOf } from "../live/address.js";
import { openLive } from "../live/source.js";
import { isLive } from "./is-live.js";
import type { LiveSetup, News, StationNews } from "./live-protocol.js";
import { openParts } from "./parts.js";
import type { ListedStation } from "./stations-file.js";

/** A stream gives way to the others after each piece of this size. */
const TURN_BYTES = 1 << 12;
/** A station that was refused is tried again, but seldom, since a caster may ban a client that keeps failing. */
const RETRY_MS = { first: 30_000, longest: 900_000 };
/** The fixes are compared with the survey soon after the start, and then less and less often. */
const SURVEY_MS = { first: 1000, longest: 10_000 };
/** News waits for more, since each message between threads wakes the other. A busy thread's timers are late, so it counts too. */
const GATHER = { ms: 10, most: 64 };
/** Some hours of all the constellations' ephemerides, for a station that starts again. */
const MOST_LENT = 2000;

async function* takingTurns(chunks: Chunks): Chunks {
  let bytes = 0;
  for await (const piece of inPieces(chunks, TURN_BYTES)) {
    yield piece;
    bytes += piece.length;
    if (bytes < TURN_BYTES) continue;
    bytes = 0;
    await new Promise(setImmediate);
  }
}

export class Watcher {
  private readonly setup: LiveSetup;
  private readonly send: (news: News[]) => void;
  private readonly stopping = new AbortController();
  private readonly waiting: News[] = [];
  private readonly recordings = new Set<InputRecording>();
  private lent: readonly OrbitNews[] = [];

  constructor(setup: LiveSetup, send: (news: News[]) => void) {
    this.setup = setup;
    this.send = send;
    setMaxListeners(0, this.stopping.signal);
  }

  stop(): void {
    this.stopping.abort();
  }

  lend(orbits: readonly OrbitNews[]): void {
    this.lent = [...this.lent, ...orbits].slice(-MOST_LENT);
    for (const recording of this.recordings) for (const orbit of orbits) recording.addOrbit(orbit);
  }

  /** Resolves only after `stop`. Its result is that of the last attempt that brought any epoch. */
  async watch(station: ListedStation, options: CheckOptions): Promise<StationResult> {
    const { signal } = this.stopping;
    const tell = (news: StationNews): void => {
      const count = this.waiting.push([station.name, news]);
      if (count === 1) setTimeout(() => this.flush(), GATHER.ms);
      else if (count >= GATHER.most) this.flush();
    };
    let kept: Check | undefined;
    let problem: string | null = null;
    for (let waitMs = RETRY_MS.first; !signal.aborted; waitMs = Math.min(RETRY_MS.longest, 2 * waitMs)) {
      const attempt = new AbortController();
      const end = (): void => attempt.abort();
      signal.addEventListener("abort", end);
      try {
        await this.follow(station, options, attempt.signal, tell, (check) => {
          [kept, problem, waitMs] = [check, null, RETRY_MS.first];
        });
        if (!signal.aborted) problem = "its input has ended";
      } catch (error) {
        // A stream that is stopped before its first epoch is no error.
        if (!signal.aborted)
          problem = `${error instanceof IntegrityError ? "" : "internal error: "}${messageOf(error)}`;
      }
      end();
      signal.removeEventListener("abort", end);
      if (signal.aborted) break;
      tell({ kind: "refusal", message: `${problem}; trying again in ${waitMs / 1000} s` });
      await sleep(waitMs, undefined, { signal }).then(
        () => tell({ kind: "reconnection" }),
        () => undefined,
      );
    }
    this.flush();
    const inputs = station.inputs.map((input) => (isLive(input) ? addressOf(input).name : input));
    return stationResult(station.name, inputs, kept?.summary(), problem);
  }

  private flush(): void {
    if (this.waiting.length > 0) this.send(this.waiting.splice(0));
  }

  private async follow(
    { inputs, passwordEnv }: ListedStation,
    options: CheckOptions,
    signal: AbortSignal,
    tell: (news: StationNews) => void,
    onFirstEpoch: (check: Check) => void,
  ): Promise<void> {
    const warn = (message: string): void => tell({ kind: "warning", message });
    const surveyM = options.station?.ecefM;
    const live = {
      signal,
      warn,
      onReconnect: (): void => tell({ kind: "reconnection" }),
      ggaEcefM: surveyM === "header" ? undefined : surveyM,
      environment: passwordEnv ? { ...process.env, NTRIP_PASSWORD: process.env[passwordEnv] } : undefined,
    };
    const open = (input: string): InputFile => {
      if (!isLive(input)) return new Inputs().open(input);
      const file = openLive(input, live);
      return { ...file, data: takingTurns(file.data as Chunks) };
    };
    const { filed, cached, logs } = this.setup;
    const files = [...inputs.map(open), ...(await openParts(logs, new Inputs()))];
    const onOrbit = (orbit: OrbitNews): void => tell({ kind: "orbit", orbit });
    const recording = await InputRecording.open(files, {
      ...options,
      orbits: filed,
      cachedOrbits: cached,
      onOrbit,
      onWarning: warn,
    });
    for (const orbit of this.lent) recording.addOrbit(orbit);
    this.recordings.add(recording);
    signal.addEventListener("abort", () => this.recordings.delete(recording));
    const check = await checkRecording(recording, { ...options, onWarning: warn });
    const reducer = new EpochReducer();
    let surveyedMs: number | undefined;
    let waitMs = SURVEY_MS.first;
    for await (const result of check) {
      tell({ kind: "epoch", state: stateOf(result), epoch: reducer.reduce(result) });
      if (surveyedMs === undefined) onFirstEpoch(check);
      surveyedMs ??= performance.now();
      if (!surveyM || performance.now() - surveyedMs < waitMs) continue;
      [surveyedMs, waitMs] = [performance.now(), Math.min(SURVEY_MS.longest, 2 * waitMs)];
      const { survey } = check.summary();
      if (survey) tell({ kind: "survey", survey });
    }
  }
}
