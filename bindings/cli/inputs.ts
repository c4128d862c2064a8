// The command's inputs, and the signals that end them.
import { setMaxListeners } from "node:events";
import {
  accessSync,
  closeSync,
  constants,
  createReadStream,
  existsSync,
  fstatSync,
  openSync,
  readSync,
  statSync,
} from "node:fs";
import type { Chunks, InputFile } from "../formats/container/bytes.js";
import { badFile } from "../formats/limits.js";
import { onFile } from "./io.js";
import { isAddress } from "./live/address.js";
import { type LiveOptions, openLive } from "./live/source.js";
import { catchSignals, onSignal, signalled } from "./signals.js";
import { pipeChunks, untilAborted } from "./streams.js";

const READ_BYTES = 1 << 16;
/** Any other file is opened afresh for each read, so that the system's limit on open files does not matter. */
const MOST_KEPT_OPEN = 16;

/** One for the process, as signals are. */
const stopping = new AbortController();
setMaxListeners(0, stopping.signal);
onSignal(() => stopping.abort(signalled.reason));

/** Opens files as they are read, and keeps count of how far the reading is. */
export class Inputs {
  /** Whether some input may pause, so that results must not wait in a buffer. */
  live = false;
  /** Whether some input is a receiver or a caster. */
  hasReceiver = false;
  /** The size of all the files, and how much of that has been read. */
  bytes = 0;
  private bytesRead = 0;
  /** Aborted by `stop`, and by the first signal. */
  readonly signal: AbortSignal = stopping.signal;
  private keptOpen = 0;
  private catchesSignals = false;
  private waited = { ms: 0, sinceMs: 0, pipes: 0 };

  get done(): number {
    return this.live || this.bytes === 0 ? Number.NaN : this.bytesRead / this.bytes;
  }

  /** How long some pipe has had nothing to give when it was asked. */
  get waitedMs(): number {
    const { ms, sinceMs, pipes } = this.waited;
    return pipes > 0 ? ms + performance.now() - sinceMs : ms;
  }

  /** @param receiver Without it, an address is not an input. */
  open(path: string, receiver?: Omit<LiveOptions, "signal">): InputFile {
    const { signal } = stopping;
    if (path === "-") {
      const pipe = !onFile("standard input", "read", () => fstatSync(0)).isFile();
      this.live ||= pipe;
      return {
        name: "standard input",
        data: pipe ? this.timed(untilAborted(process.stdin, signal)) : process.stdin,
        pipe,
      };
    }
    if (receiver && isAddress(path) && !existsSync(path)) {
      this.live = this.hasReceiver = true;
      return openLive(path, { ...receiver, signal });
    }
    const stats = onFile(path, "read", () => {
      accessSync(path, constants.R_OK);
      return statSync(path);
    });
    if (stats.isDirectory()) throw badFile(path, "is a folder; name the files in it");
    this.bytes += stats.size;
    if (stats.isFile()) return { name: path, data: this.chunksOf(path) };
    if (receiver && stats.isCharacterDevice() && /^\/dev\/(tty[A-Za-z.]|cu\.|rfcomm|serial|gps)/.test(path))
      return this.open(`serial:${path}`, receiver);
    this.live = true;
    const data = stats.isFIFO() ? pipeChunks(path, signal) : untilAborted(createReadStream(path), signal);
    return { name: path, data: this.timed(data), pipe: true };
  }

  /** Ends every input that may pause. */
  stop(): void {
    stopping.abort();
  }

  stopOnSignals(): void {
    this.catchesSignals = true;
    catchSignals();
  }

  /** Reading files never waits, and so would never let a signal in. */
  async heedSignals(): Promise<void> {
    if (!this.catchesSignals || this.live) return;
    await new Promise(setImmediate);
    signalled.throwIfAborted();
  }

  private async *timed(chunks: Chunks): Chunks {
    const countWaiting = (change: number): void => {
      this.waited = { ms: this.waitedMs, sinceMs: performance.now(), pipes: this.waited.pipes + change };
    };
    countWaiting(1);
    for await (const chunk of chunks) {
      countWaiting(-1);
      yield chunk;
      countWaiting(1);
    }
    countWaiting(-1);
  }

  /** Blocking reads spare a trip through the thread pool for every chunk. */
  private async *chunksOf(path: string): Chunks {
    let descriptor: number | undefined;
    const close = (): void => {
      if (descriptor === undefined) return;
      closeSync(descriptor);
      descriptor = undefined;
      this.keptOpen--;
    };
    try {
      for (let position = 0; ; ) {
        if (descriptor === undefined) {
          descriptor = onFile(path, "read", () => openSync(path, "r"));
          this.keptOpen++;
        }
        const buffer = Buffer.allocUnsafeSlow(READ_BYTES);
        const length = onFile(path, "read", () => readSync(descriptor as number, buffer, 0, READ_BYTES, position));
        if (length === 0) return;
        if (this.keptOpen > MOST_KEPT_OPEN) close();
        position += length;
        this.bytesRead += length;
        yield buffer.subarray(0, length);
        await this.heedSignals();
      }
    } finally {
      close();
    }
  }
}
