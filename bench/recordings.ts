// The real recordings that the benchmarks use. docs/method/accuracy.md says where they come from.
import { existsSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { gunzipSync } from "node:zlib";
import type { InputFile } from "../bindings/formats/container/bytes.js";
import { DocumentDecoder } from "../bindings/formats/documents.js";
import { openText } from "../bindings/formats/identify.js";
import type { Message } from "../bindings/formats/messages.js";
import { Warnings } from "../bindings/formats/warnings.js";
import type { Navigation } from "../bindings/gnss/navigation.js";
import type { Observation } from "../bindings/gnss/observation.js";
import { SYSTEM_LETTERS } from "../bindings/gnss/systems.js";
import { formatTime, type GpsTime } from "../bindings/gnss/time.js";
import { readNavigation } from "../bindings/receiver/measure/orbits.js";
import type { RecordingOptions } from "../bindings/receiver/options.js";
import { openRecording } from "../bindings/receiver/recording.js";
import type { Day } from "./campaign.js";

export const DATA = process.env.GNSS_DATA ?? "../shared/data";
export const ESBJERG = {
  observations: join(DATA, "esbjerg/ESBC00DNK_R_20201770000_01D_30S_MO.crx.gz"),
  navigation: join(DATA, "esbjerg/ESBC00DNK_R_20201770000_01D_MN.rnx.gz"),
};
export const NO_ESBJERG = existsSync(ESBJERG.observations)
  ? undefined
  : `the Esbjerg day is not in ${DATA} (set GNSS_DATA)`;

export function inputOf(path: string): { name: string; data: Uint8Array } {
  return { name: basename(path), data: readFileSync(path) };
}

export function unzipped(path: string): string {
  const bytes = readFileSync(path);
  return (path.endsWith(".gz") ? gunzipSync(bytes) : bytes).toString("latin1");
}

export async function readWhole(files: readonly InputFile[], options?: RecordingOptions): Promise<Day> {
  const recording = await openRecording(files, options);
  const epochs = [];
  for await (const epoch of recording.epochs) epochs.push(epoch);
  return { epochs, headerEcefM: recording.headerEcefM };
}

export function loadEsbjerg(systems: string, carrier = false): Promise<Day> {
  return readWhole(Object.values(ESBJERG).map(inputOf), { systems, carrier });
}

export async function esbjergNavigation(): Promise<Navigation> {
  return readNavigation(await openText(inputOf(ESBJERG.navigation), new Warnings()));
}

interface ObservationEpoch {
  readonly time: GpsTime;
  readonly satellites: readonly Observation[];
}

/** Every signal of every satellite in a RINEX observation file. */
export async function everySignal(input: InputFile, warnings = new Warnings()): Promise<ObservationEpoch[]> {
  const file = await openText(input, warnings);
  const epochs: ObservationEpoch[] = [];
  const message = (found: Message): void => {
    if (found.kind === "observations") epochs.push({ time: found.time as GpsTime, satellites: found.satellites });
  };
  const reading = { systems: SYSTEM_LETTERS, allSignals: true, skipped: new Map() };
  await file.readInto(new DocumentDecoder(file, { message, warn: (problem) => file.warn(problem) }, reading));
  return epochs;
}

const VALUES = { C: "pseudorangeM", L: "phaseCycles", D: "dopplerHz", S: "cn0DbHz" } as const;

/** A compact RINEX 3 file, decoded whole so that it can be written out plain. */
export interface Expanded {
  readonly header: string;
  readonly epochs: readonly ObservationEpoch[];
}

export async function expand(path: string): Promise<Expanded> {
  const epochs = await everySignal(inputOf(path));
  const text = unzipped(path);
  const header = text.slice(0, text.indexOf("\n", text.indexOf("END OF HEADER")) + 1);
  return { header: header.split("\n").slice(2).join("\n"), epochs };
}

/** Every observation, without the loss-of-lock and strength digits. `errorM` is added to each of a satellite's ranges. */
export function plainRinex(
  { header, epochs }: Expanded,
  errorM: (id: string, epoch: number) => number = () => 0,
): string {
  const lists = header.split("\n").flatMap((line) => (line.includes("SYS / # / OBS TYPES") ? line.slice(0, 60) : []));
  const typesOf = new Map(
    lists
      .join("")
      .split(/\b(?=[A-Z] +\d)/)
      .map((list) => [list[0], list.match(/[CLDS]\d[A-Z]/g) ?? []]),
  );
  const lines = epochs.flatMap(({ time, satellites }, index) => {
    const [date, clock] = formatTime(time).split("T");
    const tag = `${date.replaceAll("-", " ")} ${clock.slice(0, 5).replace(":", " ")}${Number(clock.slice(6)).toFixed(7).padStart(11)}`;
    const rows = satellites.map(({ id, signals }) => {
      const added = errorM(id, index);
      const fields = (typesOf.get(id[0]) ?? []).map((type) => {
        const value = signals.find(({ code }) => code === type.slice(1))?.[VALUES[type[0] as keyof typeof VALUES]];
        return value === undefined ? "" : (value + (type[0] === "C" ? added : 0)).toFixed(3);
      });
      return (id + fields.map((field) => field.padStart(14)).join("  ")).trimEnd();
    });
    return [`> ${tag}  0${String(satellites.length).padStart(3)}`, ...rows];
  });
  return `${header}${lines.join("\n")}\n`;
}
