// The inputs of a run that bring raw ranges and orbits, as one run of raw epochs. A rover has one, and so has a base.
import type { IdentifiedFile } from "../formats/identify.js";
import { badFile } from "../formats/limits.js";
import type { StationHeader } from "../formats/messages.js";
import type { Vector3 } from "../gnss/frames.js";
import { type LeapNotice, totalSeconds } from "../gnss/time.js";
import { interleave, merge, openSource, type Source } from "./epochs/merge.js";
import { isSameReceiver, mergeSatellites, sorted } from "./epochs/satellites.js";
import { SAME_TAG_S, type SourceEpoch } from "./epochs/source-epoch.js";
import { AHEAD_S, LookAhead } from "./inputs/look-ahead.js";
import { checkFirsts, OneReceiver } from "./inputs/one-receiver.js";
import { SegmentChain } from "./inputs/segments.js";
import type { Shared } from "./inputs/shared.js";
import { type Input, inputOf } from "./inputs/sources.js";
import type { StreamEpoch } from "./inputs/stream.js";
import type { Pace } from "./time/calendar.js";

/** How long a live stream has to state its position twice. RTCM 1005 comes at least once a minute. */
const STATION_PATIENCE_S = 70;
/** A base's log is read ahead only for its position and its ephemerides, which it repeats within a minute or two. */
const BASE_AHEAD_S = 120;

export interface StatedPosition {
  readonly ecefM: Vector3;
  readonly place: string;
}

/** Files may be split by system or by signal. */
function join(first: SourceEpoch, second: SourceEpoch): SourceEpoch | undefined {
  if (second.satellites.length === 0) return first;
  if (isSameReceiver(first.satellites, second.satellites) === false) return undefined;
  const satellites = mergeSatellites(first.satellites, second.satellites);
  return satellites === first.satellites ? undefined : { ...first, satellites: sorted(satellites) };
}

/** A log's late epoch is moved to its place in time. In RINEX it is kept where it is, as a step back. */
function sorts({ header }: SourceEpoch): boolean {
  return header === undefined;
}

async function* compared(epochs: Input["epochs"], receiver: OneReceiver, isLive: boolean): Input["epochs"] {
  for await (const epoch of epochs) {
    receiver.compare(epoch, isLive);
    yield epoch;
  }
}

async function sourceOf({ epochs, segment }: Input): Promise<Source<SourceEpoch>> {
  const source = await openSource(epochs);
  if (segment && source.next) segment.waitsAtS = totalSeconds(source.next.time);
  else segment?.release();
  return { ...source, segment };
}

export class Observations {
  readonly inputs: Input[] = [];
  /** Refuses a second receiver. Only a run with several inputs has it. */
  receiver: OneReceiver | undefined = undefined;
  private readonly shared: Shared;
  private readonly sources: Source<SourceEpoch>[] = [];
  private headers: StationHeader[] = [];
  private ahead: LookAhead<StreamEpoch> | undefined = undefined;
  private hasLog = false;
  private live = false;

  constructor(shared: Shared) {
    this.shared = shared;
  }

  get markerName(): string | undefined {
    return this.headers.find(({ markerName }) => markerName)?.markerName;
  }

  /** From the first header that has one, or else from RTCM's station messages. */
  get position(): StatedPosition | undefined {
    const header = this.headers.find(({ antennaM }) => antennaM);
    if (header?.antennaM) return { ecefM: header.antennaM, place: header.placeOf("position") };
    const stations = this.inputs.flatMap(({ stream }) =>
      stream.ownsStation && stream.station.count > 0 ? stream.station : [],
    );
    const ecefM = stations.some(({ hasMoved }) => hasMoved) ? undefined : stations[0]?.ecefM;
    return ecefM && { ecefM, place: stations[0].place };
  }

  /** Where a stated position changed, if one did. */
  get movedAt(): string | undefined {
    return this.inputs.find(({ stream }) => stream.ownsStation && stream.station.hasMoved)?.stream.station.place;
  }

  get leaps(): LeapNotice | undefined {
    return this.inputs[0]?.stream.leaps;
  }

  get hasEpochs(): boolean {
    return this.sources.length > 0;
  }

  /** Whether the orbits arrive among the observations. */
  get isStream(): boolean {
    return this.live || this.protocols().length > 0;
  }

  /** Whether each epoch is passed on as it comes, before the orbits that it needs may have. */
  get isEager(): boolean {
    return (this.live || this.hasLog) && this.ahead?.eager === true;
  }

