// Stored results, version 1. A file is one JSON document with a record on each line, so that it is written and read a line
// at a time. A station is its blocks of epochs, then its report, then its result. A shard is its stations, one after another.
import { createHash } from "node:crypto";
import { closeSync, openSync, readSync, statSync } from "node:fs";
import * as v from "valibot";
import { quote } from "../../errors.js";
import { crc32 } from "../../formats/container/crc32.js";
import { parseJson, readJson } from "../../formats/json.js";
import { badFile } from "../../formats/limits.js";
import type { StationResult } from "../../network/result.js";
import type { StationEpoch } from "../../network/station-epoch.js";
import { record, validate, wholeBetween } from "../../schema.js";
import type { ShardPlace } from "../../study/study.js";
import { Inputs } from "../inputs.js";
import { onFile } from "../io.js";
import { type Block, unpackBlock } from "./blocks.js";

export interface Heading {
  /** A digest of the release, the options and the shared orbits. */
  readonly settings: string;
  /** In a shard or a folder's index: the names of all the run's stations. */
  readonly stations?: readonly string[];
  readonly shard?: ShardPlace;
}

interface Values {
  epochs: Block;
  report: string;
  /** `inputs` is a digest of the station's own files and options. */
  station: { readonly inputs: string; readonly blocks: number; readonly result: StationResult };
}

/** A record, which is read only when it is asked for. */
interface Entry {
  readonly kind: unknown;
  text(): string;
}

export interface StoredStation {
  readonly result: StationResult;
  readonly inputs: string;
  epochs(): Generator<StationEpoch>;
  report(): string | undefined;
  /** Its records, to be copied into a shard. */
  records(): Generator<string>;
}

export interface StoredFile extends Heading {
  readonly path: string;
  readonly held: readonly StoredStation[];
}

const KIND = "network-results";
const RECORDS_OPEN = ',"records":[';
export const CLOSING = "\n]}\n";
export const INDEX = "index";
const READ_BYTES = 1 << 16;
/** Enough for a record's kind. */
const START_BYTES = 20;

export function digestOf(value: unknown): string {
  const text = JSON.stringify(value, (_, item) =>
    item instanceof Uint8Array ? Buffer.from(item).toString("hex") : item,
  );
  return createHash("sha256").update(text).digest("hex");
}

/** A station's name as that of a file. A name that could mean anything else to a file system gets a digest. */
export function fileNameOf(name: string): string {
  const isPlain = /^[a-z\d][\w.-]{0,99}$/i.test(name) && !/^(index|con|prn|aux|nul|com\d|lpt\d)(\.|$)/i.test(name);
  return isPlain ? name : `${name.replace(/[^a-z\d]+/gi, "_").slice(0, 60)}-${digestOf(name).slice(0, 10)}`;
}

/** Records follow, each after a line end and all but the first after a comma; then {@link CLOSING}. */
export function openingOf(heading: Heading): string {
  return JSON.stringify({ version: 1, kind: KIND, ...heading }).slice(0, -1) + RECORDS_OPEN;
}

export function recordText<Kind extends keyof Values>(kind: Kind, value: Values[Kind]): string {
  const text = JSON.stringify(value);
  return `{"kind":"${kind}","value":${text},"crc":${crc32(Buffer.from(text))}}`;
}

function contentOf<Kind extends keyof Values>(entry: Entry, path: string): Values[Kind] {
  const text = entry.text();
  const [from, to] = [text.indexOf('"value":') + '"value":'.length, text.lastIndexOf(',"crc":')];
  const value = text.slice(from, to);
  if (`,"crc":${crc32(Buffer.from(value))}}` !== text.slice(to))
    throw badFile(path, "is damaged: a record does not match its checksum");
  return JSON.parse(value);
}

function withFile<T>(path: string, action: (descriptor: number) => T): T {
  return onFile(path, "read", () => {
    const descriptor = openSync(path, "r");
    try {
      return action(descriptor);
    } finally {
      closeSync(descriptor);
    }
  });
}

function textAt(descriptor: number, from: number, to: number): string {
  const bytes = Buffer.allocUnsafe(to - from);
  return bytes.toString("utf8", 0, readSync(descriptor, bytes, 0, bytes.length, from));
}

