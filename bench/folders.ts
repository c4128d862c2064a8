// A recording by the name of its folder.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import type { InputFile } from "../bindings/formats/container/bytes.js";
import type { Day } from "./campaign.js";
import { DATA, inputOf, readWhole } from "./recordings.js";

const loaded = new Map<string, Day>();

export function filesOf(folder: string, pattern: RegExp): InputFile[] {
  return readdirSync(join(DATA, folder))
    .filter((name) => pattern.test(name))
    .map((name) => inputOf(join(DATA, folder, name)));
}

export function truthFile(folder: string): InputFile {
  return filesOf(folder, /truth.*\.csv$/i)[0];
}

/** Read whole, and once. */
export async function loadRecording(folder: string, pattern: RegExp): Promise<Day> {
  const key = `${folder} ${pattern}`;
  const day = loaded.get(key) ?? (await readWhole(filesOf(folder, pattern)));
  loaded.set(key, day);
  return day;
}
