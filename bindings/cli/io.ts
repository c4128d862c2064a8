// Files, standard streams and the progress bar.
import {
  accessSync,
  closeSync,
  constants,
  createReadStream,
  existsSync,
  openSync,
  readSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname, resolve } from "node:path";
import { IntegrityError, messageOf } from "../errors.js";
import type { InputFile } from "../formats/container/bytes.js";
import { badFile } from "../formats/limits.js";
import { printable } from "../report/text.js";

const READ_BYTES = 1 << 16;
const FLUSH_CHARACTERS = 1 << 15;
const PROGRESS_MS = 100;
const BAR_WIDTH = 30;

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: "no such file or folder",
  EACCES: "permission denied",
  EISDIR: "it is a folder",
  ENOSPC: "the disk is full",
};

function onFile<T>(path: string, verb: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    const cause = CAUSES[(error as NodeJS.ErrnoException).code ?? ""] ?? messageOf(error);
    throw badFile(path, `cannot be ${verb}: ${cause}`);
  }
}

/** Opens files as they are read, and keeps count of how far the reading is. */
export class Inputs {
  /** Whether some input may pause, so that results must not wait in a buffer. */
  live = false;
  private total = 0;
  private read = 0;

  get done(): number {
    return this.live || this.total === 0 ? Number.NaN : this.read / this.total;
  }

  open(path: string): InputFile {
    if (path === "-") {
      this.live = true;
      // The first Ctrl-C ends the input, so that a live run still gets its summary and its report.
      process.once("SIGINT", () => process.stdin.push(null));
      return { name: "standard input", data: process.stdin };
    }
    const stats = onFile(path, "read", () => {
      accessSync(path, constants.R_OK);
      return statSync(path);
    });
    if (stats.isDirectory()) throw badFile(path, "is a folder; name the files in it");
    this.total += stats.size;
    this.live ||= !stats.isFile();
    return { name: path, data: stats.isFile() ? this.chunksOf(path) : createReadStream(path) };
  }

  /** Blocking reads spare a trip through the thread pool for every chunk. */
  private async *chunksOf(path: string): AsyncGenerator<Uint8Array> {
    const descriptor = onFile(path, "read", () => openSync(path, "r"));
    try {
      for (;;) {
        const buffer = Buffer.allocUnsafeSlow(READ_BYTES);
        const length = onFile(path, "read", () => readSync(descriptor, buffer));
        if (length === 0) return;
        this.read += length;
        yield buffer.subarray(0, length);
      }
    } finally {
      closeSync(descriptor);
    }
  }
}

/** Standard output, in large writes that wait for the reader. */
export class Output {
  private pending = "";

  get isFull(): boolean {
    return this.pending.length >= FLUSH_CHARACTERS;
  }

  add(text: string): void {
    this.pending += text;
  }

  flush(): Promise<void> {
    const text = this.pending;
    this.pending = "";
    return print(text);
  }
}

export function print(text: string): Promise<void> {
  // A failure is left to the stream's error handler, which ends the process.
  return new Promise((done) => (text ? process.stdout.write(text, (error) => error || done()) : done()));
}

/** Standard error: warnings, and a progress bar if it is a terminal. */
export class Messages {
  private readonly showsProgress: boolean;
  private shownAt = performance.now();
  private showing = false;

  /** @param streaming Results will be written as they come, so a bar must not share a terminal with them. */
  constructor(streaming = false) {
    this.showsProgress = process.stderr.isTTY === true && !(streaming && process.stdout.isTTY);
  }

  /** @param done From 0 to 1, or NaN if the end is not known. */
  progress(done: number, label: () => string = () => ""): void {
    if (!this.showsProgress || performance.now() - this.shownAt < PROGRESS_MS) return;
    const filled = Math.round(BAR_WIDTH * done);
    const bar = Number.isNaN(done)
      ? ""
      : `[${"#".repeat(filled).padEnd(BAR_WIDTH, ".")}] ${String(Math.floor(100 * done)).padStart(3)} % `;
    process.stderr.write(`\r${bar}${label()}\x1b[K`);
    this.shownAt = performance.now();
    this.showing = true;
  }

  clear(): void {
    if (this.showing) process.stderr.write("\r\x1b[K");
    this.showing = false;
  }

  warn(message: string): void {
    this.clear();
    process.stderr.write(`warning: ${printable(message)}\n`);
  }
}

/** Checks now that a report could be written, so that a long run is not wasted. Returns the function that writes it. */
export function reportWriter(
  path: string | undefined,
  inputs: readonly string[] = [],
): ((html: string) => void) | undefined {
  if (path === undefined) return undefined;
  // `--report *.rnx` would otherwise destroy the first recording.
  const isForeign =
    existsSync(path) && !/\.html?$/i.test(path) && (statSync(path).isDirectory() || statSync(path).size > 0);
  if (isForeign || inputs.some((input) => resolve(input) === resolve(path))) {
    throw new IntegrityError(
      "invalid-option",
      `--report would overwrite ${path}, which is not a report; give it a new .html name`,
    );
  }
  onFile(path, "written", () => accessSync(existsSync(path) ? path : dirname(path), constants.W_OK));
  return (html) => onFile(path, "written", () => writeFileSync(path, html));
}
