// The verdict across stations, from their epochs in the order of time.
import { type NetworkEvent, OpenEvent } from "./event.js";
import { isSatellite, type StationEpoch } from "./station-epoch.js";
import { StepTest, WINDOWS } from "./step-test.js";
import { type RangeStep, StationSteps } from "./steps.js";
import type { Attendee } from "./testimony.js";

export const FALSE_ALARM_PROBABILITY = 1e-5;

export type EventListener = (change: "open" | "close", event: NetworkEvent) => void;

/** An event ends when no station has reported it for this long, or for so many of the slowest station's intervals. */
const LAPSE = { leastS: 120, intervals: 2.5 };
/** Stations that raise alarms within this time of each other share an event, whatever its verdict. */
const TOGETHER_S = 60;

/** How often a station's epochs come. The shorter of its last two steps counts, so that a gap is not taken for it. */
export class Cadence {
  lastS = Number.NaN;
  /** Zero until it is known. */
  intervalS = 0;
  private stepS = Number.POSITIVE_INFINITY;

  add(timeS: number): void {
    const stepS = timeS - this.lastS;
    if (stepS > 0) [this.intervalS, this.stepS] = [Math.min(stepS, this.stepS), stepS];
    this.lastS = timeS;
  }
}

export class Judge {
  private readonly stations = new Map<string, { readonly steps: StationSteps; readonly cadence: Cadence }>();
  private readonly tests: readonly StepTest[];
  private readonly listener: EventListener;
  private events: OpenEvent[] = [];
  /** The satellites whose running means are held at every station. */
  private readonly held = new Set<string>();

  constructor(falseAlarmProbability: number, listener: EventListener) {
    this.tests = WINDOWS.map((window) => new StepTest(window, falseAlarmProbability / WINDOWS.length));
    this.listener = listener;
  }

  get open(): NetworkEvent[] {
    return this.events.map((event) => event.describe());
  }

  /** @param epochs Those of one second, by station. It must be later than the second before. */
  step(epochs: ReadonlyMap<string, StationEpoch>): void {
    const attendees = [...epochs.keys()].sort().map((name) => this.admit(name, epochs.get(name) as StationEpoch));
    const timeS = Math.min(...attendees.map(({ epoch }) => epoch.timeS));
    this.closeLapsed(timeS);
    const known = this.events.length;
    for (const attendee of attendees) this.takeAlarms(attendee);
    this.testSteps(bySatellite(attendees), timeS);
    for (const event of this.events) if (!this.isOvershadowed(event)) event.hear(attendees, timeS);
    for (const event of this.events.slice(known)) this.listener("open", event.describe());
    this.close((event) => event.isOver);
    this.held.clear();
    for (const { satellite, verdict } of this.events) if (verdict !== "station") this.held.add(satellite);
    for (const { station } of attendees) this.stations.get(station)?.steps.settle(this.held);
  }

  /** Closes what is still open. */
  end(): void {
    this.close(() => true);
  }

  /** The station is judged elsewhere from now on. */
  release(station: string): void {
    this.stations.delete(station);
    for (const { accusers } of this.events) accusers.delete(station);
    this.close((event) => event.isOver);
  }

  private admit(station: string, epoch: StationEpoch): Attendee {
    const member = this.stations.get(station) ?? { steps: new StationSteps(), cadence: new Cadence() };
    this.stations.set(station, member);
    member.cadence.add(epoch.timeS);
    return { station, epoch, steps: member.steps.measure(epoch) };
  }

  private testSteps(steps: ReadonlyMap<string, readonly RangeStep[]>, timeS: number): void {
    // Every test learns from the epoch, whichever fails.
    const detection = this.tests.map((test) => test.run(steps)).find(Boolean);
    if (!detection) return;
    if (detection.epochs > 1) for (const step of steps.get(detection.satellite) ?? []) step.rewind();
    this.eventFor(detection.satellite, timeS).startStep(detection.stepM, timeS);
  }

  private closeLapsed(timeS: number): void {
    if (this.events.length === 0) return;
    let lapseS = LAPSE.leastS;
    for (const { cadence } of this.stations.values()) lapseS = Math.max(lapseS, LAPSE.intervals * cadence.intervalS);
    for (const event of this.events) event.lapse(timeS - lapseS);
    this.close((event) => event.isOver);
  }

  private takeAlarms({ station, epoch }: Attendee): void {
    const { suspects, residuals, status, timeS } = epoch;
    for (const { satellite, accusers } of this.events) {
      if (!accusers.has(station) || suspects.includes(satellite)) continue;
      // An exclusion lasts through epochs in which the satellite is not tracked.
      const isCleared = isSatellite(satellite)
        ? residuals.some(({ id }) => id === satellite)
        : status !== "unavailable";
      if (isCleared) accusers.delete(station);
    }
    for (const suspect of suspects) {
      const own = this.events.find(({ satellite, accusers }) => satellite === suspect && accusers.has(station));
      (own ?? this.eventFor(suspect, timeS)).accuse(station, timeS);
    }
  }

  /** One station's trouble with a satellite is no part of another's that begins later. */
  private eventFor(satellite: string, timeS: number): OpenEvent {
    const joined = this.events.findLast(
      (event) => event.satellite === satellite && (event.verdict !== "station" || timeS - event.fromS <= TOGETHER_S),
    );
    return joined ?? this.events[this.events.push(new OpenEvent(satellite, timeS)) - 1];
  }

  /** While the satellite itself is at fault, other stations' errors say nothing of one station's earlier trouble. */
  private isOvershadowed(event: OpenEvent): boolean {
    return this.events.some(
      (other) => other.satellite === event.satellite && other.fromS > event.fromS && other.verdict === "satellite",
    );
  }

  private close(isOver: (event: OpenEvent) => boolean): void {
    const over = this.events.filter(isOver);
    if (over.length > 0) this.events = this.events.filter((event) => !over.includes(event));
    for (const event of over) this.listener("close", event.describe());
  }
}

function bySatellite(attendees: readonly Attendee[]): Map<string, RangeStep[]> {
  const groups = new Map<string, RangeStep[]>();
  for (const { steps } of attendees) {
    for (const step of steps) {
      const group = groups.get(step.residual.id);
      if (group) group.push(step);
      else groups.set(step.residual.id, [step]);
    }
  }
  return groups;
}
