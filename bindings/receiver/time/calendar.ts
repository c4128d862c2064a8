// Finds one input's GPS week. Observations that have no week wait here until it is known.
import { badFile } from "../../formats/limits.js";
import type { CyclicTime, EphemerisMessage, ObservationMessage } from "../../formats/messages.js";
import type { Observation } from "../../gnss/observation.js";
import { WEEK_S } from "../../gnss/time.js";
import { adviceFor, describeSpan } from "../measure/coverage.js";
import type { Orbits, Received } from "../measure/orbits.js";
import { secondsNear } from "./cyclic.js";
import { type Anchor, Ballot, clockS, isDecisive, timeByOrbits, type Vote } from "./week.js";

export type Part = Received<ObservationMessage & { readonly time: CyclicTime }>;

/** A stream whose second of the week is this near the clock's is of the present. */
const PRESENT_S = 600;
/** How long a live stream waits for ephemerides before it takes the clock's week, and a file before it accepts few records. */
const PATIENCE_S = { live: 120, file: 900 };
/** A sender may begin with records that it has stored, so a file's ephemerides are heard for this long before they vote. */
const HEARING_S = 300;
/** While they wait, parts keep this many satellites between them, and the oldest keep only their times. */
const MOST_SATELLITES = 50_000;
const MOST_PARTS = 200_000;
/** The orbits at hand are tried on one epoch in so many. */
const RETRY_EPOCHS = 10;
/** Enough messages to hold a whole epoch. */
const RECENT_PARTS = 20;

export interface Pace {
  /** The input is a receiver as it runs, so the clock may give the week. */
  readonly live: boolean;
  /** No result may wait for later bytes. */
  readonly eager: boolean;
  /** It is read side by side with other inputs. */
  readonly shares?: boolean;
  /** Lets the other files be opened, which may tell the week, and resolves when they have been. */
  giveWay?(): Promise<void>;
}

export class Calendar {
  /** Undefined until the week is known. */
  anchor: Anchor | undefined = undefined;
  /** The time of the latest epoch. */
  nowS = Number.NaN;
  /** The ephemerides are of another week than the date given, which stands. */
  doubtsDate = false;
  private readonly orbits: Orbits;
  private readonly pace: Pace;
  private readonly dateS: number | undefined;
  private readonly ballot = new Ballot();
  private held: Part[] = [];
  private heldSatellites = 0;
  private stripped = 0;
  /** The times of the first and the latest parts, from a system that counts the whole week if there is one. */
  private first: CyclicTime | undefined = undefined;
  private latest: CyclicTime | undefined = undefined;
  private epochs = 0;
  private hasNews = false;
  private hasEphemerides = false;

  constructor(orbits: Orbits, pace: Pace, dateS: number | undefined) {
    this.orbits = orbits;
    this.pace = pace;
    this.dateS = dateS;
  }

  get isWaiting(): boolean {
    return this.held.length > 0;
  }

  /** Whether the observations that wait for the week fill half their room, so that some may soon be dropped. */
  get isFilling(): boolean {
    return this.isWaiting && 2 * this.heldSatellites > MOST_SATELLITES;
  }

  /** Observations with a whole time need no week, and give it to those that do. */
  tell(timeS: number): void {
    if (this.anchor?.source !== "the receiver") this.anchor = { timeS, source: "the receiver" };
    this.nowS = timeS;
  }

  /** Counts an ephemeris as a vote for a week. Returns whether it shows that the week in use is wrong. */
  hear(message: EphemerisMessage): boolean {
    const { anchor, ballot, nowS } = this;
    this.hasEphemerides = true;
    if (anchor?.source === "the receiver" || this.doubtsDate || !ballot.add(message)) return false;
    this.hasNews = true;
    if (!anchor || ballot.isCurrent(message.id, nowS)) return false;
    const now = { seconds: nowS % WEEK_S, periodS: WEEK_S, scale: "gps" } as const;
    const vote = ballot.winner(now, anchor.source === "the clock" ? undefined : nowS);
    if (!vote || !isDecisive(vote, anchor.source === "the clock") || Math.abs(vote.timeS - nowS) < WEEK_S / 2)
      return false;
    this.doubtsDate = anchor.source === "the date given";
    if (!this.doubtsDate) this.set({ timeS: vote.timeS, source: "the ephemerides" });
    return true;
  }

  /** Holds a part until the week is known. */
  hold(part: Part): void {
    const { time, satellites, last } = part.message;
    this.held.push(part);
    this.heldSatellites += satellites.length;
    const counts = !this.latest || time.periodS >= this.latest.periodS;
    const isNewEpoch = counts && time.seconds !== this.latest?.seconds;
    if (!this.first || time.periodS > this.first.periodS) this.first = time;
    // An epoch is tried once it is whole: at its last part or, where none says so, at the next one's first.
    const tried = last && counts ? time : this.latest;
    if (counts) this.latest = time;
    const isDue = (last || isNewEpoch) && tried && this.epochs++ % RETRY_EPOCHS < 3;
    const anchor = this.find(isDue ? tried : undefined, false);
    if (anchor) this.set(anchor);
    else this.shed();
  }

