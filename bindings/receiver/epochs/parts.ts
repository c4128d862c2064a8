// Joins the messages of one RTCM epoch. A system whose time is wrong costs no other.
import type { Observation } from "../../gnss/observation.js";
import { nameOfSystems } from "../../gnss/systems.js";
import { secondsBetween, totalSeconds } from "../../gnss/time.js";
import { mergeSatellites } from "./satellites.js";
import type { SourceEpoch } from "./source-epoch.js";

/** RTCM counts milliseconds. */
const SAME_TIME_S = 1e-4;
/** What a time is off by when it is another system's: BeiDou's lag, leap seconds, and Moscow's three hours. */
const CONFUSIONS_S = [0, 10800].flatMap((zone) =>
  [0, 4, 14, 15, 16, 17, 18].flatMap((lag) => [zone + lag, Math.abs(zone - lag)]),
);
/** No epoch has more, so a sender whose time stands still cannot fill the memory. */
const MOST_PARTS = 200;

/** The parts of a burst that have one time. */
interface Group {
  epoch: SourceEpoch;
  systems: string;
}

function systemOf(satellites: readonly Observation[]): string {
  // SBAS comes inside GPS's legacy message.
  return (satellites.find(({ id }) => id[0] !== "S") ?? satellites[0])?.id[0] ?? "";
}

/** A burst is what a sender gives for one epoch. It ends with a part that says so, or when a system's time moves on. */
export class Parts {
  private readonly send: (epoch: SourceEpoch) => void;
  private readonly eager: boolean;
  private groups: Group[] = [];
  private count = 0;
  /** Whether the burst's latest part said that it was the last. */
  private closed = false;
  /** The burst's group that has been sent. */
  private sent: Group | undefined;
  /** How many groups the burst had by then. */
  private examined = 0;
  private lastS = Number.NEGATIVE_INFINITY;
  /** Some senders call every part the last. Then a burst is as long as the one before. */
  private expected = 0;
  private trustsLast = true;
  /** Later than its burst's epoch: the start of another epoch, or a wrong time. The next burst shows which. */
  private doubtful: Group | undefined;
  /** By systems, how far their time was off when it last differed. */
  private readonly offsetsS = new Map<string, number>();

  /** @param eager An epoch is sent with its last part. Otherwise it waits for the next, in case there is more of it. */
  constructor(send: (epoch: SourceEpoch) => void, eager: boolean) {
    this.send = send;
    this.eager = eager;
  }

  add(part: SourceEpoch, last: boolean): void {
    const system = systemOf(part.satellites);
    const isSame = ({ epoch }: Group): boolean => Math.abs(secondsBetween(epoch.time, part.time)) < SAME_TIME_S;
    let group = this.groups.find(isSame);
    const movesOn = this.groups.some(
      (other) => other !== group && other.systems.includes(system) && (system || !group),
    );
    if (movesOn || (!group && this.closed && !last) || this.count >= MOST_PARTS) {
      this.end();
      group = undefined;
    }
    this.count++;
    if (group) {
      const known = group.epoch.satellites;
      // SBAS may have come inside GPS's message.
      const isNew = system !== "S" && !group.systems.includes(system) && !group.systems.includes("S");
      const satellites = isNew ? known.concat(part.satellites) : mergeSatellites(known, part.satellites);
      if (group === this.sent && satellites !== known) this.distrust(part);
      const { time, input, at, rounded } = group.epoch;
      group.epoch = { time, satellites, input, at, rounded };
      if (!group.systems.includes(system)) group.systems += system;
    } else {
      this.groups.push({ epoch: part, systems: system });
    }
    this.closed = last;
    if (last && this.eager && !this.sent && this.count >= this.expected) this.sendMain();
  }

  /** Something else has come, so a burst that has called itself whole is so. */
  endIfClosed(): void {
    if (this.closed) this.end();
  }

  /** Ends the burst. */
  end(): void {
    if (this.groups.length === 0) return;
    const main = this.sent ?? this.sendMain();
    for (const group of this.groups) {
      if (secondsBetween(main.epoch.time, group.epoch.time) <= 0) continue;
      if (this.mayBeEpoch(group, main) && !this.doubtful) this.doubtful = group;
      else this.drop(group, main);
    }
    // Those that came after the epoch was sent have not been looked at.
    for (const group of this.groups.slice(this.examined))
      if (secondsBetween(main.epoch.time, group.epoch.time) < 0) this.drop(group, main);
    this.expected = this.trustsLast ? 0 : this.count;
    this.groups = [];
    this.count = 0;
    this.closed = false;
    this.sent = undefined;
  }

  private distrust(part: SourceEpoch): void {
    if (this.trustsLast)
      part.input.warnAt(part.at, "more of an epoch follows its last message; from now on the rest is waited for");
    this.trustsLast = false;
  }

  /** Sends the burst's epoch, after any that lost its end and lies before it. */
  private sendMain(): Group {
    const weightOf = ({ epoch, systems }: Group): number =>
      100 * Number(totalSeconds(epoch.time) > this.lastS) + 2 * systems.length + Number(systems.includes("G"));
    const main = this.groups.reduce((best, group) => (weightOf(group) > weightOf(best) ? group : best));
    const { doubtful } = this;
    this.doubtful = undefined;
    if (doubtful && secondsBetween(doubtful.epoch.time, main.epoch.time) > SAME_TIME_S) this.pass(doubtful);
    else if (doubtful) this.drop(doubtful, undefined);
    for (const [index, group] of this.groups.entries()) {
      if (secondsBetween(main.epoch.time, group.epoch.time) >= 0) continue;
      const isInOrder = index < this.groups.indexOf(main) && totalSeconds(group.epoch.time) > this.lastS;
      if (this.mayBeEpoch(group, main) && isInOrder && this.lastS > 0) this.pass(group);
      else this.drop(group, main);
    }
    this.pass(main);
    this.examined = this.groups.length;
    this.sent = main;
    return main;
  }

  private mayBeEpoch({ epoch, systems }: Group, main: Group): boolean {
    const offsetS = secondsBetween(main.epoch.time, epoch.time);
    const isRepeated = Math.abs(offsetS - (this.offsetsS.get(systems) ?? 0)) < SAME_TIME_S;
    this.offsetsS.set(systems, offsetS);
    return !isRepeated && !CONFUSIONS_S.some((confusionS) => Math.abs(Math.abs(offsetS) - confusionS) < SAME_TIME_S);
  }

  private pass({ epoch }: Group): void {
    this.lastS = totalSeconds(epoch.time);
    this.send(epoch);
  }

  private drop({ epoch, systems }: Group, main: Group | undefined): void {
    if (systems === "") return;
    const offsetS = main ? secondsBetween(main.epoch.time, epoch.time) : (this.offsetsS.get(systems) ?? 0);
    const problem = `the time of ${nameOfSystems(systems)} is ${Number(offsetS.toFixed(3))} s off that of the other systems, so those observations are left out`;
    epoch.input.warnAt(epoch.at, problem, `time of ${systems}`);
  }
}
