// `network merge`: gathers the stations of one run from its shards, or from the folders in which they were kept.
import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { IntegrityError, quote } from "../../errors.js";
import { badFile } from "../../formats/limits.js";
import { compareText } from "../../network/sorting.js";
import { Messages } from "../io.js";
import type { NetworkFlags } from "./flags.js";
import { filesIn } from "./parts.js";
import { reportWriterFor } from "./reports.js";
import { fileNameOf, INDEX, readStored, type StoredFile, type StoredStation } from "./store.js";
import { presentVerdict, warnOfStations } from "./verdict.js";

const OWN_FLAGS = ["format", "report", "falseAlarm", "failOnAlert", "workers"];

/** A folder's index passes over what earlier runs have left in it. */
async function storedIn(path: string): Promise<StoredFile[]> {
  if (!existsSync(path) || !statSync(path).isDirectory()) return [await readStored(path)];
  const indexPath = join(path, `${INDEX}.json`);
  const index = existsSync(indexPath) ? await readStored(indexPath) : undefined;
  const paths = index?.stations
    ? index.stations.map((name) => join(path, `${fileNameOf(name)}.json`)).filter(existsSync)
    : filesIn([path]).flatMap((found) => (found.path.endsWith(".json") ? found.path : []));
  const files = index ? [index] : [];
  for (const each of paths) files.push(await readStored(each));
  if (files.length === 0) throw badFile(path, "holds no results of network");
  return files;
}

function checkShards(files: readonly StoredFile[]): void {
  const shards = files.flatMap(({ path, shard }) => (shard ? { path, ...shard } : []));
  const seen = new Map<number, string>();
  for (const { path, index, count } of shards) {
    if (count !== shards[0].count)
      throw badFile(path, `is one of ${count} shards, but ${shards[0].path} is one of ${shards[0].count}`);
    if (seen.has(index)) throw badFile(path, `is shard ${index}/${count} again, as ${seen.get(index)} is`);
    seen.set(index, path);
  }
}

function missing(names: readonly string[], expected: readonly string[], files: readonly StoredFile[]): IntegrityError {
  const count = files.find(({ shard }) => shard)?.shard?.count;
  const shards = count ? [...new Set(names.map((name) => `${(expected.indexOf(name) % count) + 1}/${count}`))] : [];
  const whose =
    shards.length > 0 ? `shard ${shards.slice(0, 10).join(", ")} is missing, with ` : "there are no results for ";
  return new IntegrityError("invalid-file", `${whose}the stations ${quote(names)}`);
}

function stationsOf(files: readonly StoredFile[]): StoredStation[] {
  const listing = files.find(({ stations }) => stations);
  for (const { path, settings, stations } of files) {
    if (settings !== files[0].settings)
      throw badFile(path, `is from another run than ${files[0].path}: the options, the orbits or the release differ`);
    if (stations && JSON.stringify(stations) !== JSON.stringify(listing?.stations))
      throw badFile(path, `is from another run than ${listing?.path}: the stations differ`);
  }
  checkShards(files);
  const byName = new Map<string, StoredStation>();
  for (const { path, held } of files) {
    for (const station of held) {
      const { name } = station.result;
      if ((byName.get(name) ?? station).inputs !== station.inputs)
        throw badFile(path, `holds station ${quote(name)} again, from other inputs`);
      byName.set(name, station);
    }
  }
  const expected = listing?.stations ?? [...byName.keys()].sort(compareText);
  const absent = expected.filter((name) => !byName.has(name));
  if (absent.length > 0) throw missing(absent, expected, files);
  return expected.map((name) => byName.get(name) as StoredStation);
}

export async function merge(paths: string[], flags: NetworkFlags): Promise<void> {
  // Only --no-doppler has a default.
  const [stray] =
    Object.entries(flags).find(([key, value]) => !OWN_FLAGS.includes(key) && !(key === "doppler" && value)) ?? [];
  if (stray) {
    const flag = stray.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
    throw new IntegrityError("invalid-option", `--${flag} is for the runs that make the shards, not for merge`);
  }
  const writeReport = reportWriterFor(flags.report, paths);
  const files: StoredFile[] = [];
  for (const path of paths) files.push(...(await storedIn(path)));
  const stations = stationsOf(files);
  const messages = new Messages();
  warnOfStations(stations, messages);
  await presentVerdict(stations, flags, writeReport, messages);
}
