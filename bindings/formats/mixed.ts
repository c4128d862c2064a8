// Bytes as a receiver sends them, to messages: UBX and RTCM frames, and whatever text lies between them.
import { DocumentDecoder, type Reading } from "./documents.js";
import { FrameScanner } from "./frames.js";
import { badFile, LIMITS, overLimit } from "./limits.js";
import type { Message, MessageSink } from "./messages.js";
import type { TextPlace } from "./place.js";
import { RTCM } from "./rtcm/rtcm.js";
import { UBX } from "./ubx/ubx.js";

export const PROTOCOLS = [UBX, RTCM];

/** Synchronous. How the bytes are split makes no difference to the messages. */
export class MixedDecoder {
  private readonly scanner: FrameScanner;
  private readonly text: TextPlace;
  private readonly documents: DocumentDecoder;
  private readonly utf8 = new TextDecoder();
  /** The text after the last line end. */
  private rest = "";
  private bytesSinceMessage = 0;

  /** @param take Gets each message, with the number of its line, or the negative of its frame's first byte's number. */
  constructor(text: TextPlace, reading: Reading, take: (message: Message, at: number) => void) {
    const sinkAt = (at: () => number): MessageSink => ({
      message: (message) => {
        this.bytesSinceMessage = 0;
        take(message, at());
      },
      warn: (problem, kind) => text.warnAt(at(), problem, kind),
    });
    this.text = text;
    this.documents = new DocumentDecoder(
      text,
      sinkAt(() => text.lineNumber),
      reading,
    );
    this.scanner = new FrameScanner(
      PROTOCOLS.map((protocol) => ({ ...protocol, decoder: (sink) => protocol.decoder(sink, reading) })),
      sinkAt(() => -1 - this.scanner.offset),
      (bytes) => (bytes ? this.readText(bytes) : this.interrupt()),
    );
  }

  /** The names of the binary protocols that have been seen. */
  get protocols(): string[] {
    return this.scanner.found;
  }

  push(bytes: Uint8Array): void {
    this.bytesSinceMessage += bytes.length;
    this.scanner.push(bytes);
  }

  /** Throws if the bytes have long been of no use. A file is then refused, where a live line may still recover. */
  refuseIfEndless(): void {
    const { scanner, text } = this;
    if (scanner.isSwamped)
      throw badFile(text.placeAt(-1 - scanner.offset), "is full of frame headers whose checksums fail");
    if (Math.min(this.bytesSinceMessage, scanner.bytesSinceFrame) > LIMITS.bytesBeforeFrame)
      throw overLimit(text.name, "bytes in a row with no UBX or RTCM frame", LIMITS.bytesBeforeFrame);
  }

  end(): void {
    this.scanner.end();
    this.text.unterminated = true;
    if (this.rest !== "") this.readLine(this.rest);
    this.rest = "";
    this.documents.end();
  }

  private interrupt(): void {
    this.rest = "";
    this.documents.interrupt();
  }

  private readText(bytes: Uint8Array): void {
    const lines = this.utf8.decode(bytes, { stream: true }).split("\n");
    lines[0] = this.rest + lines[0];
    // Noise may go on without a line end.
    this.rest = (lines.pop() as string).slice(0, LIMITS.lineCharacters);
    for (let i = 0; i < lines.length; i++) {
      this.text.caughtUp = this.rest === "" && i === lines.length - 1;
      this.readLine(lines[i]);
    }
  }

  private readLine(line: string): void {
    this.text.lineNumber++;
    this.documents.line(line.endsWith("\r") ? line.slice(0, -1) : line);
  }
}
