// An event while it is open: who suspects the satellite, and the votes so far.
import { formatTime, fromTotalSeconds } from "../gnss/time.js";
import { type Attendee, onAlarms, onSteps, stepsOn, type Testimony } from "./testimony.js";
import { type NetworkVerdict, pooled } from "./vote.js";

/** A spell in which a satellite was in doubt at one station or more. */
export interface NetworkEvent {
  /** A satellite's id, a constellation's letter, or `"several"`. */
  readonly satellite: string;
  /** The GPS time of its first epoch. */
  readonly from: string;
  /** That of its last so far. It includes the stations' wait before they readmit the satellite. */
  readonly to: string;
  /** The stations that see the error, sorted. */
  readonly stations: readonly string[];
  /** `satellite`: the stations that see it agree on its error. `station`: others see it sound. */
  readonly verdict: NetworkVerdict;
  /** Those whose own monitors excluded it or went into alert. Empty if only the test across stations found it. */
  readonly alarmedAt: readonly string[];
  /** The stations that see it sound. */
  readonly soundAt: readonly string[];
  /** The range's mean error while it showed. Null if it never did. */
  readonly errorM: number | null;
}

/** So many epochs in a row end a step, or overturn a verdict of `satellite`. */
const RUN_EPOCHS = 3;

function timeOf(timeS: number): string {
  return formatTime(fromTotalSeconds(Math.round(1000 * timeS) / 1000));
}

export class OpenEvent {
  readonly satellite: string;
  readonly fromS: number;
  /** The stations that suspect it now, and when each last said so. */
  readonly accusers = new Map<string, number>();
  private toS: number;
  private readonly alarmed = new Set<string>();
  private readonly votes = { satellite: 0, station: 0, undecided: 0 };
  /** For each station, the votes in which it saw the error, less those in which it saw the satellite sound. */
  private readonly leanings = new Map<string, number>();
  private stationRun = 0;
  private errors = { sumM: 0, count: 0 };
  /** What the test across stations found, for as long as it lasts. */
  private step: { sizeM: number; seenS: number; misses: number } | undefined = undefined;

  constructor(satellite: string, timeS: number) {
    this.satellite = satellite;
    this.fromS = this.toS = timeS;
  }

  /** The verdict of most epochs. A tie decides nothing. */
  get verdict(): NetworkVerdict {
    const { satellite, station, undecided } = this.votes;
    if (satellite > Math.max(station, undecided)) return "satellite";
    return station > Math.max(satellite, undecided) ? "station" : "undecided";
  }

  /** If the satellite has recovered and a station goes on erring, that is another event. */
  get isOver(): boolean {
    const isOverturned = this.stationRun >= RUN_EPOCHS && this.verdict === "satellite";
    return isOverturned || (this.accusers.size === 0 && !this.step);
  }

  accuse(station: string, timeS: number): void {
    this.accusers.set(station, timeS);
    this.alarmed.add(station);
    this.toS = Math.max(this.toS, timeS);
  }

  startStep(sizeM: number, timeS: number): void {
    this.step = { sizeM, seenS: timeS, misses: 0 };
    this.toS = Math.max(this.toS, timeS);
  }

  /** Drops what no station has reported since a time, as when the satellite has set. */
  lapse(sinceS: number): void {
    for (const [station, timeS] of this.accusers) if (timeS < sinceS) this.accusers.delete(station);
    if (this.step && this.step.seenS < sinceS) this.step = undefined;
  }

  hear(attendees: readonly Attendee[], timeS: number): void {
    const ofStep = this.followStep(attendees, timeS);
    const ofAlarms = onAlarms(this.satellite, new Set(this.accusers.keys()), attendees);
    // The first station to raise an alarm is the one whose noise adds most to the fault, so the mean of all comes first.
    const { vote, errorM } = ofStep && (ofStep.vote?.verdict === "satellite" || !ofAlarms.vote) ? ofStep : ofAlarms;
    if (errorM !== undefined) this.errors = { sumM: this.errors.sumM + errorM, count: this.errors.count + 1 };
    if (!vote) return;
    this.votes[vote.verdict]++;
    this.stationRun = vote.verdict === "station" ? this.stationRun + 1 : 0;
    for (const station of vote.erring) this.leanings.set(station, (this.leanings.get(station) ?? 0) + 1);
    for (const station of vote.sound) this.leanings.set(station, (this.leanings.get(station) ?? 0) - 1);
  }

  describe(): NetworkEvent {
    const leaning = (sign: number): string[] =>
      [...this.leanings].flatMap(([station, lean]) => (sign * lean > 0 && !this.alarmed.has(station) ? station : []));
    const { sumM, count } = this.errors;
    return {
      satellite: this.satellite,
      from: timeOf(this.fromS),
      to: timeOf(this.toS),
      stations: [...this.alarmed, ...leaning(1)].sort(),
      verdict: this.verdict,
      alarmedAt: [...this.alarmed].sort(),
      soundAt: leaning(-1).sort(),
      errorM: count > 0 ? Math.round((100 * sumM) / count) / 100 : null,
    };
  }

  /** A step lasts while the stations' mean is nearer to it than to zero, and no Gauss-Markov error could explain it. */
  private followStep(attendees: readonly Attendee[], timeS: number): Testimony | undefined {
    const { step } = this;
    const steps = step ? stepsOn(this.satellite, attendees) : [];
    if (!step || steps.length < 2) return undefined;
    const { errorM, commonM2 } = pooled(steps);
    if (errorM / step.sizeM > 0.5 && errorM * errorM > commonM2) {
      [step.seenS, step.misses, this.toS] = [timeS, 0, Math.max(this.toS, timeS)];
      return onSteps(steps);
    }
    if (++step.misses >= RUN_EPOCHS) this.step = undefined;
    return undefined;
  }
}
