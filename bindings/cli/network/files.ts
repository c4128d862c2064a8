// A run on files: every station on the pool's threads, then the verdict or a shard.
import { accessSync, constants, mkdirSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { IntegrityError, messageOf } from "../../errors.js";
import { count } from "../../report/text.js";
import { spareTheCompiler } from "../compiler.js";
import { Inputs } from "../inputs.js";
import { Messages, Output, onFile, replaceFile } from "../io.js";
import { Pool } from "../pool/pool.js";
import { DRAFT_PREFIX } from "./draft.js";
import { FILE_SERVICE, type FileJob, type FileResult, type Progress } from "./file-service.js";
import { digestOfFiles, type Outcome, type Storage, storedPath, storeFailure } from "./file-station.js";
import type { NetworkFlags } from "./flags.js";
import { checkFaultTargets, optionsFor, type Request } from "./options.js";
import { OrbitCollection, type OrbitFile, type SharedOrbits } from "./orbits.js";
import { type Examined, type Examiner, type Plan, type PlannedStation, planOf } from "./plan.js";
import { reportOutputs, reportWriterFor } from "./reports.js";
import { CLOSING, digestOf, type Heading, INDEX, openingOf, readStored, type StoredStation } from "./store.js";
import { presentVerdict, warnOfStations } from "./verdict.js";

/** The bundler puts it here; see scripts/embed.js. */
declare const PACKAGE_VERSION: string;

type FilePool = Pool<undefined, FileJob, FileResult, Progress>;

function examinerOn(pool: FilePool): Examiner {
  return (paths, isWhole, onResult, onFailure) =>
    pool.each(
      paths.map((path) => ({ kind: "examine" as const, path, isWhole })),
      (examined, job) => void (job.kind === "examine" && onResult(job.path, examined as Examined[])),
      (error, job) => void (job.kind === "examine" && onFailure(job.path, error)),
    );
}

function pathsOf({ stations, orbits }: Plan): string[] {
  return [...orbits, ...stations.flatMap(({ parts }) => parts)].map(({ path }) => path);
}

function keptFolder(folder: string, inputs: readonly (string | undefined)[]): string {
  const inside = inputs.find((path) => path !== undefined && dirname(resolve(path)) === resolve(folder));
  if (inside !== undefined)
    throw new IntegrityError(
      "invalid-option",
      `--out needs a folder of its own, but ${folder} holds the input ${inside}`,
    );
  onFile(folder, "written", () => {
    mkdirSync(folder, { recursive: true });
    accessSync(folder, constants.W_OK);
  });
  return folder;
}

async function writeShard(heading: Heading, stations: readonly StoredStation[]): Promise<void> {
  const output = new Output();
  output.add(openingOf(heading));
  let separator = "\n";
  for (const station of stations) {
    for (const record of station.records()) {
      output.add(separator + record);
      separator = ",\n";
      if (output.isFull && !(await output.flush())) return;
    }
  }
  output.add(CLOSING);
  await output.flush();
}

class FileRun {
  private readonly request: Request;
  private readonly flags: NetworkFlags;
  private readonly messages = new Messages();
  private readonly pool: FilePool;
  /** The share that is done of each station that has been started. */
  private readonly progress = new Map<string, number>();
  private stationCount = 0;
  private folder: string | undefined;
  private failure: unknown;

  constructor(request: Request, flags: NetworkFlags) {
    this.request = request;
    this.flags = flags;
    const onNews = ({ name, done }: Progress): void => this.show(name, Math.min(done, 0.99));
    this.pool = new Pool(FILE_SERVICE, undefined, { size: flags.workers ?? availableParallelism(), onNews });
  }

  async run(): Promise<void> {
    const { request, flags, messages } = this;
    const outputs = [flags.out ?? [], flags.stations ?? [], flags.config ?? [], reportOutputs(flags.report)].flat();
    const plan = await planOf(request, outputs, examinerOn(this.pool), (message) => messages.warn(message));
    const names = plan.stations.map(({ name }) => name);
    checkFaultTargets(request.options, names);
    const inputs = [...pathsOf(plan), flags.stations, flags.config, flags.truth];
    const writeReport = reportWriterFor(flags.report, inputs);
    const storage = await this.storageFor(plan, inputs);
    const heading = { settings: storage.settings, stations: names };
    const { index = 1, count: shards = 1 } = flags.shard ?? {};
    const mine = plan.stations.filter((_, i) => i % shards === index - 1);
    const indexPath = join(storage.folder, `${INDEX}.json`);
    if (storage.isKept) onFile(indexPath, "written", () => replaceFile(indexPath, openingOf(heading) + CLOSING));
    await this.checkAll(mine, await this.readOrbits(plan), storage);
    await this.pool.close();
    const stored: StoredStation[] = [];
    for (const { name } of mine) stored.push(...(await readStored(storedPath(storage, name))).held);
    warnOfStations(stored, messages);
    if (flags.shard) await writeShard({ ...heading, shard: flags.shard }, stored);
    else await presentVerdict(stored, flags, writeReport, messages);
    if (this.failure) throw this.failure;
  }

  async close(): Promise<void> {
    const { folder } = this;
    this.messages.clear();
    await this.pool.close();
    if (folder === undefined) return;
    if (this.flags.out === undefined) return rmSync(folder, { recursive: true, force: true });
    for (const name of readdirSync(folder)) if (name.startsWith(DRAFT_PREFIX)) rmSync(join(folder, name));
  }

  private async storageFor({ orbits }: Plan, inputs: readonly (string | undefined)[]): Promise<Storage> {
    const { out, shard, report } = this.flags;
    const isKept = out !== undefined;
    this.folder = isKept
      ? keptFolder(out, inputs)
      : onFile(tmpdir(), "written", () => mkdtempSync(join(tmpdir(), "gnss-integrity-")));
    const isStored = isKept || shard !== undefined;
    const settings = isStored
      ? digestOf([PACKAGE_VERSION, this.request.options, (await digestOfFiles(orbits)).sort()])
      : "";
    return { folder: this.folder, settings, isKept, hasReports: isStored || report !== undefined };
  }

  /** A navigation file that cannot be read costs only the stations that need it. */
  private async readOrbits({ orbits }: Plan): Promise<SharedOrbits> {
    const files = orbits.filter(({ origin }) => !origin.lacksWeek);
    const collection = new OrbitCollection();
    await this.pool.each(
      files.map((part, index) => ({ kind: "orbits", part, index })),
      (result, job) => {
        const { news, warnings } = result as OrbitFile;
        if (job.kind === "orbits") collection.add(news, job.index, files.length === 1);
        for (const warning of warnings) this.messages.warn(warning);
      },
      (error) => {
        if (!(error instanceof IntegrityError)) throw error;
        this.messages.warn(`skipped ${error.message}`);
      },
    );
    return collection.share(orbits.filter(({ origin }) => origin.lacksWeek));
  }

  private async checkAll(stations: readonly PlannedStation[], orbits: SharedOrbits, storage: Storage): Promise<void> {
    this.stationCount = stations.length;
    spareTheCompiler(this.request.options.check.engine);
    let unchanged = 0;
    const take = ({ result, isUnchanged }: Outcome): void => {
      unchanged += Number(isUnchanged);
      this.show(result.name, 1);
    };
    const jobs = stations.flatMap((station): FileJob[] => {
      if (station.problem !== undefined) take(storeFailure(station, storage, station.problem));
      const options = optionsFor(station, this.request.options);
      return station.problem === undefined ? [{ kind: "check", station, options, orbits, storage }] : [];
    });
    await this.pool.each(
      jobs,
      (outcome) => take(outcome as Outcome),
      (error, job) => {
        new Inputs().signal.throwIfAborted();
        const isInput = error instanceof IntegrityError;
        if (job.kind !== "check" || (isInput && error.code === "invalid-option")) throw error;
        if (!isInput) this.failure ??= error;
        take(storeFailure(job.station, storage, `${isInput ? "" : "internal error: "}${messageOf(error)}`));
      },
    );
    this.messages.clear();
    if (unchanged > 0)
      process.stderr.write(
        `skipped ${count(unchanged)} of ${count(stations.length, "station")}: unchanged since the last run\n`,
      );
  }

  private show(name: string, done: number): void {
    const shares = [...this.progress.set(name, done).values()];
    const label = (): string =>
      `${count(shares.filter((share) => share === 1).length)} of ${count(this.stationCount, "station")}`;
    this.messages.progress(shares.reduce((sum, share) => sum + share, 0) / this.stationCount, label);
  }
}

export async function runFiles(request: Request, flags: NetworkFlags): Promise<void> {
  const inputs = new Inputs();
  inputs.stopOnSignals();
  const run = new FileRun(request, flags);
  const stopped = new Promise<never>((_, stop) =>
    inputs.signal.addEventListener("abort", () => stop(inputs.signal.reason)),
  );
  try {
    await Promise.race([run.run(), stopped]);
  } finally {
    await run.close();
  }
}
