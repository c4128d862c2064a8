// Reads a receiver through Web Serial. Nothing is ever sent to it.
import { messageOf } from "../errors.js";

const BUFFER_BYTES = 1 << 16;
const RETRY_MS = 1000;

/** The parts of the Web Serial API that are used here. TypeScript has no types for it. */
interface Port {
  readonly readable: ReadableStream<Uint8Array> | null;
  open(options: { baudRate: number; bufferSize: number }): Promise<void>;
  close(): Promise<void>;
  getInfo(): object;
}

interface Serial {
  requestPort(): Promise<Port>;
  getPorts(): Promise<Port[]>;
}

export interface Listener {
  bytes(bytes: Uint8Array): void;
  trouble(text: string): void;
}

export function webSerial(): Serial | undefined {
  return (navigator as { serial?: Serial }).serial;
}

export class SerialLine {
  private port: Port;
  private readonly baudRate: number;
  private reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
  private closed = false;

  private constructor(port: Port, baudRate: number) {
    this.port = port;
    this.baudRate = baudRate;
  }

  /** Lets the user choose a port, and opens it. Undefined if they choose none. */
  static async choose(baudRate: number): Promise<SerialLine | undefined> {
    const port = await webSerial()
      ?.requestPort()
      .catch((error: Error) => (error.name === "NotFoundError" ? undefined : Promise.reject(error)));
    await port?.open({ baudRate, bufferSize: BUFFER_BYTES });
    return port && new SerialLine(port, baudRate);
  }

  /** Reads until `close`. A receiver that is unplugged is taken up again when it returns. */
  async listen(listener: Listener): Promise<void> {
    while (!this.closed) {
      const cause = await this.read(listener);
      await this.port.close().catch(() => undefined);
      if (!this.closed) listener.trouble(`the receiver is disconnected${cause ? ` (${cause})` : ""}`);
      while (!this.closed) {
        await new Promise((wake) => setTimeout(wake, RETRY_MS));
        if (!this.closed && (await this.reopen().catch(() => false))) break;
      }
    }
    await this.port.close().catch(() => undefined);
  }

  close(): void {
    this.closed = true;
    this.reader?.cancel().catch(() => undefined);
  }

  /** After a framing error or an overrun the port offers a new stream. After a loss it offers none. */
  private async read(listener: Listener): Promise<string | undefined> {
    let cause: string | undefined;
    let last: Port["readable"] = null;
    while (!this.closed && this.port.readable && this.port.readable !== last) {
      last = this.port.readable;
      const reader = last.getReader();
      this.reader = reader;
      try {
        for (let next = await reader.read(); !next.done; next = await reader.read()) listener.bytes(next.value);
        return undefined;
      } catch (error) {
        cause = messageOf(error);
      } finally {
        reader.releaseLock();
      }
    }
    return cause;
  }

  /** A device that is plugged in again is a new port, of the same make. */
  private async reopen(): Promise<boolean> {
    const make = JSON.stringify(this.port.getInfo());
    const alike = ((await webSerial()?.getPorts()) ?? []).filter((port) => JSON.stringify(port.getInfo()) === make);
    const port = alike.includes(this.port) ? this.port : alike.length === 1 ? alike[0] : undefined;
    await port?.open({ baudRate: this.baudRate, bufferSize: BUFFER_BYTES });
    this.port = port ?? this.port;
    return port !== undefined;
  }
}
