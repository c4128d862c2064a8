import type { TextFile } from "../formats/text.js";
import { type GpsTime, secondsBetween, totalSeconds } from "../gnss/time.js";

/** How many recent epochs a repeat is looked for among. Spliced files overlap by a few. */
const REMEMBERED = 4096;

interface Timed {
  readonly time: GpsTime;
  readonly lineNumber: number;
}

/** One file's epochs, with the next already read. */
export interface Source<T extends Timed> {
  readonly file: TextFile;
  readonly epochs: AsyncGenerator<T>;
  next: T | undefined;
}

async function nextOf<T>(epochs: AsyncGenerator<T>): Promise<T | undefined> {
  const next = await epochs.next();
  return next.done ? undefined : next.value;
}

export async function openSource<T extends Timed>(file: TextFile, epochs: AsyncGenerator<T>): Promise<Source<T>> {
  return { file, epochs, next: await nextOf(epochs) };
}

/** All the files' epochs in time order, each time once. A step back within one file is passed on, with a warning. */
export async function* merge<T extends Timed>(sources: readonly Source<T>[]): AsyncGenerator<T> {
  const recent = new Float64Array(REMEMBERED).fill(Number.NaN);
  let count = 0;
  let last: GpsTime | undefined;
  let latestS = Number.NEGATIVE_INFINITY;
  try {
    for (;;) {
      let earliest: Source<T> | undefined;
      for (const source of sources) {
        if (source.next && (!earliest?.next || secondsBetween(earliest.next.time, source.next.time) < 0))
          earliest = source;
      }
      const epoch = earliest?.next;
      if (!earliest || !epoch) return;
      const { file } = earliest;
      const timeS = totalSeconds(epoch.time);
      if (timeS <= latestS && recent.includes(timeS)) {
        file.warnings.add(file.placeAt(epoch.lineNumber), "an epoch appears twice; the first is kept");
      } else {
        if (last && secondsBetween(last, epoch.time) < 0) {
          file.warnings.add(file.placeAt(epoch.lineNumber), "time steps back, so the filters start again");
        }
        recent[count++ % REMEMBERED] = timeS;
        latestS = Math.max(latestS, timeS);
        last = epoch.time;
        yield epoch;
      }
      // Read only now, so that a live pipe gets each result before it has to supply the next epoch.
      earliest.next = await nextOf(earliest.epochs);
    }
  } finally {
    await Promise.all(sources.map((source) => source.epochs.return(undefined)));
  }
}
