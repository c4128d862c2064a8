import type { AlmanacEntry } from "../gnss/constellation.js";
import { isSemLine, readSem } from "./sem.js";
import type { TextFile } from "./text.js";
import { isYumaLine, readYuma } from "./yuma.js";

export function isAlmanacLine(text: string): boolean {
  return isYumaLine(text) || isSemLine(text);
}

/** Reads YUMA or SEM, from a file that has been identified as an almanac. */
export function readAlmanac(file: TextFile): Promise<AlmanacEntry[]> {
  return file.peeked.some(isYumaLine) ? readYuma(file) : readSem(file);
}
