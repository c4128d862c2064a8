// Pairs each of the rover's epochs with the base's. It is synchronous, and serves files and live streams alike.
import { badFile } from "../../formats/limits.js";
import type { Warnings } from "../../formats/warnings.js";
import type { BaseEpoch, Measurement, TimedEpoch } from "../../gnss/epoch.js";
import type { Vector3 } from "../../gnss/frames.js";
import { type Draft, isFirstBand, measurementOf } from "../../gnss/measurement.js";
import { formatTime, type GpsTime, secondsBetween } from "../../gnss/time.js";
import { SAME_EPOCH_S, type SourceEpoch } from "../epochs/source-epoch.js";
import type { Measurer } from "../measure/measurer.js";
import { SignalArcs } from "./arcs.js";
import { onCommonBands } from "./bands.js";
import { BaseMeasurer, type RoverSatellite, setTracking } from "./base-measurer.js";
import { BasePosition, type PositionSource } from "./position.js";
import { BaseQueue } from "./queue.js";

/** A base epoch may be this much later than the rover's, if it is the nearest. */
const LEAD_S = 0.5;
/** An older epoch is passed on with no satellites, only to tell its age. */
export const MOST_AGE_S = 60;
/** A base that was silent for longer, and has lost every lock, has been restarted. */
const RESTART_GAP_S = 30;
/** A base that has not stated its position by then is not going to. */
const POSITION_PATIENCE_S = 70;
/** A base that has just started may be of no use for a few epochs. */
const SETTLING_EPOCHS = 5;
const NO_SATELLITES: readonly Draft[] = [];

const NOTHING_SHARED =
  "the base and the rover have no satellites in common, or none on a common band, so the base is not used; check that both track the same systems, and that the base is near";
const NO_POSITION =
  "the base's position is not known; give it with --base-position X,Y,Z (the option base.positionM), or have the base send RTCM 1005 or 1006";

export interface BaseNotes {
  readonly name: string;
  /** The antenna's latest position, and where that was taken from. */
  readonly positionM?: Vector3;
  readonly positionFrom?: PositionSource;
}

interface Current {
  readonly epoch: SourceEpoch;
  given?: BaseEpoch;
}

export class BaseStation {
  name: string;
  readonly queue = new BaseQueue();
  /** Whether any of the rover's epochs has had a base epoch of about its own time. */
  hasPaired = false;
  private readonly warnings: Warnings;
  private readonly leadS: number;
  private readonly position: BasePosition;
  private readonly arcs = new SignalArcs();
  private readonly roverArcs = new SignalArcs();
  private readonly measurer: BaseMeasurer;
  private current: Current | undefined = undefined;
  /** Since when the position has been unknown. */
  private unplaced: GpsTime | undefined = undefined;
  private hadPosition = false;
  /** Epochs in a row whose satellites the base has none of, and whether there was ever any other. */
  private unshared = 0;
  private hasShared = false;
  private mismatches = 0;

  /** @param asLive No epoch is used before its time. */
  constructor(name: string, positionM: Vector3 | undefined, asLive: boolean, warnings: Warnings) {
    this.name = name;
    this.warnings = warnings;
    this.leadS = asLive ? SAME_EPOCH_S : LEAD_S;
    this.position = new BasePosition(positionM, warnings);
    this.measurer = new BaseMeasurer(this.arcs, warnings);
  }

  /** The time of the newest epoch that the rover has reached. */
  get time(): GpsTime | undefined {
    return this.current?.epoch.time;
  }

  notes(): BaseNotes {
    const { positionM, source } = this.position;
    return { name: this.name, ...(positionM && { positionM, positionFrom: source }) };
  }

  /** Where the queue is full, its oldest epoch is passed over. */
  add(epoch: SourceEpoch): void {
    if (this.queue.isFull) this.take(this.queue.shift() as SourceEpoch);
    if (epoch.satellites.some(({ signals }) => signals.length > 0)) this.queue.add(epoch);
  }

  /** Moves on to the epoch that serves a time of the rover's. */
  advanceTo(time: GpsTime): void {
    for (let next = this.queue.first; next; next = this.queue.first) {
      const leadS = secondsBetween(time, next.time);
      const ageS = this.current ? Math.abs(secondsBetween(this.current.epoch.time, time)) : Number.POSITIVE_INFINITY;
      if (leadS > Math.min(this.leadS, ageS)) return;
      this.take(this.queue.shift() as SourceEpoch);
    }
  }

