// Several inputs' epochs as one run.
import { type GpsTime, secondsBetween, totalSeconds } from "../../gnss/time.js";
import { type Placed, SAME_EPOCH_S, SAME_TAG_S } from "./source-epoch.js";

/** How many recent epochs a repeat is looked for among. Spliced files overlap by a few. */
const REMEMBERED = 4096;
const TWICE = "an epoch appears twice; the first is kept";

/** Lets each epoch through once. A step back in time is passed on, with a warning. */
export class Sequence {
  private readonly timesS = new Float64Array(REMEMBERED).fill(Number.NaN);
  private readonly rounded = new Uint8Array(REMEMBERED);
  private count = 0;
  private last: GpsTime | undefined = undefined;
  private latestS = Number.NEGATIVE_INFINITY;

  admits({ time, input, at, rounded = false }: Placed): boolean {
    const timeS = totalSeconds(time);
    for (let i = 0; timeS <= this.latestS + SAME_EPOCH_S && i < Math.min(this.count, REMEMBERED); i++) {
      const gapS = Math.abs(this.timesS[i] - timeS);
      const isTwin = this.rounded[i] !== Number(rounded);
      if (gapS > (isTwin ? SAME_EPOCH_S : 0)) continue;
      if (!isTwin) input.warnAt(at, TWICE);
      return false;
    }
    if (this.last && secondsBetween(this.last, time) < 0)
      input.warnAt(at, "time steps back, so the filters start again");
    this.rounded[this.count % REMEMBERED] = Number(rounded);
    this.timesS[this.count++ % REMEMBERED] = timeS;
    this.latestS = Math.max(this.latestS, timeS);
    this.last = time;
    return true;
  }
}

/** One input's epochs, with the next already read. */
export interface Source<T> {
  readonly epochs: AsyncGenerator<T>;
  next: T | undefined;
  /** Where another source may take over this one's file, before its first epoch is used. */
  readonly segment?: { readonly isTaken: boolean; release(): unknown };
}

async function nextOf<T>(epochs: AsyncGenerator<T>): Promise<T | undefined> {
  const next = await epochs.next();
  return next.done ? undefined : next.value;
}

export async function openSource<T>(epochs: AsyncGenerator<T>): Promise<Source<T>> {
  return { epochs, next: await nextOf(epochs) };
}

/** Makes one epoch of two versions of it. Undefined if the second adds nothing. */
export type Join<T> = (first: T, second: T) => T | undefined;

export function joined<T extends Placed>(first: T, second: T, join: Join<T>): T {
  const both = join(first, second);
  if (!both && second.rounded === first.rounded) second.input.warnAt(second.at, TWICE);
  return both ?? first;
}

/** The files' epochs in time order. */
export function merge<T extends Placed>(sources: readonly Source<T>[], join: Join<T>): AsyncIterable<T> {
  return sources.length === 1 && !sources[0].segment?.isTaken ? alone(sources[0]) : mergeSeveral(sources, join);
}

/** With nothing to merge, a source's epochs need not pass through another generator. */
function alone<T>(source: Source<T>): AsyncIterable<T> {
  const iterator: AsyncIterator<T> = {
    next() {
      const { next: value } = source;
      if (!value) return source.epochs.next();
      source.next = undefined;
      source.segment?.release();
      return Promise.resolve({ done: false, value });
    },
    return: () => source.epochs.return(undefined),
  };
  return { [Symbol.asyncIterator]: () => iterator };
}

async function* mergeSeveral<T extends Placed>(sources: readonly Source<T>[], join: Join<T>): AsyncGenerator<T> {
  try {
    for (;;) {
      let earliest: T | undefined;
      for (const source of sources) {
        if (source.segment?.isTaken) source.next = undefined;
        const { next } = source;
        if (next && (!earliest || secondsBetween(earliest.time, next.time) < 0)) earliest = next;
      }
      if (!earliest) return;
      const { time } = earliest;
      const due = sources.filter(({ next }) => next && secondsBetween(time, next.time) <= SAME_TAG_S);
      let epoch = due[0].next as T;
      for (let i = 1; i < due.length; i++) epoch = joined(epoch, due[i].next as T, join);
      for (const { segment } of due) segment?.release();
      yield epoch;
      // Read only now, so that a live pipe gets each result before it has to supply the next epoch.
      for (const source of due) source.next = await nextOf(source.epochs);
    }
  } finally {
    await Promise.all(sources.map((source) => source.epochs.return(undefined)));
  }
}

/** Live inputs' epochs as they come. No input waits for another, since one may carry only ephemerides. */
export async function* interleave<T extends Placed>(inputs: readonly AsyncGenerator<T>[]): AsyncGenerator<T> {
  const arrived: { input: AsyncGenerator<T>; next: Promise<T | undefined> }[] = [];
  let wake = (): void => undefined;
  const read = (input: AsyncGenerator<T>): void => {
    const next = nextOf(input);
    const arrive = (): void => {
      arrived.push({ input, next });
      wake();
    };
    next.then(arrive, arrive);
  };
  inputs.forEach(read);
  try {
    for (let open = inputs.length; open > 0; ) {
      if (arrived.length === 0)
        await new Promise<void>((resolve) => {
          wake = resolve;
        });
      const { input, next } = arrived.splice(0, 1)[0];
      const epoch = await next;
      if (epoch) yield epoch;
      if (epoch) read(input);
      else open--;
    }
  } finally {
    // A silent input would never answer.
    for (const input of inputs) input.return(undefined).catch(() => undefined);
  }
}