  get epochs(): AsyncIterable<StreamEpoch> {
    return this.ahead ?? merge([], join);
  }

  /** The time that the inputs have been read to, once one knows it. */
  get timeS(): number | undefined {
    return this.inputs.map(({ stream }) => stream.calendar.nowS).find((timeS) => !Number.isNaN(timeS));
  }

  /**
   * Reads the navigation files, and the others up to their first epochs.
   * @param openBase Runs while the files that lack their week are waiting, since the base may tell it.
   */
  async open(files: readonly IdentifiedFile[], openBase?: () => Promise<unknown>): Promise<void> {
    const { choices, roverTimeS } = this.shared;
    const isNavigation = ({ kind }: IdentifiedFile): number => Number(kind === "navigation");
    const openings: Promise<Source<SourceEpoch>>[] = [];
    const chain = new SegmentChain(files.length > 1 ? undefined : 0);
    const observed = files.filter(({ kind }) => kind !== "navigation");
    this.expect(observed.length);
    let resume = (): void => undefined;
    const allOpened = new Promise<void>((resolve) => {
      resume = resolve;
    });
    for (const file of files.toSorted((a, b) => isNavigation(b) - isNavigation(a))) {
      await new Promise((goOn, fail) => {
        const giveWay = (): Promise<void> => {
          goOn(undefined);
          return allOpened;
        };
        const input = this.inputOf(file, { live: false, eager: file.pipe || choices.asLive, giveWay }, chain);
        this.inputs.push(input);
        openings[openings.push(sourceOf(input)) - 1].then(goOn, fail);
      });
    }
    await openBase?.();
    resume();
    this.sources.push(...(await Promise.all(openings)).filter(({ next }) => next));
    const firsts = this.sources.map(({ next }) => next as SourceEpoch);
    // A base's files may be of different receivers, since one base may replace another.
    if (!roverTimeS) checkFirsts(firsts);
    this.headers = firsts.flatMap(({ header }) => header ?? []);
    const mayPause = observed.some(({ pipe }) => pipe);
    this.hasLog = observed.some(({ kind }) => kind === "frames");
    // RINEX files in one stream have already been taken apart.
    const isRinex = observed.every(({ kind }) => kind === "observation");
    const eager = isRinex ? mayPause : choices.asLive;
    const reach = { aheadS: isRinex ? SAME_TAG_S : roverTimeS ? BASE_AHEAD_S : AHEAD_S, eager, mayPause, join, sorts };
    this.ahead = new LookAhead(merge(this.sources, join), reach);
    if (this.hasLog) await this.ahead.fill();
  }

  /** Adds live inputs, after any files. */
  listen(files: readonly IdentifiedFile[]): void {
    const pace = { live: true, eager: true, shares: files.length > 1 || this.shared.choices.hasBase };
    this.expect(files.length);
    const inputs = files.map((file) => this.inputOf(file, pace));
    if (this.sources.length > 0)
      throw badFile(
        files[0].file.name,
        "a live input cannot be mixed with files of observations, only with navigation files",
      );
    this.live = true;
    this.inputs.push(...inputs);
    const reach = { aheadS: AHEAD_S, eager: true, mayPause: false, join, sorts };
    this.ahead = new LookAhead(interleave(inputs.map(({ epochs }) => epochs)), reach);
  }

  /** Holds a live stream's epochs back until it has stated its position twice. */
  async awaitPosition(): Promise<void> {
    const isStated = (): boolean => this.inputs.some(({ stream }) => stream.station.count > 1);
    await this.ahead?.fill((spanS) => spanS >= STATION_PATIENCE_S || isStated());
  }

  protocols(): string[] {
    return [...new Set(this.inputs.flatMap((input) => input.protocols()))];
  }

  private expect(inputCount: number): void {
    const surveyOf = (name: string): Vector3 | undefined =>
      this.inputs
        .findLast(({ stream }) => stream.ownsStation && stream.station.surveyIn(name))
        ?.stream.station.surveyIn(name);
    if (inputCount > 1) this.receiver = new OneReceiver(surveyOf);
  }

  private inputOf(file: IdentifiedFile, pace: Pace, chain?: SegmentChain): Input {
    const input = inputOf(file, this.shared, pace, chain);
    return this.receiver ? { ...input, epochs: compared(input.epochs, this.receiver, pace.live) } : input;
  }
}
