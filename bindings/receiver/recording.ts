import type { InputFile } from "../formats/container/bytes.js";
import { checkInputs, type IdentifiedFile, identify, identifyStream } from "../formats/identify.js";
import { separate } from "../formats/joined.js";
import { badFile } from "../formats/limits.js";
import { type Warning, Warnings } from "../formats/warnings.js";
import type { TimedEpoch } from "../gnss/epoch.js";
import type { Vector3 } from "../gnss/frames.js";
import { LiveInput } from "./inputs/live-input.js";
import type { Shared } from "./inputs/sources.js";
import { type Table, Tables } from "./inputs/tables.js";
import { RAW_ADVICE } from "./measure/coverage.js";
import { Orbits } from "./measure/orbits.js";
import { Observations } from "./observations.js";
import { choicesOf, type ReadingOptions, type RecordingOptionsWithBase, refuseCorrections } from "./options.js";

/** What the reading has passed over so far. */
export interface ReadingNotes {
  /** One for each kind. */
  readonly warnings: readonly Warning[];
  /** Measurements of systems that were not asked for, or are not supported. */
  readonly otherSystems: number;
  /** Navigation records that were not used, by kind. */
  readonly skippedRecords: Readonly<Record<string, number>>;
  /** Only for RTCM, which carries no week: where that was taken from, such as `"the ephemerides"`. */
  readonly weekFrom?: string;
}

export interface Recording {
  /** The marker's name, or else the first file's. */
  readonly name: string;
  /** The antenna's position according to the first header, or to RTCM's station messages if they do not move. */
  readonly headerEcefM: Vector3 | undefined;
  /** Read as it is iterated, and only once. Time may step back, where a monitor must be reset. */
  readonly epochs: AsyncIterable<TimedEpoch>;
  /** What the reading has passed over so far. */
  notes(): ReadingNotes;
}

/** A recording of epochs that come from no file. */
export function recordingOf(name: string, source: Iterable<TimedEpoch>, headerEcefM?: Vector3): Recording {
  async function* epochs(): AsyncGenerator<TimedEpoch> {
    yield* source;
  }
  return { name, headerEcefM, epochs: epochs(), notes: () => ({ warnings: [], otherSystems: 0, skippedRecords: {} }) };
}

function tablesAmong(files: readonly IdentifiedFile[]): Table[] {
  const almanac = files.find(({ kind }) => kind === "almanac");
  if (almanac)
    throw badFile(
      almanac.file.name,
      "is a YUMA almanac, too coarse to check ranges with; supply a RINEX navigation file",
    );
  const tables = files.flatMap((f) =>
    f.kind === "csv" || f.kind === "ndjson" ? [{ kind: f.kind, file: f.file }] : [],
  );
  if (tables.length > 0 && files.some(({ kind }) => kind === "observation" || kind === "android" || kind === "frames"))
    throw badFile(
      tables[0].file.name,
      "a table of measurements cannot be mixed with RINEX observations or a receiver's log",
    );
  return tables;
}

/** A recording that is read from inputs, with what a check needs to know of them. */
export class InputRecording implements Recording {
  readonly live: readonly LiveInput[];
  readonly observations: Observations;
  private run: AsyncGenerator<TimedEpoch> | undefined;
  private readonly shared: Shared;
  private readonly givenSystems: string | undefined;
  private tables: Tables | undefined;
  private firstName = "input";
  private listening: Promise<void> | undefined;

  private constructor(live: readonly LiveInput[], shared: Shared, givenSystems: string | undefined) {
    this.live = live;
    this.shared = shared;
    this.givenSystems = givenSystems;
    this.observations = new Observations(shared);
  }

  /** A live input is not waited for: it is first read when its epochs, or its position, are asked for. */
  static async open(inputs: readonly InputFile[], options: ReadingOptions): Promise<InputRecording> {
    const choices = choicesOf(options);
    checkInputs(inputs);
    const shared = { choices, orbits: new Orbits(), warnings: new Warnings(options.onWarning) };
    const live = inputs.filter((input) => input?.live).map((input) => new LiveInput(input));
    const recording = new InputRecording(live, shared, options.systems === undefined ? undefined : choices.systems);
    const files = await identify(
      inputs.filter((input) => !input?.live),
      shared.warnings,
      inputs.length === 1,
    );
    try {
      await recording.openFiles(await separate(files));
    } catch (error) {
      await Promise.all(files.map(({ file }) => file.close()));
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
    return (this.tables ?? this.observations.measurer).hasPhase;
  }

  /** A live input is not known to be a table until it has been read. */
  get isRaw(): boolean {
    return !this.tables && this.live.length === 0;
  }

  notes(): ReadingNotes {
    const { warnings, orbits } = this.shared;
    const { inputs, measurer } = this.observations;
    const weekFrom = inputs.find(({ stream }) => stream.has.rounded)?.stream.calendar.anchor?.source;
    return {
      warnings: warnings.list(),
      otherSystems: (this.tables ?? measurer).otherSystems,
      skippedRecords: Object.fromEntries(orbits.skipped),
      ...(weekFrom && { weekFrom }),
    };
  }

  /** Waits until a live stream has said where its antenna is, or has had time to. */
  async awaitPosition(): Promise<void> {
    if (this.live.length === 0) return;
    await this.listen();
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
    await this.observations.open(files.filter(({ kind }) => kind !== "csv" && kind !== "ndjson"));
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

  /** Of several live inputs none may wait for another, so all are taken for a receiver's. */
  private listen(): Promise<void> {
    const { live, shared } = this;
    const start = async (): Promise<void> => {
      const files: IdentifiedFile[] =
        live.length === 1
          ? [await identifyStream(live[0], shared.warnings, { live: true })]
          : live.map(({ name, chunks }) => ({
              kind: "frames",
              file: { name, chunks, close: async () => undefined },
              pipe: true,
            }));
      const tables = tablesAmong(files);
      if (tables.length > 0) return this.openTables(tables);
      refuseCorrections(shared.choices);
      this.observations.listen(files);
    };
    this.listening ??= start();
    return this.listening;
  }

  private read(): AsyncGenerator<TimedEpoch> {
    return (
      this.tables?.epochs(this.firstName, this.givenSystems, this.shared, this.live.length > 0) ??
      this.observations.epochs(this.firstName)
    );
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
  };
}