/** The lines that are not blank, each with its first characters. */
function linesOf(path: string): (Entry & { readonly start: string })[] {
  return withFile(path, (descriptor) => {
    const ends: number[] = [];
    const buffer = Buffer.allocUnsafe(READ_BYTES);
    let position = 0;
    for (let length = -1; length !== 0; position += length) {
      length = readSync(descriptor, buffer, 0, READ_BYTES, position);
      for (let at = buffer.indexOf(10); at >= 0 && at < length; at = buffer.indexOf(10, at + 1))
        ends.push(position + at);
    }
    return [...ends, position].flatMap((to, i) => {
      const from = i > 0 ? ends[i - 1] + 1 : 0;
      const start = textAt(descriptor, from, Math.min(to, from + START_BYTES)).trim();
      const text = (): string => {
        const line = withFile(path, (again) => textAt(again, from, to)).trim();
        return line.endsWith(",") ? line.slice(0, -1) : line;
      };
      return start === "" ? [] : { kind: /^\{"kind":"(\w+)"/.exec(start)?.[1], start, text };
    });
  });
}

function checkHeading(document: unknown, path: string): Heading {
  const { kind, version, records: _records, ...heading } = Object(document);
  if (kind !== KIND) throw badFile(path, "holds no results of network; those come from --shard or --out");
  if (version !== 1) throw badFile(path, `is of version ${quote(version)}, and this release knows only version 1`);
  const place = wholeBetween(1, 1e9);
  const entries = {
    settings: v.string("text"),
    stations: v.array(v.string("a name"), "a list"),
    shard: record({ index: place, count: place }, ["index", "count"]),
  };
  validate(record(entries, ["settings"]), heading, path, "invalid-file");
  return heading;
}

/** A file that another program has laid out anew, or a pipe, is read whole. */
async function entriesOf(path: string): Promise<[Heading, Entry[]]> {
  const isFile = path !== "-" && onFile(path, "read", () => statSync(path)).isFile();
  const [first, ...lines] = isFile ? linesOf(path) : [];
  const opening = first?.text() ?? "";
  if (opening.endsWith(RECORDS_OPEN)) {
    const heading = checkHeading(parseJson(`${opening}]}`, path), path);
    if (lines.pop()?.start !== CLOSING.trim()) throw badFile(path, "is cut short; its run did not finish");
    return [heading, lines];
  }
  const document = await readJson(new Inputs().open(path));
  const heading = checkHeading(document, path);
  const { records } = document as { records: unknown };
  if (!Array.isArray(records)) throw badFile(path, "is damaged: it has no records");
  const entryOf = ({ kind, value, crc }: Record<string, unknown>): Entry => ({
    kind,
    text: () => JSON.stringify({ kind, value, crc }),
  });
  return [heading, records.map((given) => entryOf(Object(given)))];
}

function stationOf(entries: readonly Entry[], path: string): StoredStation {
  const { inputs, blocks, result } = contentOf<"station">(entries[entries.length - 1], path);
  const epochs = entries.filter(({ kind }) => kind === "epochs");
  const report = entries.find(({ kind }) => kind === "report");
  if (epochs.length !== blocks) throw badFile(path, `is damaged: epochs of ${quote(result.name)} are missing`);
  return {
    result,
    inputs,
    *epochs() {
      for (const entry of epochs) yield* unpackBlock(contentOf<"epochs">(entry, path));
    },
    report: () => report && contentOf<"report">(report, path),
    *records() {
      for (const entry of entries) yield entry.text();
    },
  };
}

/** @param isThorough Test every record's checksum now. Otherwise each is tested as it is read. */
export async function readStored(path: string, isThorough = false): Promise<StoredFile> {
  const [heading, entries] = await entriesOf(path);
  const held: StoredStation[] = [];
  let from = 0;
  entries.forEach((entry, i) => {
    if (isThorough) contentOf(entry, path);
    if (entry.kind !== "station") return;
    held.push(stationOf(entries.slice(from, i + 1), path));
    from = i + 1;
  });
  if (from < entries.length) throw badFile(path, "is damaged: its last station has no result");
  return { ...heading, path, held };
}
