// A caster's answer: HTTP/1.1 (RFC 9112) in NTRIP 2, and a bare status line in NTRIP 1, which Node's own parser rejects.
import { type Chunks, concat } from "../../formats/container/bytes.js";

const LONGEST_LINE = 1 << 13;
const MOST_HEADERS = 100;
const STATUS = /^([A-Z][ -~]*)?\r?$/;

/** The answer breaks the protocol. */
export class BadAnswer extends Error {}

export interface Head {
  /** Such as `HTTP/1.1 200 OK`, `ICY 200 OK` or `SOURCETABLE 200 OK`. */
  readonly status: string;
  /** By name in lower case. */
  readonly headers: ReadonlyMap<string, string>;
}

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

  /** Undefined if the connection closes first. */
  async head(): Promise<Head | undefined> {
    const status = (await this.line(STATUS)) ?? textOf(this.held);
    if (!STATUS.test(status)) throw new BadAnswer("its answer is not NTRIP");
    // A refusal may lack its line end. Anything else that does was cut off.
    if (this.isOver && !/^ERROR|^\S+ [45]\d\d/.test(status)) return undefined;
    const headers = new Map<string, string>();
    // The headers of a refusal may never end, and those after ICY may never begin.
    if (!/^HTTP\S* +200/.test(status)) return { status, headers };
    for (let count = 0; count < MOST_HEADERS; count++) {
      const line = await this.line();
      if (line === undefined) return undefined;
      if (line === "") return { status, headers };
      const [name] = line.split(":", 1);
      const value = line.slice(name.length + 1).trim();
      headers.set(name.toLowerCase(), [headers.get(name.toLowerCase()) ?? [], value.toLowerCase()].flat().join(","));
    }
    throw new BadAnswer(`its answer has more than ${MOST_HEADERS} headers`);
  }

  /** Everything after `ICY 200 OK`. Some casters put headers or a blank line first, and some neither. */
  async *afterIcy(): Chunks {
    for (let count = 0; count < MOST_HEADERS; count++)
      if (!(await this.line(/^([A-Za-z-]{1,40}(:[ -~]*)?)?\r?$/))) break;
    yield* this.bytes();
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
    for (;;) {
      const line = await this.line(/^[\t -~]*\r?$/);
      if (this.isOver) return;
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
   */
  async line(form?: RegExp): Promise<string | undefined> {
    do {
      const end = this.held.indexOf(10);
      const length = end < 0 ? this.held.length : end;
      const text = textOf(this.held.subarray(0, Math.min(length, LONGEST_LINE + 1)));
      if (form && !form.test(text)) return undefined;
      if (length > LONGEST_LINE) throw new BadAnswer(`its answer has a line of more than ${LONGEST_LINE} bytes`);
      if (end >= 0) {
        this.held = this.held.subarray(end + 1);
        return text.replace(/\r$/, "");
      }
    } while (await this.fill());
    return undefined;
  }

  async close(): Promise<void> {
    await this.pieces.return?.();
  }

  private async fill(): Promise<boolean> {
    const next = await this.pieces.next();
    if (!next.done) this.held = this.held.length > 0 ? concat([this.held, next.value]) : next.value;
    this.isOver = next.done === true;
    return !this.isOver;
  }
}
