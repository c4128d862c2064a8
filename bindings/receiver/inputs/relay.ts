// A logger that starts a new file each hour cuts wherever it is: in a frame, an epoch, or a satellite's orbit. So the
// decoder that reaches the end of one file goes on into the file that follows it in time.
import type { Chunks } from "../../formats/container/bytes.js";
import { TextPlace } from "../../formats/place.js";

/** How far a file's first epoch may lie from the last of the file before it. */
const FOLLOWS_S = { least: -0.015, most: 300 };

/** The places in several files that are read as one stream. */
export class RelayPlace extends TextPlace {
  private readonly later: { readonly place: TextPlace; readonly start: number }[] = [];

  /** @param start How many bytes came before the file. */
  enter(name: string, start: number): void {
    this.later.push({ place: new TextPlace(name, this.warnings), start });
  }

  override placeAt(at: number): string {
    const file = this.laterFileAt(at);
    return file ? file.place.placeAt(at + file.start) : super.placeAt(at);
  }

  /** A line's number does not tell its file, so it counts as the first's. */
  laterFileAt(at: number): { readonly place: TextPlace; readonly start: number } | undefined {
    return this.later.findLast(({ start }) => -at > start);
  }
}

export function fileNameAt(input: TextPlace, at: number): string {
  return ((input instanceof RelayPlace && input.laterFileAt(at)?.place) || input).name;
}

/** A file whose start is kept while it is opened, so that it can be read again from there. */
export class Leg {
  readonly name: string;
  /** The time of its first epoch, once it waits there. */
  waitsAtS = Number.NaN;
  /** Another file's decoder has taken it over, so what its own has made of it no longer counts. */
  isTaken = false;
  private readonly relay: Relay;
  private readonly source: AsyncIterator<Uint8Array>;
  private kept: Uint8Array[] | undefined = [];
  private failure: { readonly error: unknown } | undefined;

  constructor(relay: Relay, name: string, pieces: Chunks) {
    this.relay = relay;
    this.name = name;
    this.source = pieces[Symbol.asyncIterator]();
  }

  get isWhole(): boolean {
    return this.kept !== undefined;
  }

  async *pieces(): Chunks {
    try {
      if (this.failure) throw this.failure.error;
      for (let next = await this.source.next(); !next.done; next = await this.source.next()) {
        // A source may fill one buffer again and again.
        if (this.kept) this.relay.roomBytes -= this.kept[this.kept.push(new Uint8Array(next.value)) - 1].length;
        if (this.relay.roomBytes < 0) this.release();
        yield next.value;
      }
    } catch (error) {
      this.failure = { error };
      throw error;
    } finally {
      await this.source.return?.();
    }
  }

  /** It will not be read again from its start. Returns what was kept. */
  release(): Uint8Array[] {
    const { kept = [] } = this;
    this.kept = undefined;
    for (const { length } of kept) this.relay.roomBytes += length;
    return kept;
  }

  async *again(): Chunks {
    yield* this.release();
    yield* this.pieces();
  }
}

export class Relay {
  /** How many more bytes the files may keep. One that does not fit is read on its own. */
  roomBytes: number;
  private readonly legs: Leg[] = [];

  constructor(roomBytes = 32 << 20) {
    this.roomBytes = roomBytes;
  }

  add(name: string, pieces: Chunks): Leg {
    return this.legs[this.legs.push(new Leg(this, name, pieces)) - 1];
  }

  /** Takes the file that goes on from an epoch, if one is waiting. */
  takeAfter(timeS: number): Leg | undefined {
    const follows = ({ isWhole, isTaken, waitsAtS }: Leg): boolean =>
      isWhole && !isTaken && waitsAtS - timeS >= FOLLOWS_S.least && waitsAtS - timeS <= FOLLOWS_S.most;
    const [leg] = this.legs.filter(follows).sort((a, b) => a.waitsAtS - b.waitsAtS);
    if (leg) leg.isTaken = true;
    return leg;
  }
}
