// A recording's base: its files or live inputs, read alongside the rover's.
import { IntegrityError } from "../../errors.js";
import { bytesOf, type InputFile } from "../../formats/container/bytes.js";
import { checkInputs, type IdentifiedFile, identify } from "../../formats/identify.js";
import { separate } from "../../formats/joined.js";
import { badFile } from "../../formats/limits.js";
import type { TimedEpoch } from "../../gnss/epoch.js";
import type { GpsTime } from "../../gnss/time.js";
import type { SourceEpoch } from "../epochs/source-epoch.js";
import { identifyLive, LiveInput } from "../inputs/live-input.js";
import type { Shared } from "../inputs/shared.js";
import { Tables, tablesAmong } from "../inputs/tables.js";
import { Observations } from "../observations.js";
import type { BaseInputOptions } from "../options.js";
import { type BaseNotes, BaseStation } from "./base-station.js";
import { type BaseFeed, FileFeed, LiveFeed } from "./feeds.js";
import { TableBase } from "./table-base.js";

export class RecordedBase {
  private readonly shared: Shared;
  private readonly stored: readonly InputFile[];
  private readonly live: readonly LiveInput[];
  private readonly isRoverLive: boolean;
  private readonly station: BaseStation;
  private readonly feed: BaseFeed;
  private files: IdentifiedFile[] = [];
  private opening: Promise<AsyncIterable<SourceEpoch>> | undefined = undefined;
  private readonly table = new TableBase();
  /** Each is undefined until that input has been opened. */
  private isTable: boolean | undefined = undefined;
  private isRoverTable: boolean | undefined = undefined;
  private hasStarted = false;

  constructor(
    { files = [], positionM }: BaseInputOptions,
    rover: Shared,
    roverTimeS: () => number | undefined,
    isRoverLive: boolean,
  ) {
    checkInputs(files);
    if (files.length === 0)
      throw new IntegrityError("invalid-option", "a base needs its observations: give --base, or base.files");
    const { choices, warnings } = rover;
    this.shared = { ...rover, roverTimeS };
    this.isRoverLive = isRoverLive;
    this.live = files.filter((file) => file?.live).map((file) => new LiveInput(file));
    this.stored = files
      .filter((file) => !file?.live)
      .map((file) => ({ data: bytesOf(file), name: file.name, pipe: file.pipe }));
    this.station = new BaseStation((this.live[0] ?? files[0]).name, positionM, choices.asLive, warnings);
    const open = (): Promise<AsyncIterable<SourceEpoch>> => this.epochs();
    this.feed =
      this.live.length > 0
        ? new LiveFeed(this.station, open, isRoverLive, warnings)
        : new FileFeed(this.station, open, choices.asLive);
  }

  /** Returns the navigation files among the base's, which serve the rover too. */
  async identify(): Promise<IdentifiedFile[]> {
    const files = await separate(await identify(this.stored, this.shared.warnings), true);
    this.files = files.filter(({ kind }) => kind !== "navigation");
    if (this.live.length > 0 && this.files.length > 0)
      throw badFile(this.files[0].file.name, "a base's file of observations cannot be mixed with a live base");
    if (this.live.length === 0 && this.files.length === 0)
      throw badFile(this.station.name, "holds only orbits, where the base's observations are needed");
    if (this.files.length > 0) this.station.name = this.files[0].file.name;
    return files.filter(({ kind }) => kind === "navigation");
  }

  /** Files are opened with the rover's, which may need their orbits. A live rover must first tell them the week. */
  async open(): Promise<void> {
    if (this.live.length === 0 && !this.isRoverLive) await this.epochs();
  }

  start(): void {
    if (!this.hasStarted) this.feed.start();
    this.hasStarted = true;
  }

  /** Brings the station up to a time of the rover's. */
  async reach(time: GpsTime): Promise<BaseStation> {
    this.isRoverTable = false;
    this.checkKinds();
    await this.feed.reach(time);
    this.checkKinds();
    return this.station;
  }

  /** For a rover that is a table of measurements. */
  async *besideTable(epochs: AsyncIterable<TimedEpoch>): AsyncGenerator<TimedEpoch> {
    try {
      this.isRoverTable = true;
      this.checkKinds();
      this.start();
      for await (const epoch of epochs) {
        await this.feed.reach(epoch.time);
        this.checkKinds();
        yield this.station.pair(epoch, (current) => this.table.measurementsOf(current));
      }
      this.check();
    } finally {
      await this.close();
    }
  }

  /** The rover has ended. Throws if the base was of no use to it. */
  check(): void {
    this.feed.check();
  }

  notes(): BaseNotes {
    return this.station.notes();
  }

  async close(): Promise<void> {
    await Promise.all([this.feed.close(), ...this.files.map(({ file }) => file.close())]);
  }

  private checkKinds(): void {
    if (this.isTable === undefined || this.isTable === this.isRoverTable) return;
    throw badFile(
      this.station.name,
      "the rover and the base must both be raw observations or both be tables of measurements, so that they have the same orbits",
    );
  }

  private epochs(): Promise<AsyncIterable<SourceEpoch>> {
    this.opening ??= this.openEpochs();
    return this.opening;
  }

  private async openEpochs(): Promise<AsyncIterable<SourceEpoch>> {
    const { shared, station } = this;
    const isLive = this.live.length > 0;
    const files = isLive ? await identifyLive(this.live, shared.warnings) : this.files;
    const found = tablesAmong(files);
    this.isTable = found.length > 0;
    if (this.isTable) {
      const tables = new Tables();
      await tables.open(found);
      return this.table.follow(tables.epochs(station.name, undefined, shared, isLive), found[0].file);
    }
    const observations = new Observations(shared);
    if (isLive) observations.listen(files);
    else await observations.open(files);
    if (!isLive && !observations.hasEpochs)
      throw badFile(
        station.name,
        "holds no observations; a base must send RTCM MSM4 to MSM7, 1004 and 1012, or UBX-RXM-RAWX",
      );
    return observations.epochs;
  }
}
