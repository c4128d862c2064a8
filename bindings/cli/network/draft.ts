import { closeSync, openSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { onFile } from "../io.js";

const FLUSH_CHARACTERS = 1 << 16;

/** The start of the names of a process's drafts, by which it removes those of threads that it has stopped. */
export const DRAFT_PREFIX = `.draft-${process.pid}-${process.ppid}-`;

/** A file that is written piece by piece, and takes its name only when it is whole. */
export class Draft {
  private readonly path: string;
  private readonly draft: string;
  private descriptor: number | undefined;
  private pending = "";

  constructor(path: string, start: string) {
    this.path = path;
    this.draft = join(dirname(path), `${DRAFT_PREFIX}${Math.random().toString(36).slice(2)}.tmp`);
    this.descriptor = onFile(path, "written", () => openSync(this.draft, "wx"));
    this.pending = start;
  }

  add(text: string): void {
    this.pending += text;
    if (this.pending.length >= FLUSH_CHARACTERS) this.flush();
  }

  finish(): void {
    this.flush();
    this.close();
    onFile(this.path, "written", () => renameSync(this.draft, this.path));
  }

  /** It does nothing after `finish`. */
  discard(): void {
    this.close();
    rmSync(this.draft, { force: true });
  }

  private flush(): void {
    onFile(this.path, "written", () => writeFileSync(this.descriptor as number, this.pending));
    this.pending = "";
  }

  private close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }
}
