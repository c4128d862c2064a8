// Which station a base epoch is from, and where that station's antenna is.
import type { StationHeader } from "../../formats/messages.js";
import type { Warnings } from "../../formats/warnings.js";
import { distanceM, type Vector3 } from "../../gnss/frames.js";
import { totalSeconds } from "../../gnss/time.js";
import { SAME_POSITION_M, type Statement } from "../inputs/station.js";
import type { StreamEpoch } from "../inputs/stream.js";

/** After a restart, a base that repeats its position has this long to do so before the old one is believed again. */
const RESTATEMENT_S = 60;
/** A position that a receiver found by itself changes by less than this while its antenna stands still. */
const UNSURVEYED_M = 10;

export type PositionSource = "the option" | "RTCM 1005 or 1006" | "the RINEX header";

export class BasePosition {
  /** Changes with the station, and with the position that it states. */
  id: string | undefined = undefined;
  /** The base says that it has left the place for which its position was given, so it must not be used. */
  isAway = false;
  private readonly givenM: Vector3 | undefined;
  private readonly warnings: Warnings;
  private station: string | undefined = undefined;
  private statedM: Vector3 | undefined = undefined;
  private firstStatedM: Vector3 | undefined = undefined;
  private lastStatedM: Vector3 | undefined = undefined;
  private statedBy: PositionSource = "RTCM 1005 or 1006";
  private moves = 0;
  /** The statement that the epoch before came with, and how many there have been. */
  private previous: Statement | undefined = undefined;
  private statements = 0;
  /** A statement from before a restart or a change of station, and the time until which it does not count. */
  private outdated: { readonly statement: Statement | undefined; readonly untilS: number } | undefined = undefined;
  /** Some senders give 1005 another station id than the observations. Where they have agreed, they must go on to. */
  private idsAgree = false;

  constructor(givenM: Vector3 | undefined, warnings: Warnings) {
    this.givenM = givenM && [...givenM];
    this.warnings = warnings;
  }

  get positionM(): Vector3 | undefined {
    return this.givenM ?? this.statedM;
  }

  get source(): PositionSource {
    return this.givenM ? "the option" : this.statedBy;
  }

  /** @param hasRestarted The base has been off, and may have been moved meanwhile. */
  follow(epoch: StreamEpoch, hasRestarted: boolean): void {
    const { header, sender, input, at } = epoch;
    const station = header?.markerName ?? sender?.stationId?.toString() ?? this.station;
    const isOther = this.station !== undefined && station !== this.station;
    const timeS = totalSeconds(epoch.time);
    this.station = station;
    if (isOther) {
      [this.statedM, this.idsAgree] = [undefined, false];
      this.outdated = { statement: this.previous, untilS: Number.POSITIVE_INFINITY };
    } else if (hasRestarted && this.statements > 1) {
      this.outdated = { statement: this.previous, untilS: timeS + RESTATEMENT_S };
    }
    if (header) this.takeHeader(header);
    else if (sender) this.takeStatement(sender.statement, timeS);
    const { statedM, lastStatedM } = this;
    const hasMoved = statedM && lastStatedM && distanceM(statedM, lastStatedM) > SAME_POSITION_M;
    this.lastStatedM = statedM ?? lastStatedM;
    if (hasMoved) this.moves++;
    this.firstStatedM ??= statedM;
    if (this.givenM && statedM && this.firstStatedM)
      this.isAway = [this.firstStatedM, this.givenM].every((placeM) => distanceM(statedM, placeM) > UNSURVEYED_M);
    if (this.isAway)
      input.warnAt(at, "the base has moved away from the position that was given, so it is not used while it is there");
    else if (this.givenM && (isOther || hasMoved))
      input.warnAt(at, "the base's id or position changes, but the position that was given is still used");
    else if (hasMoved) input.warnAt(at, "the base's position changes, so the ambiguities start again");
    this.id = this.moves > 0 ? `${station ?? ""} (position ${this.moves + 1})` : station;
  }

  /** Each of a marker's files may have another approximate position, so only a large change is a move. */
  private takeHeader(header: StationHeader): void {
    if (this.statedM && !(header.antennaM && distanceM(header.antennaM, this.statedM) > UNSURVEYED_M)) return;
    this.statedM = header.antennaM;
    this.statedBy = "the RINEX header";
    if (this.statedM && !this.givenM)
      this.warnings.add(
        header.placeOf("position"),
        "the base's position is taken from its RINEX header, which may be metres off, as every position then is; give the surveyed one with --base-position",
      );
  }

  private takeStatement(statement: Statement, timeS: number): void {
    const { outdated, previous, station } = this;
    const isOwn = ({ stationId }: Statement): boolean => String(stationId) === station;
    const counts = (each: Statement | undefined): boolean => {
      if (!each?.ecefM) return false;
      if (each !== outdated?.statement || timeS >= outdated.untilS) return isOwn(each) || !this.idsAgree;
      // A new station's position may have come just before the old one's last epoch.
      return isOwn(each) && outdated.untilS === Number.POSITIVE_INFINITY;
    };
    // Where a file has been read ahead, the statement that follows an epoch is known too.
    const found = [statement, statement.next].find(counts);
    if (found) this.idsAgree ||= isOwn(found);
    if (found || statement.ecefM) [this.statedM, this.statedBy] = [found?.ecefM, "RTCM 1005 or 1006"];
    if (statement === previous) return;
    if (statement.ecefM) this.statements++;
    // Whatever still holds an old epoch must not hold every statement since.
    if (previous) previous.next = undefined;
    this.previous = statement;
  }
}
