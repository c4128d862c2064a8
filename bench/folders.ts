// A recording by the name of its folder.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import type { InputFile } from "../bindings/formats/container/bytes.js";
import { openRecording } from "../bindings/receiver/recording.js";
import type { Day } from "./campaign.js";
import { DATA, inputOf } from "./recordings.js";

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
  const known = loaded.get(key);
  if (known) return known;
  const recording = await openRecording(filesOf(folder, pattern));
  const epochs = [];
  for await (const epoch of recording.epochs) epochs.push(epoch);
  const day = { epochs, headerEcefM: recording.headerEcefM };
  loaded.set(key, day);
  return day;
}
