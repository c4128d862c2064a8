// A live input: one connection after another, for as long as the faults are the network's.
import { IntegrityError, messageOf } from "../../errors.js";
import type { Chunks, InputFile } from "../../formats/container/bytes.js";

/** One way of reaching a receiver. */
export interface Link {
  readonly name: string;
  /**
   * The bytes of one connection. An `IntegrityError` is a refusal and ends the run; any other error is tried again.
   * @param signal Ends the connection at once.
   */
  connect(signal: AbortSignal): Chunks;
  /** What to try, if a connection has brought nothing. */
  hint?(): string | undefined;
}

const FIRST_WAIT_MS = 500;
const LONGEST_WAIT_MS = 30_000;
/** A connection that brings less than this has not shown that the fault is over. */
const PROOF_BYTES = 1000;

const CAUSES: Readonly<Record<string, string>> = {
  ECONNREFUSED: "the connection was refused",
  ECONNRESET: "the connection was lost",
  EPIPE: "the connection was lost",
  ETIMEDOUT: "the connection timed out",
  EHOSTUNREACH: "the host cannot be reached",
  ENETUNREACH: "the network cannot be reached",
  ENOTFOUND: "the host's name is not known",
  EAI_AGAIN: "the host's name cannot be looked up",
  ENOENT: "the device is gone",
  ENXIO: "the device is gone",
  EIO: "the device is gone",
};

/** Doubles with each failure. Up to a quarter is left to chance, so that a caster's clients do not all return at once. */
export function waitMs(failures: number, chance = Math.random()): number {
  return Math.min(LONGEST_WAIT_MS, FIRST_WAIT_MS * 2 ** failures) * (1 - chance / 4);
}

function pause(ms: number, signal: AbortSignal): Promise<void> {
  return new Promise((resume) => {
    const end = (): void => {
      clearTimeout(timer);
      signal.removeEventListener("abort", end);
      resume();
    };
    const timer = setTimeout(end, ms);
    signal.addEventListener("abort", end);
  });
}

/**
 * @param warn Told when the cause of a break changes, and when data comes again.
 * @param onReconnect Called before each connection but the first.
 */
export function liveInput(
  link: Link,
  signal: AbortSignal,
  warn: (message: string) => void,
  onReconnect?: () => void,
): InputFile {
  let fault: string | undefined;
  let received = 0;
  async function* data(): Chunks {
    for (let failures = 0; !signal.aborted; failures++) {
      let cause = "the connection was closed";
      received = 0;
      try {
        for await (const chunk of link.connect(signal)) {
          if (fault) warn(`${link.name}: data is coming again`);
          fault = undefined;
          received += chunk.length;
          yield chunk;
        }
      } catch (error) {
        if (error instanceof IntegrityError && !signal.aborted) throw error;
        cause = CAUSES[(error as NodeJS.ErrnoException).code ?? ""] ?? messageOf(error);
      }
      if (signal.aborted) return;
      const isNew = cause !== fault;
      fault = cause;
      if (isNew) warn(`${link.name}: ${cause}; trying again`);
      if (received >= PROOF_BYTES) failures = 0;
      await pause(waitMs(failures), signal);
      if (!signal.aborted) onReconnect?.();
    }
  }
  const trouble = (): string | undefined => (received === 0 ? link.hint?.() : undefined) ?? fault;
  return { name: link.name, data: data(), live: true, trouble };
}