  /** The parts that can now be given their week. */
  release(): readonly Part[] {
    return this.anchor && this.held.length > 0 ? this.held.splice(0) : [];
  }

  /**
   * The input has ended.
   * @param isLast The other inputs have said what they can. Until then, only its own ephemerides' agreement will do.
   */
  settle(isLast: boolean): void {
    if (this.anchor || !this.latest) return;
    const vote = this.vote();
    const anchor = (isLast || (vote && isDecisive(vote, true))) && this.find(this.latest, true);
    if (anchor) this.set(anchor);
  }

  end(): void {
    this.settle(true);
    if (!this.anchor && this.isWaiting) throw badFile(this.held[0].input.name, this.whyUndated());
  }

  /** The latest message may be of a system whose time is wrong, so those before it are tried too. */
  private vote(): Vote | undefined {
    const recent = this.held.slice(-RECENT_PARTS).map(({ message }) => message.time);
    const times = recent.filter(({ periodS }) => periodS === this.latest?.periodS).reverse();
    for (const time of new Map(times.map((time) => [time.seconds, time])).values()) {
      const vote = this.ballot.winner(time);
      if (vote) return vote;
    }
    return undefined;
  }

  private set(anchor: Anchor): void {
    this.anchor = anchor;
    this.nowS = anchor.timeS;
  }

  private find(tried: CyclicTime | undefined, ended: boolean): Anchor | undefined {
    const { first, latest, orbits, pace } = this;
    if (!first || !latest) return undefined;
    const waitedS = Math.abs(secondsNear(latest, first.seconds) - first.seconds);
    if (this.dateS !== undefined) {
      // GLONASS counts only a day, so a system that counts the week is waited for.
      const isSure = latest.periodS === WEEK_S || waitedS > 0 || ended;
      return isSure ? { timeS: secondsNear(latest, this.dateS), source: "the date given" } : undefined;
    }
    const isLate = ended || waitedS >= PATIENCE_S[pace.live ? "live" : "file"];
    if (tried) {
      const timeS = timeByOrbits(tried, this.satellitesAt(tried), orbits.navigation, isLate);
      if (timeS !== undefined) return { timeS, source: "the navigation file" };
    }
    const hasHeard = pace.eager || isLate || waitedS >= HEARING_S || this.isFilling;
    if (hasHeard && (tried || this.hasNews)) {
      this.hasNews = false;
      for (const { message } of orbits.undated) if (message.kind === "ephemeris") this.ballot.add(message);
      const vote = this.vote();
      const isSure = vote && isDecisive(vote, pace.eager) && !this.awaitsRanges(vote, tried);
      if (vote && (isLate || isSure)) return { timeS: vote.timeS, source: "the ephemerides" };
    }
    const timeS = secondsNear(latest, clockS());
    return pace.live && (isLate || Math.abs(timeS - clockS()) < PRESENT_S) ? { timeS, source: "the clock" } : undefined;
  }

  private satellitesAt({ seconds }: CyclicTime): Observation[] {
    const recent = this.held.slice(-RECENT_PARTS);
    return recent.flatMap(({ message }) => (message.time.seconds === seconds ? message.satellites : []));
  }

  /** A live stream cannot wait for more records, so one system's are held against the ranges of a whole epoch. */
  private awaitsRanges(vote: Vote, whole: CyclicTime | undefined): boolean {
    if (!this.pace.eager || vote.voters.some((id) => id[0] !== vote.voters[0][0])) return false;
    return !whole || this.ballot.isRefuted(vote, whole, this.satellitesAt(whole));
  }

  private shed(): void {
    for (; this.heldSatellites > MOST_SATELLITES; this.stripped++) {
      const part = this.held[this.stripped];
      this.heldSatellites -= part.message.satellites.length;
      this.held[this.stripped] = { ...part, message: { ...part.message, satellites: [] } };
    }
    if (this.held.length < MOST_PARTS) return;
    this.held[0].input.warnAt(this.held[0].at, "epochs from long before the first ephemeris are dropped");
    this.held = this.held.slice(MOST_PARTS / 2);
    this.stripped = Math.max(0, this.stripped - MOST_PARTS / 2);
    this.heldSatellites = this.held.reduce((sum, { message }) => sum + message.satellites.length, 0);
  }

  private whyUndated(): string {
    const { navigation } = this.orbits;
    if (navigation.recordCount > 0) {
      return `RTCM observations carry no week, and these fit none of the navigation records, which run from ${describeSpan(navigation.spanS())}; supply a RINEX navigation file for the day of the recording, and give that day with --date`;
    }
    if (this.hasEphemerides || this.orbits.undated.length > 0)
      return "RTCM observations carry no date, and these ephemerides do not tell it (GLONASS's never do); give the day of the recording with --date";
    return `holds RTCM observations but no ephemerides; ${adviceFor(["RTCM"])}, or supply a RINEX navigation file for the day of the recording; the observations carry no week, so give that day with --date if it is still unknown`;
  }
}
