// One input's messages to whole epochs with their week. It is synchronous, and serves files and live streams alike.
import { quote } from "../../errors.js";
import type {
  CyclicTime,
  LeapSecondsMessage,
  Message,
  ObservationMessage,
  StationMessage,
} from "../../formats/messages.js";
import type { TextPlace } from "../../formats/place.js";
import { type LeapNotice, leapSecondsAt, totalSeconds } from "../../gnss/time.js";
import { DuplicateSources } from "../epochs/duplicate-sources.js";
import { Parts } from "../epochs/parts.js";
import type { SourceEpoch } from "../epochs/source-epoch.js";
import type { NavigationMessage, Orbits, Received } from "../measure/orbits.js";
import { Calendar, type Pace, type Part } from "../time/calendar.js";
import { isCyclic, secondsNear, timeNear } from "../time/cyclic.js";
import { withLeapSeconds } from "../time/leap-seconds.js";
import { TimeSystemCheck } from "../time/time-system.js";
import { clockS } from "../time/week.js";
import { type ClaimedEpoch, ClaimPairing } from "./claims.js";
import type { Shared } from "./shared.js";
import { type Sender, SenderHistory, StationPosition } from "./station.js";

/** Ephemerides that wait for the week. A stream repeats them, so the oldest can go. */
const MOST_UNDATED = 50_000;
/** A base's file has this long to tell its own week, which shows whether it is of the rover's day. */
const BASE_PATIENCE_S = 120;

export interface StreamEpoch extends ClaimedEpoch {
  /** Only a base's epochs have it. */
  readonly sender?: Sender;
}

export class MessageStream {
  readonly input: TextPlace;
  readonly calendar: Calendar;
  readonly station = new StationPosition();
  readonly has = { rounded: false, own: false };
  private readonly orbits: Orbits;
  private readonly pace: Pace;
  private readonly send: (epoch: SourceEpoch) => void;
  private readonly parts: Parts;
  private readonly duplicates: DuplicateSources;
  private readonly timeSystem: TimeSystemCheck;
  private readonly claims: ClaimPairing | undefined;
  private readonly senders: SenderHistory | undefined;
  private readonly roverTimeS: Shared["roverTimeS"];
  private firstHeld: CyclicTime | undefined = undefined;
  private undated: Received<NavigationMessage>[] = [];
  /** The last count, and the last announced change, from before the time was known. */
  private readonly earlyLeaps = new Map<boolean, { message: LeapSecondsMessage; at: number }>();
  private marker: string | undefined = undefined;

  constructor(input: TextPlace, shared: Shared, pace: Pace, send: (epoch: StreamEpoch) => void) {
    const { orbits, choices, roverTimeS } = shared;
    const claims = choices.ownClaims && !roverTimeS ? new ClaimPairing(orbits, send) : undefined;
    const senders = roverTimeS && new SenderHistory();
    this.input = input;
    this.orbits = orbits;
    this.pace = pace;
    this.claims = claims;
    this.senders = senders;
    this.roverTimeS = roverTimeS;
    if (senders) this.send = (epoch) => send({ ...epoch, sender: senders.senderAt(epoch.at) });
    else this.send = claims ? (epoch) => claims.addEpoch(epoch) : send;
    // A base takes its week from the rover, which may be a replay, and never from the clock.
    this.calendar = new Calendar(orbits, roverTimeS ? { ...pace, live: false } : pace, choices.dateS);
    this.duplicates = new DuplicateSources(this.send);
    this.parts = new Parts((epoch) => this.addRounded(epoch), pace.eager);
    this.timeSystem = new TimeSystemCheck(orbits.navigation);
  }

  /** Whether a position in the stream is that of the antenna whose observations are used. */
  get ownsStation(): boolean {
    return !this.has.own || this.duplicates.isSame === true;
  }

  get leaps(): LeapNotice {
    return this.orbits.leaps;
  }

  /** @param at Where the message is, as `TextPlace.placeAt` takes it. */
  take(message: Message, at: number): void {
    if (message.kind === "observations") this.observe(message, at);
    else if (message.kind === "claim") this.claims?.addClaim(message);
    else if (message.kind === "leap-seconds") this.announce(message, at);
    else if (message.kind === "station") this.locate(message, at);
    else if (message.kind !== "alarm" && (message.kind === "ephemeris" ? message.place : message.time))
      this.orbits.file(message, this.input);
    else this.navigate({ message, input: this.input, at });
  }

  /**
   * Call it when a file ends. It gives waiting messages their week if it can, so that other inputs get their orbits.
   */
  settle(isLast: boolean): void {
    this.calendar.settle(isLast);
    this.release();
  }

  end(): void {
    this.calendar.settle(true);
    this.followRover();
    this.calendar.end();
    this.release();
    this.parts.end();
    this.duplicates.end();
    this.claims?.end();
    this.share();
  }

  /** Gives a base that has not found its week the rover's. */
  followRover(): void {
    const roverS = this.roverTimeS?.();
    if (roverS !== undefined && this.calendar.isWaiting && !this.calendar.anchor) this.tell(roverS);
  }

  private locate({ stationId, ecefM }: StationMessage, at: number): void {
    this.station.add(ecefM, this.input, at);
    this.senders?.state(stationId, ecefM, at);
  }

