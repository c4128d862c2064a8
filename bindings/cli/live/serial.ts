// A serial line, set up by the system's `stty` and read as a terminal.
import { closeSync, constants, openSync } from "node:fs";
import { IntegrityError } from "../../errors.js";
import type { Chunks } from "../../formats/container/bytes.js";
import { badFile } from "../../formats/limits.js";
import { untilAborted } from "../streams.js";
import type { SerialAddress } from "./address.js";
import type { Link } from "./reconnect.js";

/** Eight bits and no parity, with every byte passed on as it is, nothing echoed, and the modem lines ignored. */
const SETTINGS = ["raw", "-echo", "-iexten", "cs8", "-parenb", "-cstopb", "clocal", "cread"];
const STTY_MS = 5000;
/** Faster lines need a system call of macOS's own, which `stty` does not make. Some drivers take them all the same. */
const MACOS_TOP_BAUD = 230_400;

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: "there is no such device",
  EACCES: "permission denied; on Linux, its users belong to the group dialout",
  EBUSY: "another program is using it",
};

export function speedAdvice(baud: string | undefined, platform = process.platform): string {
  if (platform !== "darwin" || !(Number(baud) > MACOS_TOP_BAUD)) return "";
  return `; on macOS, many drivers do not let stty set more than ${MACOS_TOP_BAUD} baud: slow the receiver down, use its own USB port with no speed given, or serve the line over TCP and use tcp://`;
}

export class SerialLink implements Link {
  readonly name: string;
  private readonly address: SerialAddress;
  /** Once it has worked, a device that fails has been unplugged, and may return. */
  private hasWorked = false;

  constructor(address: SerialAddress) {
    this.name = address.name;
    this.address = address;
  }

  async *connect(signal: AbortSignal): Chunks {
    const { ReadStream } = await import("node:tty");
    const descriptor = await this.open().catch((error: NodeJS.ErrnoException) => {
      if (this.hasWorked) throw error instanceof IntegrityError ? new Error("the device cannot be set up") : error;
      if (error instanceof IntegrityError) throw error;
      throw badFile(this.name, `cannot be opened: ${CAUSES[error.code ?? ""] ?? error.message}`);
    });
    this.hasWorked = true;
    const stream = new ReadStream(descriptor);
    // Node opens a pseudo-terminal afresh, and then closes only its own descriptor.
    const own = (stream as { _handle?: { fd?: number } })._handle?.fd;
    if (own !== undefined && own !== descriptor) closeSync(descriptor);
    yield* untilAborted(stream, signal);
  }

  private async open(): Promise<number> {
    const { name, path, baud } = this.address;
    if (process.platform === "win32")
      throw badFile(name, "serial ports are not read on Windows; serve the port over TCP, and use tcp://");
    const [{ isatty }, { spawnSync }] = await Promise.all([import("node:tty"), import("node:child_process")]);
    // Without these flags the open would wait for a carrier, and unplugging the device would send this process a signal.
    const descriptor = openSync(path, constants.O_RDONLY | constants.O_NOCTTY | constants.O_NONBLOCK);
    try {
      if (!isatty(descriptor)) throw badFile(name, "is not a serial device; give a file without serial:");
      const settings = baud === undefined ? SETTINGS : [baud, ...SETTINGS];
      const { status, error, stderr } = spawnSync("stty", settings, {
        stdio: [descriptor, "ignore", "pipe"],
        timeout: STTY_MS,
      });
      const cause = error?.message ?? String(stderr).split("\n")[0];
      if (status !== 0)
        throw badFile(name, `cannot be set up${baud ? ` for ${baud} baud` : ""}: ${cause}${speedAdvice(baud)}`);
      return descriptor;
    } catch (error) {
      closeSync(descriptor);
      throw error;
    }
  }
}
