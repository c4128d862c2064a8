import { bytesOf, type InputFile } from "../formats/container/bytes.js";
import { checkInputs, type IdentifiedFile, identify } from "../formats/identify.js";
import { separate } from "../formats/joined.js";
import { badFile } from "../formats/limits.js";
import { type Warning, Warnings } from "../formats/warnings.js";
import type { TimedEpoch } from "../gnss/epoch.js";
import type { Vector3 } from "../gnss/frames.js";
import type { BaseNotes } from "./base/base-station.js";
import { RecordedBase } from "./base/recorded-base.js";
import { EpochMaker } from "./epoch-maker.js";
import { identifyLive, LiveInput } from "./inputs/live-input.js";
import type { Shared } from "./inputs/shared.js";
import { type Table, Tables, tablesAmong } from "./inputs/tables.js";
import { RAW_ADVICE } from "./measure/coverage.js";
import type { OrbitNews } from "./measure/orbits.js";
import { RunOrbits } from "./navigation/run-orbits.js";
import { unobservedEphemerides } from "./navigation/unobserved.js";
import { Observations } from "./observations.js";
import { choicesOf, type ReadingOptions, type RecordingOptionsWithBase, refuseCorrections } from "./options.js";

/** What the reading has skipped, assumed or found so far. */
export interface ReadingNotes {
  /** Each kind of warning once, with its count. */
  readonly warnings: readonly Warning[];
  /** Measurements of systems that were not asked for, or are not supported. */
  readonly otherSystems: number;
  /** Navigation records that were not used, by kind. */
  readonly skippedRecords: Readonly<Record<string, number>>;
  /** Only for RTCM, which carries no week: where that was taken from, such as `"the ephemerides"`. */
  readonly weekFrom?: string;
  /** The inputs whose archives were damaged, so that an unknown part of them is missing. */
  readonly cutShort?: readonly string[];
  readonly base?: BaseNotes;
}

export interface Recording {
  /** The marker's name, or else the first file's. */
  readonly name: string;
  /** The antenna's position according to the first header, or to RTCM's station messages if they do not move. */
  readonly headerEcefM: Vector3 | undefined;
  /** Read as it is iterated, and only once. Time may step back, where a monitor must be reset. */
  readonly epochs: AsyncIterable<TimedEpoch>;
  notes(): ReadingNotes;
  /** The orbits and coefficients that are current at the latest epoch, as a RINEX navigation file, if there are any. */
  navigationCache?(): string | undefined;
}

/** A recording of epochs that come from no file. */
export function recordingOf(name: string, source: Iterable<TimedEpoch>, headerEcefM?: Vector3): Recording {
  async function* epochs(): AsyncGenerator<TimedEpoch> {
    yield* source;
  }
  return { name, headerEcefM, epochs: epochs(), notes: () => ({ warnings: [], otherSystems: 0, skippedRecords: {} }) };
}

/** A stream that fails while it waits its turn must already have a listener. */
function held(file: InputFile): InputFile {
  return { data: bytesOf(file), name: file.name };
}

/** A recording that is read from inputs, with what a check needs to know of them. */
export class InputRecording implements Recording {
  readonly live: readonly LiveInput[];
  readonly observations: Observations;
  private run: AsyncGenerator<TimedEpoch> | undefined = undefined;
  private readonly shared: Shared;
  private readonly givenSystems: string | undefined;
  private readonly orbits: RunOrbits;
  private readonly maker: EpochMaker;
  private base: RecordedBase | undefined = undefined;
  private tables: Tables | undefined = undefined;
  private firstName = "input";
  private listening: Promise<void> | undefined = undefined;

  private constructor(live: readonly LiveInput[], options: ReadingOptions) {
    const choices = choicesOf(options);
    const warnings = new Warnings(options.onWarning);
    this.live = live;
    this.orbits = new RunOrbits(choices.asLive, warnings, options.onOrbit);
    const onUnobserved = options.onOrbit && unobservedEphemerides(choices.dateS, options.onOrbit);
    this.shared = { choices, orbits: this.orbits.read, warnings, onUnobserved };
    this.givenSystems = options.systems === undefined ? undefined : choices.systems;
    this.observations = new Observations(this.shared);
    this.maker = new EpochMaker(this.orbits, this.shared);
  }

  /** A live input is not waited for: it is first read when its epochs, or its position, are asked for. */
  static async open(inputs: readonly InputFile[], options: ReadingOptions): Promise<InputRecording> {
    checkInputs(inputs);
    const live = inputs.filter((input) => input?.live).map((input) => new LiveInput(input));
    const recording = new InputRecording(live, options);
    const { shared, orbits, observations } = recording;
    const base = options.base && new RecordedBase(options.base, shared, () => observations.timeS, live.length > 0);
    const cache = options.navigationCache && held(options.navigationCache);
    const stored = inputs.filter((input) => !input?.live);
    const files = await identify(stored, shared.warnings, inputs.length === 1);
    recording.base = base;
    try {
      for (const news of options.orbits ?? []) orbits.read.add(news);
      if (cache) await orbits.readCache(cache);
      else if (options.cachedOrbits) orbits.addCached("the navigation cache", options.cachedOrbits);
      const navigation = (await base?.identify()) ?? [];
      await recording.openFiles(await separate([...files, ...navigation], Boolean(options.orbits?.length)));
    } catch (error) {
      await Promise.all([base?.close(), ...files.map(({ file }) => file.close())]);
      throw error;
    }
    return recording;
  }

