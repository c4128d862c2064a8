// Standard output and error, the progress bar, and the wording of a file's faults.
import { renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { messageOf } from "../errors.js";
import { badFile } from "../formats/limits.js";
import { printable } from "../report/text.js";
import { onSignal } from "./signals.js";

const FLUSH_CHARACTERS = 1 << 15;
/** After a signal, a reader that takes longer than this over one write is left behind. */
const STUCK_MS = 1500;
const PROGRESS_MS = 100;
const BAR_WIDTH = 30;

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: "no such file or folder",
  EACCES: "permission denied",
  EISDIR: "it is a folder",
  ENOTDIR: "no such file or folder",
  EFBIG: "it would pass the limit on a file's size",
  EROFS: "the disk is read-only",
  ENOSPC: "the disk is full",
};

export function onFile<T>(path: string, verb: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    const cause = CAUSES[(error as NodeJS.ErrnoException).code ?? ""] ?? messageOf(error);
    throw badFile(path, `cannot be ${verb}: ${cause}`);
  }
}

/** Writes the file whole or not at all. `path` must not be a symbolic link, which would itself be replaced. */
export function replaceFile(path: string, data: string | Uint8Array, mode?: number): void {
  const draft = join(dirname(path), `.draft-${process.pid}-${Math.random().toString(36).slice(2)}.tmp`);
  try {
    writeFileSync(draft, data, { flag: "wx", flush: true, mode });
    renameSync(draft, path);
  } finally {
    rmSync(draft, { force: true });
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

  flush(): Promise<boolean> {
    const text = this.pending;
    this.pending = "";
    return print(text);
  }
}

let output: "open" | "closed" | "stuck" = "open";

/** Whether some of the output was given up, because a signal came and its reader took no more. */
export function isOutputStuck(): boolean {
  return output === "stuck";
}

/** Resolves to whether standard output still has a reader. A failure is reported by the stream's error handler. */
export function print(text: string): Promise<boolean> {
  if (!text || output !== "open") return Promise.resolve(output === "open");
  return new Promise((done) => {
    let timer: NodeJS.Timeout | undefined;
    const settle = (state: typeof output): void => {
      if (output === "open") output = state;
      clearTimeout(timer);
      cancel();
      done(output === "open");
    };
    const cancel = onSignal(() => {
      timer = setTimeout(settle, STUCK_MS, "stuck");
    });
    process.stdout.write(text, (error) => settle(error ? "closed" : "open"));
  });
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