  private announce(message: LeapSecondsMessage, at: number): void {
    const { orbits } = this;
    const { nowS } = this.calendar;
    const { seconds, next } = message;
    orbits.leaps = withLeapSeconds(orbits.leaps, message, nowS || (orbits.nowS ?? clockS()));
    if (Number.isNaN(nowS)) this.earlyLeaps.set(next !== undefined, { message, at });
    if (Number.isNaN(nowS) || next) return;
    // The count in force changes at a midnight of UTC, and the time in hand may be an epoch old.
    const used = [nowS + 1, nowS - 2 * seconds].map((timeS) => leapSecondsAt(timeS, orbits.leaps));
    if (!used.includes(seconds))
      this.input.warnAt(
        at,
        `the receiver counts ${seconds} leap seconds, but there are ${used[0]}, which are used`,
        "leap seconds",
      );
  }

  /** Hears again what was announced before the time was known. */
  private reviewLeaps(): void {
    if (this.earlyLeaps.size === 0) return;
    for (const { message, at } of this.earlyLeaps.values()) this.announce(message, at);
    this.earlyLeaps.clear();
  }

  private navigate(received: Received<NavigationMessage>): void {
    const { calendar, has } = this;
    const { message } = received;
    const isOtherWeek = message.kind === "ephemeris" && calendar.hear(message);
    if (isOtherWeek && calendar.doubtsDate) {
      this.input.warnAt(received.at, "the ephemerides are of another week than the date given, which is used");
    } else if (isOtherWeek) {
      this.parts.end();
      calendar.nowS = calendar.anchor?.timeS ?? calendar.nowS;
      this.input.warnAt(received.at, "the ephemerides show that the week is another, which is used from here on");
    }
    if (calendar.anchor) this.orbits.receive(received, calendar.nowS);
    else if (this.undated.push(received) > MOST_UNDATED) this.undated = this.undated.slice(MOST_UNDATED / 2);
    // A live stream of ephemerides alone never ends, and another input is waiting for them.
    if (this.pace.shares && !has.rounded && !calendar.anchor) this.share();
  }

  /** Leaves the ephemerides that have no week to the other inputs. */
  private share(): void {
    const { orbits } = this;
    for (const received of this.undated.splice(0))
      if (orbits.undated.push(received) > MOST_UNDATED) orbits.undated.shift();
    if (orbits.nowS !== undefined) orbits.setTime(orbits.nowS);
  }

  private observe(message: ObservationMessage, at: number): void {
    const { time, satellites, header } = message;
    const { input, calendar, has } = this;
    this.senders?.observe(message.stationId, at);
    if (isCyclic(time)) {
      has.rounded = true;
      const part = { message: message as Part["message"], input, at };
      if (calendar.anchor) this.addPart(part);
      else this.hold(part);
      this.release();
      return;
    }
    const epoch = { time, satellites, header, input, at: message.lineNumber ?? at };
    this.tell(totalSeconds(time));
    if (!header) {
      has.own = true;
      this.parts.endIfClosed();
      this.duplicates.add(epoch);
      return;
    }
    if ((this.marker ?? header.markerName) !== header.markerName)
      input.warnAt(epoch.at, `the marker changes to ${quote(header.markerName)}`, "marker");
    this.marker = header.markerName;
    this.send(this.timeSystem.apply(epoch, header));
  }

  private hold(part: Part): void {
    this.calendar.hold(part);
    if (!this.roverTimeS) return;
    const { time } = part.message;
    this.firstHeld ??= time;
    const waitedS = secondsNear(time, this.firstHeld.seconds) - this.firstHeld.seconds;
    const isLate = time.periodS === this.firstHeld.periodS && waitedS >= BASE_PATIENCE_S;
    if (this.pace.eager || isLate || this.calendar.isFilling) this.followRover();
  }

  /** Sets the week from observations that carry their full GPS time. */
  tell(timeS: number): void {
    this.calendar.tell(timeS);
    this.orbits.setTime(timeS);
    this.release();
    this.calendar.tell(timeS);
    this.reviewLeaps();
  }

  /** Takes in all that was waiting for the week, once that is known. */
  private release(): void {
    const { calendar, orbits, input } = this;
    if (!calendar.anchor || (!calendar.isWaiting && this.undated.length === 0)) return;
    orbits.setTime(calendar.nowS);
    this.reviewLeaps();
    for (const received of this.undated.splice(0)) orbits.receive(received, calendar.nowS);
    if (calendar.isWaiting && calendar.anchor.source === "the clock")
      input.warnings.add(input.name, "RTCM observations carry no week, so it is taken from this computer's clock");
    for (const part of calendar.release()) this.addPart(part);
  }

  private addPart({ message, input, at }: Part): void {
    const time = timeNear(message.time, this.calendar.nowS, this.orbits.leaps);
    this.parts.add({ time, satellites: message.satellites, input, at, rounded: true }, message.last);
  }

  private addRounded(epoch: SourceEpoch): void {
    this.calendar.nowS = totalSeconds(epoch.time);
    this.orbits.setTime(this.calendar.nowS);
    this.duplicates.add(epoch);
  }
}