  get epochs(): AsyncIterable<TimedEpoch> {
    this.run ??= this.live.length > 0 ? this.liveEpochs() : this.read();
    return this.run;
  }

  get name(): string {
    const shortName = this.live.length > 0 ? this.firstName : this.firstName.replace(/^.*[/\\](?=.)/, "");
    return this.observations.markerName ?? shortName;
  }

  get headerEcefM(): Vector3 | undefined {
    return this.observations.position?.ecefM;
  }

  /** Whether the epochs so far could have given carrier phases. */
  get hasPhase(): boolean {
    return (this.tables ?? this.maker.measurer).hasPhase;
  }

  notes(): ReadingNotes {
    const { warnings, orbits } = this.shared;
    const { inputs } = this.observations;
    const weekFrom = inputs.find(({ stream }) => stream.has.rounded)?.stream.calendar.anchor?.source;
    return {
      warnings: warnings.list(),
      otherSystems: (this.tables ?? this.maker.measurer).otherSystems,
      skippedRecords: Object.fromEntries(orbits.skipped),
      ...(weekFrom && { weekFrom }),
      ...(warnings.cutShort.size > 0 && { cutShort: [...warnings.cutShort] }),
      ...(this.base && { base: this.base.notes() }),
    };
  }

  navigationCache(): string | undefined {
    return this.orbits.cacheText();
  }

  /** Adds what another station has heard. */
  addOrbit(news: OrbitNews): void {
    this.orbits.addShared(news);
  }

  /** Waits until a live stream has said where its antenna is, or has had time to. */
  async awaitPosition(): Promise<void> {
    if (this.live.length > 0) await this.listen();
    else if (!this.shared.choices.asLive || !this.observations.isStream) return;
    await this.observations.awaitPosition();
  }

  /** Why a live run has had no epoch for the last `withinMs`. */
  silence(withinMs: number): string {
    const reasons = this.live.map((input) => input.silence(withinMs));
    if (this.observations.inputs.some(({ stream }) => stream.calendar.isWaiting) && reasons.includes(undefined))
      return "waiting for ephemerides; they must first tell the week, which the observations lack";
    const isRaw = this.tables || this.observations.inputs.some(({ stream }) => !Number.isNaN(stream.calendar.nowS));
    const lack = isRaw ? "no observations of a new time" : `no raw measurements so far: ${RAW_ADVICE}`;
    return reasons.find(Boolean) ?? `the stream gives no new epochs; bytes arrive, but ${lack}`;
  }

  private async openFiles(files: readonly IdentifiedFile[]): Promise<void> {
    const tables = tablesAmong(files);
    const first = files.find(({ kind }) => kind !== "navigation");
    this.firstName = this.live[0]?.name ?? (first ?? files[0])?.file.name ?? this.firstName;
    if (tables.length > 0 && this.live.length > 0)
      throw badFile(tables[0].file.name, "a table of measurements cannot be mixed with a live input");
    if (tables.length === 0 && this.live.length === 0) refuseCorrections(this.shared.choices);
    const raw = files.filter(({ kind }) => kind !== "csv" && kind !== "ndjson");
    await this.observations.open(raw, async () => this.base?.open());
    if (tables.length > 0) await this.openTables(tables);
    else if (!first && this.live.length === 0 && !this.observations.hasEpochs)
      throw badFile(
        this.firstName,
        "there are no observations; supply a RINEX observation file or a receiver's log too",
      );
  }

  private async openTables(tables: readonly Table[]): Promise<void> {
    this.tables = new Tables();
    await this.tables.open(tables);
  }

  private listen(): Promise<void> {
    const { live, shared } = this;
    const start = async (): Promise<void> => {
      this.base?.start();
      const files = await identifyLive(live, shared.warnings);
      const tables = tablesAmong(files);
      if (tables.length > 0) return this.openTables(tables);
      refuseCorrections(shared.choices);
      this.observations.listen(files);
    };
    this.listening ??= start();
    return this.listening;
  }

  private read(): AsyncGenerator<TimedEpoch> {
    const { base, firstName, shared } = this;
    const epochs = this.tables?.epochs(firstName, this.givenSystems, shared, this.live.length > 0);
    if (!epochs) return this.measured();
    return base ? base.besideTable(epochs) : epochs;
  }

  private async *measured(): AsyncGenerator<TimedEpoch> {
    const { observations, base, maker } = this;
    const coverage = maker.coverageOf(this.firstName, () => observations.protocols());
    try {
      base?.start();
      for await (const raw of observations.epochs) {
        const station = base && (await base.reach(raw.time));
        const epoch = maker.make(raw, station);
        observations.receiver?.follow(raw, epoch.satellites);
        const due = coverage.pass(epoch, observations.isEager);
        for (let i = 0; i < due.length; i++) yield due[i];
      }
      coverage.end(this.live.length > 0);
      base?.check();
    } finally {
      await base?.close();
    }
  }

  private async *liveEpochs(): AsyncGenerator<TimedEpoch> {
    await this.listen();
    yield* this.read();
  }
}

/** Opens observation and navigation files, receivers' logs and streams, or tables, in any order, as one stream of epochs. */
export async function openRecording(
  inputs: readonly InputFile[],
  options: RecordingOptionsWithBase = {},
): Promise<Recording> {
  const recording = await InputRecording.open(inputs, options);
  const { name, epochs } = recording;
  return {
    name,
    epochs,
    get headerEcefM() {
      return recording.headerEcefM;
    },
    notes: () => recording.notes(),
    navigationCache: () => recording.navigationCache(),
  };
}
