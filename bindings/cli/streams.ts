// Inputs that may pause: standard input, pipes and devices.
import { closeSync, constants, open, openSync } from "node:fs";
import type { Readable } from "node:stream";
import { promisify } from "node:util";
import type { Chunks } from "../formats/container/bytes.js";

/** A stream's bytes, which end when the signal says so. */
export async function* untilAborted(stream: Readable, signal: AbortSignal): Chunks {
  const stop = (): void => void stream.destroy();
  signal.addEventListener("abort", stop);
  try {
    if (!signal.aborted) yield* stream;
  } catch (error) {
    if (!signal.aborted) throw error;
  } finally {
    signal.removeEventListener("abort", stop);
    stop();
  }
}

/** A named pipe. It is read as a socket, since a blocking read could not be ended, and would keep the process alive. */
export async function* pipeChunks(path: string, signal: AbortSignal): Chunks {
  const { Socket } = await import("node:net");
  if (signal.aborted) return;
  // The open waits for a writer. Only being one can end that wait.
  const release = (): void => closeSync(openSync(path, constants.O_RDWR));
  signal.addEventListener("abort", release);
  const fd = await promisify(open)(path, "r").finally(() => signal.removeEventListener("abort", release));
  yield* untilAborted(new Socket({ fd, readable: true, writable: false }), signal);
}
