// Reads a receiver through Web Serial. Nothing is ever sent to it.
import { Refusal } from "./controls/fields.js";

const BUFFER_BYTES = 1 << 16;
const RETRY_MS = 1000;

/** The parts of the Web Serial API that are used here. TypeScript has no types for it. */
export interface Port {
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

type Device = "receiver" | "base";

/** Lets the user choose a port. Rejects with a `Refusal`. */
export function choosePort(device: Device): Promise<Port> {
  return (webSerial() as Serial).requestPort().catch((error: Error) => {
    throw new Refusal(
      error.name === "NotFoundError"
        ? `No port was chosen. If the ${device} was not in the list, plug it in with a cable that carries data, check that its USB driver is installed, and try again. With no receiver at hand, try “Replay”.`
        : "The browser does not let this page use serial ports. Allow them in its settings for this site, and try again.",
    );
  });
}

async function portsLike(port: Port): Promise<Port[]> {
  const make = JSON.stringify(port.getInfo());
  return ((await webSerial()?.getPorts()) ?? []).filter((other) => JSON.stringify(other.getInfo()) === make);
}

export class SerialLine {
  private reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
  private closed = false;

  /** @param hasTwin Whether another port is of the same make, as a rover's and a base's often are. */
  private constructor(
    private port: Port,
    private readonly baudRate: number,
    private readonly device: Device,
    private readonly hasTwin: boolean,
  ) {}

  /** Rejects with a `Refusal`. */
  static async open(port: Port, baudRate: number, device: Device): Promise<SerialLine> {
    const hasTwin = (await portsLike(port)).length > 1;
    await port.open({ baudRate, bufferSize: BUFFER_BYTES }).catch(() => {
      throw new Refusal(
        `The ${device}'s port would not open. Close any other program or tab that uses it, such as u-center or gpsd, check the cable, and try again. On Linux, your user may have to be in the dialout group.`,
      );
    });
    return new SerialLine(port, baudRate, device, hasTwin);
  }

  /** Reads until `close`, and resolves when the port is free. A device that is unplugged is taken up again when it returns. */
  async listen(listener: Listener): Promise<void> {
    const advice = this.hasTwin ? "stop, and connect it again" : "plug it in again";
    while (!this.closed) {
      await this.read(listener);
      await this.port.close().catch(() => undefined);
      if (!this.closed) listener.trouble(`the ${this.device} is disconnected; ${advice}`);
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

  private async read(listener: Listener): Promise<void> {
    let last: Port["readable"] = null;
    while (!this.closed && this.port.readable && this.port.readable !== last) {
      last = this.port.readable;
      const reader = last.getReader();
      this.reader = reader;
      try {
        for (let next = await reader.read(); !next.done; next = await reader.read()) listener.bytes(next.value);
        return;
      } catch {
        // After a framing error or an overrun the port offers a new stream. After a loss it offers none.
      } finally {
        reader.releaseLock();
      }
    }
  }

  /** A device that is plugged in again is a new port, of the same make. It could not be told from a twin. */
  private async reopen(): Promise<boolean> {
    const alike = await portsLike(this.port);
    const port = alike.includes(this.port) ? this.port : alike.length === 1 && !this.hasTwin ? alike[0] : undefined;
    await port?.open({ baudRate: this.baudRate, bufferSize: BUFFER_BYTES });
    this.port = port ?? this.port;
    return port !== undefined;
  }
}
