// `--navigation-cache`: a file that is read at the start, and replaced as orbits arrive.
import { closeSync, openSync, readSync } from "node:fs";
import { Option } from "commander";
import { messageOf } from "../errors.js";
import type { InputFile } from "../formats/container/bytes.js";
import { Inputs } from "./inputs.js";
import { onFile } from "./io.js";
import { outputFile } from "./output-file.js";

const FLAG = "--navigation-cache";
/** A run may end with a power cut, so it saves as it goes. */
const SAVE_MS = 5000;
/** How gzip, .Z, zip, UBX and RTCM begin. The cache is plain RINEX navigation. */
const BINARY_STARTS = ["\x1f\x8b", "\x1f\x9d", "PK\x03\x04", "\xb5b", "\xd3\0", "\xd3\x01"];
/** NMEA, an Android log, and RINEX observations. */
const TEXT_START = /^(\$G[A-Z]{4},|# ?\r?\n|.{20}(OBSERVATION|COMPACT RINEX))/;

export interface CacheFile {
  /** What an earlier run left. */
  readonly stored: InputFile | undefined;
  /**
   * Saves the content whenever it has changed. A failure is only a warning, since the run can do without its cache.
   * Returns the function that saves it for the last time.
   */
  keep(content: () => string | Uint8Array | undefined): () => void;
}

export function cacheOption(): Option {
  return new Option(`${FLAG} <file>`, "keep orbits in this RINEX file, so that a restart is usable at once");
}

function isRecording(path: string): boolean {
  const descriptor = openSync(path, "r");
  try {
    const bytes = Buffer.alloc(80);
    const start = bytes.toString("latin1", 0, readSync(descriptor, bytes));
    return TEXT_START.test(start) || BINARY_STARTS.some((magic) => start.startsWith(magic));
  } finally {
    closeSync(descriptor);
  }
}

/** @param others Every other file of the run. */
export function cacheFile(
  path: string,
  others: readonly (string | undefined)[],
  warn: (message: string) => void,
): CacheFile {
  const { target, hasContent, write, refusal } = outputFile(FLAG, path, others);
  if (target === undefined || path === "-") throw refusal("not an ordinary file");
  // A damaged cache is replaced, but `--navigation-cache *.rnx` must not destroy the first recording.
  if (hasContent && onFile(path, "read", () => isRecording(path))) {
    warn(`${path}: is a recording or an archive, not a navigation cache; it is ignored, and left as it is`);
    return { stored: undefined, keep: () => () => undefined };
  }
  return {
    stored: hasContent ? new Inputs().open(path) : undefined,
    keep(content) {
      let saved = Buffer.alloc(0);
      let failure: string | undefined;
      const save = (): void => {
        const bytes = Buffer.from(content() ?? "");
        if (bytes.length === 0 || bytes.equals(saved)) return;
        try {
          write(bytes);
          [saved, failure] = [bytes, undefined];
        } catch (error) {
          if (messageOf(error) !== failure) warn(messageOf(error));
          failure = messageOf(error);
        }
      };
      const timer = setInterval(save, SAVE_MS).unref();
      return () => {
        clearInterval(timer);
        save();
      };
    },
  };
}
