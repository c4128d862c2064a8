// A caster's answer: HTTP/1.1 (RFC 9112) in NTRIP 2, and a bare status line in NTRIP 1, which Node's own parser rejects.
import { type Chunks, concat } from "../../formats/container/bytes.js";

const LONGEST_LINE = 1 << 13;
const MOST_HEADERS = 100;
const STATUS = /^([A-Z][ -~]*)?\r?$/;
const UNENDED_STATUS = /^(ICY|HTTP\/1\.\d) 200 OK/;
/** A header, its folded continuation, or the blank line. The start of a frame has a control character, so none is lost. */
const HEADER = /^([\w. -]{0,80}|([\w. -]{1,80}:|[ \t])[\t -\xff]*)\r?$/;
const CHUNK_SIZE = /^[\t -~]*\r?$/;

export class BadAnswer extends Error {}

/** By name. Names and values are in lower case. */
export type Headers = ReadonlyMap<string, string>;

function textOf(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("latin1");
}

/** Reads lines and then bytes from one connection. It holds at most a line and one piece. */
export class Answer {
  private readonly pieces: AsyncIterator<Uint8Array>;
  private isOver = false;
  private held: Uint8Array = new Uint8Array(0);

  constructor(chunks: Chunks) {
    this.pieces = chunks[Symbol.asyncIterator]();
  }

  /**
   * Such as `HTTP/1.1 200 OK`, `ICY 200 OK` or `SOURCETABLE 200 OK`, past any interim answer. Undefined if the connection
   * closes first. It is read apart from the headers, which may never begin or never end.
   */
  async status(): Promise<string | undefined> {
    for (let count = 0; count < MOST_HEADERS; count++) {
      const line = await this.line(STATUS);
      if (line === undefined) return this.unendedStatus();
      if (/^HTTP\S* +1\d\d/.test(line)) await this.headers();
      else if (line !== "") return line;
    }
    throw new BadAnswer(`its answer has more than ${MOST_HEADERS} lines before its status`);
  }

  /** They end at a blank line or, since many casters send none, at the first thing that is no header. */
  async headers(): Promise<Headers> {
    const headers = new Map<string, string>();
    for (let count = 0; count < MOST_HEADERS; count++) {
      const line = (await this.line(HEADER, /^\r?$|^[ \t]|:/))?.toLowerCase();
      if (!line) return headers;
      const [name] = line.split(":", 1);
      headers.set(name, [headers.get(name) ?? [], line.slice(name.length + 1).trim()].flat().join(","));
    }
    throw new BadAnswer(`its answer has more than ${MOST_HEADERS} headers`);
  }

  /** The next `count` bytes as they come, or fewer if the connection closes. */
  async *bytes(count = Number.POSITIVE_INFINITY): Chunks {
    for (let wanted = count; wanted > 0 && (this.held.length > 0 || (await this.fill())); ) {
      const piece = this.held.subarray(0, Math.min(wanted, this.held.length));
      this.held = this.held.subarray(piece.length);
      wanted -= piece.length;
      if (piece.length > 0) yield piece;
    }
  }

  /** The data of a chunked body. Bytes are passed on without waiting for the end of their chunk. */
  async *dechunked(): Chunks {
    for (let isFirst = true; ; isFirst = false) {
      const line = await this.line(CHUNK_SIZE);
      if (this.isOver) return;
      // A caster may declare chunks and send bare frames.
      if (isFirst && line === undefined) return yield* this.bytes();
      const digits = /^([\da-f]{1,12})[ \t]*(;.*)?$/i.exec(line ?? "")?.[1];
      if (!digits) throw new BadAnswer("a chunk has no length");
      const size = Number.parseInt(digits, 16);
      if (size === 0) return;
      yield* this.bytes(size);
      if ((await this.line(/^\r?$/)) === undefined && !this.isOver)
        throw new BadAnswer("a chunk is longer than it says");
    }
  }

  /**
   * Without its line end. Undefined, with nothing taken, if the connection closes first.
   * @param form What the line and each beginning of it must match; if not, the result is undefined at once.
   * @param whole What the complete line must match too.
   */
  async line(form?: RegExp, whole?: RegExp): Promise<string | undefined> {
    do {
      const end = this.held.indexOf(10);
      const length = end < 0 ? this.held.length : end;
      const text = textOf(this.held.subarray(0, Math.min(length, LONGEST_LINE + 1)));
      if (form && !form.test(text)) return undefined;
      if (length > LONGEST_LINE) throw new BadAnswer(`its answer has a line of more than ${LONGEST_LINE} bytes`);
      if (end >= 0) {
        if (whole && !whole.test(text)) return undefined;
        this.held = this.held.subarray(end + 1);
        return text.replace(/\r$/, "");
      }
    } while (await this.fill());
    return undefined;
  }

  async close(): Promise<void> {
    await this.pieces.return?.();
  }

  private unendedStatus(): string | undefined {
    const text = textOf(this.held);
    // A refusal may lack its line end. Anything else that closes without one was cut off.
    if (STATUS.test(text)) return /^ERROR|^\S+ [45]\d\d/.test(text) ? text : undefined;
    const status = UNENDED_STATUS.exec(text)?.[0];
    if (!status) throw new BadAnswer("its answer is not NTRIP");
    this.held = this.held.subarray(status.length);
    return status;
  }

  private async fill(): Promise<boolean> {
    const next = await this.pieces.next();
    if (!next.done) this.held = this.held.length > 0 ? concat([this.held, next.value]) : next.value;
    this.isOver = next.done === true;
    return !this.isOver;
  }
}
