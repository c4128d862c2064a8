// Feeds an identified input to a stream of messages, and gives its epochs as they are asked for.
import { type Chunks, DamagedArchive, inPieces } from "../../formats/container/bytes.js";
import { DocumentDecoder, type Reading } from "../../formats/documents.js";
import type { IdentifiedFile, IdentifiedFrames } from "../../formats/identify.js";
import type { Message } from "../../formats/messages.js";
import { MixedDecoder } from "../../formats/mixed.js";
import type { TextFile } from "../../formats/text.js";
import type { Pace } from "../time/calendar.js";
import { ChainPlace, type FileSegment, SegmentChain } from "./segments.js";
import type { Shared } from "./shared.js";
import { MessageStream, type StreamEpoch } from "./stream.js";

/** Little is decoded at a time, because every file of a run is open at once. */
const PIECE_BYTES = 1 << 12;

export interface Input {
  readonly stream: MessageStream;
  readonly epochs: AsyncGenerator<StreamEpoch>;
  /** Only a binary input has one. */
  readonly segment?: FileSegment;
  /** The binary protocols that it has been seen to carry. */
  protocols(): string[];
}

export function readingOf({ orbits, choices, roverTimeS }: Shared): Reading {
  const isBase = roverTimeS !== undefined;
  const { systems, hasBase, ownClaims } = choices;
  // Which second band serves depends on what both receivers track.
  return { systems, allSignals: hasBase, claims: ownClaims && !isBase, isBase, skipped: orbits.skipped };
}

function textInput(file: TextFile, shared: Shared, pace: Pace): Input {
  const ready: StreamEpoch[] = [];
  const stream = new MessageStream(file, shared, pace, (epoch) => ready.push(epoch));
  const sink = {
    message: (message: Message): void => stream.take(message, file.lineNumber),
    warn: (problem: string, kind?: string): void => file.warn(problem, kind),
  };
  const decoder = new DocumentDecoder(file, sink, readingOf(shared));
  const end = (): void => {
    decoder.end();
    stream.end();
  };
  return { stream, epochs: file.parse({ ready, line: (text) => decoder.line(text), end }), protocols: () => [] };
}

function frameInput(
  { name, chunks }: IdentifiedFrames["file"],
  shared: Shared,
  pace: Pace,
  chain: SegmentChain,
): Input {
  const { warnings } = shared;
  const ready: StreamEpoch[] = [];
  const place = new ChainPlace(name, warnings);
  const stream = new MessageStream(place, shared, pace, (epoch) => ready.push(epoch));
  const decoded: { message: Message; at: number }[] = [];
  const decoder = new MixedDecoder(place, { ...readingOf(shared), isLive: pace.live }, (message, at) =>
    decoded.push({ message, at }),
  );
  const segment = chain.add(name, inPieces(chunks, PIECE_BYTES));
  let byteCount = 0;
  // A message is taken only once the epochs before it are gone, so the split of the bytes never decides what they know.
  const nextEpoch = (): StreamEpoch | undefined => {
    while (ready.length === 0) {
      const next = decoded.shift();
      if (!next) return undefined;
      const { message, at } = next;
      stream.take(message, at);
      if (pace.live && message.kind === "ephemeris" && !stream.has.own && !stream.has.rounded)
        shared.onUnobserved?.(message);
    }
    return ready.shift();
  };
  async function* read(file: string, pieces: Chunks): AsyncGenerator<StreamEpoch> {
    try {
      for await (const piece of pieces) {
        byteCount += piece.length;
        decoder.push(piece);
        for (let epoch = nextEpoch(); epoch; epoch = nextEpoch()) yield epoch;
        if (!pace.live) decoder.refuseIfEndless();
        if (stream.calendar.isFilling) await pace.giveWay?.();
      }
    } catch (error) {
      if (!(error instanceof DamagedArchive)) throw error;
      warnings.add(file, `${error.message}; what was whole is kept`);
    }
  }
  async function* epochs(): AsyncGenerator<StreamEpoch> {
    for (let file: FileSegment | undefined = segment; file; file = chain.takeAfter(stream.calendar.nowS)) {
      if (file !== segment) {
        segment.release();
        place.enter(file.name, byteCount);
      }
      yield* read(file.name, file === segment ? segment.pieces() : file.again());
      stream.settle(false);
      if (stream.calendar.isWaiting) await pace.giveWay?.();
      stream.settle(true);
      yield* ready.splice(0);
    }
    decoder.end();
    for (let epoch = nextEpoch(); epoch; epoch = nextEpoch()) yield epoch;
    stream.end();
    yield* ready;
  }
  return { stream, epochs: epochs(), segment, protocols: () => decoder.protocols };
}

export function inputOf(identified: IdentifiedFile, shared: Shared, pace: Pace, chain = new SegmentChain(0)): Input {
  return identified.kind === "frames"
    ? frameInput(identified.file, shared, pace, chain)
    : textInput(identified.file, shared, pace);
}
