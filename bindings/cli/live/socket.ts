// TCP and TLS connections. Node's modules for them are loaded only when one is made.
import type { Socket } from "node:net";
import type { Chunks } from "../../formats/container/bytes.js";
import { badFile } from "../../formats/limits.js";
import type { HostAddress } from "./address.js";
import type { Link } from "./reconnect.js";

const CONNECT_MS = 10_000;
const FIRST_PATIENCE_MS = 20_000;
const LONGEST_PATIENCE_MS = 80_000;
/** gpsd greets a client, and sends nothing more until it is asked for its receiver's own bytes. */
const GPSD = { greeting: /^\{"class":"VERSION".*\s*$/, request: '?WATCH={"enable":true,"raw":2};\n' };

export class Dialler {
  private readonly address: HostAddress;
  /** How long a silence means a dead connection. It grows, since some stations send only once a minute. */
  private patienceMs: number;

  constructor(address: HostAddress, patienceMs = FIRST_PATIENCE_MS) {
    this.address = address;
    this.patienceMs = patienceMs;
  }

  /** The bytes of one connection. Nothing is sent before a certificate has been checked. */
  async *read(signal: AbortSignal, onConnect?: (socket: Socket) => void): Chunks {
    const socket = await this.open();
    const stop = (): void => void socket.destroy();
    let timer = setTimeout(() => socket.destroy(new Error("the connection timed out")), CONNECT_MS);
    const watch = (): void => {
      clearTimeout(timer);
      timer = setTimeout(() => {
        socket.destroy(new Error(`nothing came for ${this.patienceMs / 1000} s`));
        this.patienceMs = Math.min(LONGEST_PATIENCE_MS, 2 * this.patienceMs);
      }, this.patienceMs);
    };
    socket.once(this.address.tls ? "secureConnect" : "connect", () => {
      watch();
      onConnect?.(socket.setNoDelay());
    });
    signal.addEventListener("abort", stop);
    try {
      if (signal.aborted) return;
      for await (const chunk of socket) {
        // Time that the reader takes is not the sender's silence.
        clearTimeout(timer);
        yield chunk;
        watch();
      }
    } catch (error) {
      // What came before the fault is whole.
      if (!signal.aborted && socket.readableLength > 0) yield socket.read();
      throw this.refusalOf(socket, error as NodeJS.ErrnoException) ?? error;
    } finally {
      clearTimeout(timer);
      signal.removeEventListener("abort", stop);
      stop();
    }
  }

  private async open(): Promise<Socket> {
    const { host, port, tls } = this.address;
    const net = await import("node:net");
    if (!tls) return net.connect({ host, port });
    return (await import("node:tls")).connect({ host, port, servername: net.isIP(host) ? undefined : host });
  }

  /** Trying again would not mend these. */
  private refusalOf(socket: Socket, { code = "" }: NodeJS.ErrnoException): Error | undefined {
    const { name } = this.address;
    if ("authorizationError" in socket && socket.authorizationError)
      return badFile(name, `its certificate is not trusted (${code}); NODE_EXTRA_CA_CERTS can name your own authority`);
    if (/^ERR_SSL_.*(VERSION|PROTOCOL|HANDSHAKE|PACKET_LENGTH|CERTIFICATE)/.test(code))
      return badFile(name, `no TLS connection can be agreed (${code}); is this the caster's port for ntrip://?`);
    return undefined;
  }
}

export function tcpLink(address: HostAddress, patienceMs?: number): Link {
  const dialler = new Dialler(address, patienceMs);
  async function* connect(signal: AbortSignal): Chunks {
    let ungreeted: Socket | undefined;
    for await (const chunk of dialler.read(signal, (socket) => (ungreeted = socket))) {
      if (ungreeted?.writable && GPSD.greeting.test(Buffer.from(chunk).toString())) ungreeted.write(GPSD.request);
      ungreeted = undefined;
      yield chunk;
    }
  }
  return { name: address.name, connect };
}
