import { IntegrityError, messageOf, quote } from "../../errors.js";
import type { HostObject } from "../../host.js";
import { badFile } from "../limits.js";

/** A file to read. Its name is used only in messages: the content tells what it is. */
export interface InputFile {
  /** For messages, and the report's title. */
  readonly name: string;
  /** A Node stream is an `AsyncIterable`, and a browser `File` is a `Blob`. */
  readonly data: Uint8Array | string | HostObject<"Blob"> | HostObject<"ReadableStream"> | AsyncIterable<Uint8Array>;
  /** The bytes come from a receiver as it runs, so that a pause in them is a fault. */
  readonly live?: boolean;
  /** The bytes may pause, as those of standard input do, and no result may wait for later ones when they do. */
  readonly pipe?: boolean;
  /** Why a live input is silent, if that is known. */
  trouble?(): string | undefined;
}

export type Chunks = AsyncIterable<Uint8Array>;

/** Thrown by a decompressor after it has yielded all that it could. */
export class DamagedArchive extends Error {}

export async function* chunksOf(data: InputFile["data"]): Chunks {
  if (typeof data === "string") yield new TextEncoder().encode(data);
  else if (ArrayBuffer.isView(data)) yield data;
  else if ("stream" in data) yield* chunksOf(data.stream());
  else if ("getReader" in data) {
    // Not every browser can iterate a stream.
    const reader = data.getReader();
    try {
      for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
    } finally {
      await reader.cancel().catch(() => undefined);
    }
  } else yield* data;
}

/**
 * Checks a file that the user gave, and returns its bytes, to be read later. Call it before anything is awaited: a Node
 * stream that fails while it waits its turn would otherwise end the process.
 */
export function bytesOf(input: InputFile): Chunks {
  const { name, data } = input ?? {};
  const readable =
    typeof data === "string" ||
    ArrayBuffer.isView(data) ||
    ["stream", "getReader", Symbol.asyncIterator].some((key) => key in Object(data));
  if (typeof name !== "string" || !readable) {
    throw new IntegrityError(
      "invalid-option",
      `a file must be { name, data }, with bytes, text, a Blob or a stream as its data, not ${quote(input)}`,
    );
  }
  (data as { on?: (event: string, listener: () => void) => void }).on?.("error", () => undefined);
  async function* read(): Chunks {
    try {
      for await (const chunk of chunksOf(data))
        yield typeof chunk === "string" ? new TextEncoder().encode(chunk) : chunk;
    } catch (error) {
      throw error instanceof IntegrityError ? error : badFile(name, `cannot be read: ${messageOf(error)}`);
    }
  }
  return read();
}

/** No bytes, only the reason why there are none. */
export function failing(damage: DamagedArchive): Chunks {
  return { [Symbol.asyncIterator]: () => ({ next: () => Promise.reject(damage) }) };
}

export async function* inPieces(chunks: Chunks, size: number): Chunks {
  for await (const chunk of chunks) for (let at = 0; at < chunk.length; at += size) yield chunk.subarray(at, at + size);
}

export function concat(parts: readonly Uint8Array[]): Uint8Array {
  if (parts.length === 1) return parts[0];
  const whole = new Uint8Array(parts.reduce((length, part) => length + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

/** At least `count` leading bytes, unless the stream is shorter or fewer are `enough`, and the whole stream again. */
export async function peek(
  chunks: Chunks,
  count: number,
  enough?: (head: Uint8Array) => boolean,
): Promise<{ head: Uint8Array; chunks: Chunks }> {
  const iterator = chunks[Symbol.asyncIterator]();
  let head: Uint8Array = new Uint8Array(0);
  let failure: DamagedArchive | undefined;
  try {
    while (head.length < count && !enough?.(head)) {
      const next = await iterator.next();
      if (next.done) break;
      head = head.length > 0 ? concat([head, next.value]) : next.value;
    }
  } catch (error) {
    if (!(error instanceof DamagedArchive)) throw error;
    failure = error;
  }
  async function* replay(): Chunks {
    try {
      yield head;
      if (failure) throw failure;
      for (let next = await iterator.next(); !next.done; next = await iterator.next()) yield next.value;
    } finally {
      await iterator.return?.();
    }
  }
  return { head, chunks: replay() };
}

export function startsWith(bytes: Uint8Array, ...magic: number[]): boolean {
  return magic.every((byte, i) => bytes[i] === byte);
}
