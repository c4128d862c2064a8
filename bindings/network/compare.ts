// The verdict on stations whose results are all at hand, such as those of files.
import * as v from "valibot";
import { IntegrityError, quote } from "../errors.js";
import type { EpochResult } from "../monitor/result.js";
import { between, record, validate } from "../schema.js";
import type { NetworkEvent } from "./event.js";
import { type EventListener, FALSE_ALARM_PROBABILITY, Judge } from "./judge.js";
import { EpochReducer, type StationEpoch, secondOf } from "./station-epoch.js";

export interface NetworkOptions {
  /** The chance that the test across stations fails in an epoch with no fault. Default 1e-5. */
  readonly falseAlarmProbability?: number;
  /** Called as each event opens, and as it closes. */
  readonly onEvent?: (change: "open" | "close", event: NetworkEvent) => void;
}

/** @internal */
export function checkNetworkOptions(options: NetworkOptions, more: v.ObjectEntries = {}): void {
  const entries = { falseAlarmProbability: between(1e-15, 0.5), onEvent: v.function("a function"), ...more };
  validate(record(entries), options, "options");
}

export function byTime(a: NetworkEvent, b: NetworkEvent): number {
  const [first, second] = [a, b].map(({ from, satellite, stations }) => `${from} ${satellite} ${stations}`);
  return first < second ? -1 : Number(first > second);
}

/** Takes the stations' epochs in the order of time. One whose time has stepped back is judged alone until it catches up. */
class Sequencer {
  private readonly falseAlarmProbability: number;
  private readonly listener: EventListener;
  private readonly judge: Judge;
  private readonly strays = new Map<string, { readonly judge: Judge; second: number }>();
  private second = Number.NEGATIVE_INFINITY;
  private readonly epochs = new Map<string, StationEpoch>();

  constructor(falseAlarmProbability: number, listener: EventListener) {
    this.falseAlarmProbability = falseAlarmProbability;
    this.listener = listener;
    this.judge = new Judge(falseAlarmProbability, listener);
  }

  add(station: string, epoch: StationEpoch): void {
    const second = secondOf(epoch);
    if (second < this.second) return void this.strayJudge(station, second).step(new Map([[station, epoch]]));
    if (second > this.second) this.flush();
    this.second = second;
    this.epochs.set(station, epoch);
  }

  end(): void {
    this.flush();
    for (const { judge } of [{ judge: this.judge }, ...this.strays.values()]) judge.end();
  }

  private flush(): void {
    if (this.epochs.size > 0) this.judge.step(this.epochs);
    this.epochs.clear();
  }

  private strayJudge(station: string, second: number): Judge {
    const stray = this.strays.get(station);
    const goesOn = stray !== undefined && second >= stray.second;
    if (!goesOn) stray?.judge.end();
    const judge = goesOn ? stray.judge : new Judge(this.falseAlarmProbability, this.listener);
    this.strays.set(station, { judge, second });
    return judge;
  }
}

type Stream<T> = Iterable<T> | AsyncIterable<T>;

/** Holds one epoch of each station at a time. */
async function mergeByTime(
  stations: ReadonlyMap<string, Iterator<StationEpoch> | AsyncIterator<StationEpoch>>,
  take: (station: string, epoch: StationEpoch) => void,
): Promise<void> {
  const heads = [...stations].map(([station, source]) => ({
    station,
    source,
    next: undefined as StationEpoch | undefined,
  }));
  try {
    for (let second = Number.NEGATIVE_INFINITY; second < Number.POSITIVE_INFINITY; ) {
      let least = Number.POSITIVE_INFINITY;
      for (const head of heads) {
        while (head.next ? secondOf(head.next) <= second : second === Number.NEGATIVE_INFINITY) {
          if (head.next) take(head.station, head.next);
          const next = head.source.next();
          head.next = (next instanceof Promise ? await next : next).value;
          if (!head.next) break;
        }
        if (head.next) least = Math.min(least, secondOf(head.next));
      }
      second = least;
    }
  } finally {
    await Promise.all(heads.map(({ source }) => source.return?.()));
  }
}

/** @param onEpoch Sees each epoch, in the order of time. */
export async function judgeAll(
  stations: Parameters<typeof mergeByTime>[0],
  { falseAlarmProbability = FALSE_ALARM_PROBABILITY, onEvent }: NetworkOptions,
  onEpoch?: (station: string, epoch: StationEpoch) => void,
): Promise<NetworkEvent[]> {
  const events: NetworkEvent[] = [];
  const sequencer = new Sequencer(falseAlarmProbability, (change, event) => {
    if (change === "close") events.push(event);
    onEvent?.(change, event);
  });
  await mergeByTime(stations, (station, epoch) => {
    sequencer.add(station, epoch);
    onEpoch?.(station, epoch);
  });
  sequencer.end();
  return events.sort(byTime);
}

async function* reduced(results: Stream<EpochResult>): AsyncGenerator<StationEpoch> {
  const reducer = new EpochReducer();
  for await (const result of results) {
    const epoch = reducer.reduce(result);
    if (epoch) yield epoch;
  }
}

/**
 * Compares stations' results, and resolves to the events in the order of time.
 * @param stations Each station's results by its name: a list, or what `checkFiles` gives. They are read side by side.
 */
export async function compareStations(
  stations: Readonly<Record<string, Stream<EpochResult>>>,
  options: NetworkOptions = {},
): Promise<NetworkEvent[]> {
  checkNetworkOptions(options);
  const entries: [string, Stream<EpochResult>][] =
    stations instanceof Map ? [...stations] : Object.entries(stations ?? {});
  for (const [name, results] of entries) {
    if (!(Symbol.iterator in Object(results) || Symbol.asyncIterator in Object(results)))
      throw new IntegrityError(
        "invalid-option",
        `station ${quote(name)} must be a list of results, not ${quote(results)}`,
      );
  }
  return judgeAll(new Map(entries.map(([name, results]) => [name, reduced(results)])), options);
}