  /** Measures one of the rover's epochs, and adds the base's. */
  measure(raw: SourceEpoch, measurer: Measurer): TimedEpoch {
    this.advanceTo(raw.time);
    this.roverArcs.follow(raw);
    const epoch = measurer.measure({
      ...raw,
      satellites: raw.satellites.map((each) => onCommonBands(each, this.arcs)),
    });
    const rover = measurer.tracked.map((tracked, i): RoverSatellite => {
      const { observation, signal, orbit } = tracked;
      const { id } = observation;
      const measurement = epoch.satellites[i] as Draft;
      const second = measurer.carrier.secondSignalOf(id);
      const signals = second ? [signal, second] : [signal];
      setTracking(measurement, this.roverArcs.report(id, signals));
      // A range on another band has been moved to the first band's clock, but a carrier must keep its whole cycles.
      if (measurement.carrierM !== undefined && !isFirstBand(id, signal.code))
        measurement.carrierM -=
          measurement.pseudorangeM - measurementOf(tracked, raw.time, () => undefined).pseudorangeM;
      return { id, orbit, signals };
    });
    return this.pair(epoch, (base) => this.measurer.measure(base, rover));
  }

  /** @param measure Gives the same list for as long as nothing in it changes. */
  pair(epoch: TimedEpoch, measure: (base: SourceEpoch) => readonly Measurement[]): TimedEpoch {
    const { current } = this;
    const ageS = current ? secondsBetween(current.epoch.time, epoch.time) : Number.NaN;
    if (!current || ageS < -this.leadS) return epoch;
    const isRecent = ageS <= MOST_AGE_S;
    this.hasPaired ||= isRecent;
    const isUsable = isRecent && !this.position.isAway;
    const satellites = isUsable ? measure(current.epoch) : NO_SATELLITES;
    if (isUsable && epoch.satellites.length >= 4) this.countShared(epoch.satellites, satellites);
    const { positionM, id } = this.position;
    if (current.given?.satellites !== satellites)
      current.given = { time: current.epoch.time, positionM, id, satellites };
    return { ...epoch, base: current.given };
  }

  /** Says how the base's time misses one of the rover's, if it does by more than a minute. */
  mismatchAt(time: GpsTime): string | undefined {
    const nearest = this.queue.first ?? this.current?.epoch;
    if (!nearest || Math.abs(secondsBetween(nearest.time, time)) <= MOST_AGE_S) return undefined;
    const [baseText, roverText] = [nearest.time, time].map((each) => formatTime(each).slice(0, 19));
    const what = baseText.slice(0, 10) === roverText.slice(0, 10) ? "time" : "day";
    return `the base's observations are of another ${what} than the rover's: its nearest epoch to ${roverText} is of ${baseText}${nearest.rounded ? " (RTCM observations carry no week, so it may be another)" : ""}`;
  }

  /** For a base that comes as it is made. A caster may begin with a few old epochs. */
  warnIfUnpaired(time: GpsTime): void {
    const mismatch = this.hasPaired ? undefined : this.mismatchAt(time);
    if (mismatch && ++this.mismatches === SETTLING_EPOCHS) this.warnings.add(this.name, mismatch);
  }

  /** For files, once they have ended. */
  checkUse(): void {
    if (this.current && !this.hadPosition) throw badFile(this.name, NO_POSITION);
    if (this.unshared > 0 && !this.hasShared) this.warnings.add(this.name, NOTHING_SHARED);
  }

  private countShared(rover: readonly Measurement[], base: readonly Measurement[]): void {
    const shares = base.some(({ id }) => rover.some((own) => own.id === id));
    this.hasShared ||= shares;
    this.unshared = shares ? 0 : this.unshared + 1;
    if (this.unshared === SETTLING_EPOCHS) this.warnings.add(this.name, NOTHING_SHARED);
  }

  private take(epoch: SourceEpoch): void {
    const before = this.current;
    const hasKeptLock = this.arcs.follow(epoch);
    const isAfterGap = before !== undefined && secondsBetween(before.epoch.time, epoch.time) > RESTART_GAP_S;
    this.position.follow(epoch, isAfterGap && !hasKeptLock);
    this.current = { epoch };
    this.unplaced = this.position.positionM ? undefined : (this.unplaced ?? epoch.time);
    this.hadPosition ||= !this.unplaced;
    if (this.unplaced && secondsBetween(this.unplaced, epoch.time) >= POSITION_PATIENCE_S)
      this.warnings.add(this.name, NO_POSITION);
  }
}
