// Joins the messages of one time into an RTCM epoch. A system whose time is wrong costs no other.
//
// A system whose tag is wrong by just one interval, at the start or end of a burst, gives the same sequence of times as a
// sender with a misplaced closing bit. Such messages are joined here, and screening/system-times.ts lets the ranges decide.
import type { Observation } from "../../gnss/observation.js";
import { nameOfSystems } from "../../gnss/systems.js";
import { secondsBetween, totalSeconds } from "../../gnss/time.js";
import { mergeSatellites } from "./satellites.js";
import type { Placed, SourceEpoch } from "./source-epoch.js";

/** RTCM counts milliseconds. */
const SAME_TIME_S = 1e-4;
/** What a time is off by when it is another system's: BeiDou's lag, leap seconds, and Moscow's three hours. */
const CONFUSIONS_S = [0, 10800].flatMap((zone) =>
  [0, 4, 14, 15, 16, 17, 18].flatMap((lag) => [zone + lag, Math.abs(zone - lag)]),
);
/** No epoch has more, so a sender whose time stands still cannot fill the memory. */
const MOST_PARTS = 200;
/** Where closing bits are unreliable, an epoch is expected to have as many messages as the longest of this many. */
const EPOCHS_REMEMBERED = 8;

/** The messages of a burst that have one time. */
interface Group {
  epoch: SourceEpoch;
  /** In order of arrival. */
  systems: string;
  count: number;
  /** For each closing bit, how many systems had come by then. */
  readonly closings: number[];
}

function systemOf(satellites: readonly Observation[]): string {
  // SBAS comes inside GPS's legacy message.
  return (satellites.find(({ id }) => id[0] !== "S") ?? satellites[0])?.id[0] ?? "";
}

/** If the only closing bit lies among the systems, those on its smaller side. */
function doubtedOf({ systems, closings }: Group): string {
  if (closings.length !== 1) return "";
  const [at] = closings;
  return 2 * at < systems.length ? systems.slice(0, at) : systems.slice(at);
}

export function warnOfTime({ input, at }: Placed, systems: string, offsetS: number): void {
  const problem = `the time of ${nameOfSystems(systems)} is ${offsetS} s off that of the other systems, so those observations are left out`;
  input.warnAt(at, problem, `time of ${systems}`);
}

/** A burst is what a sender gives for one epoch. It ends with a closing bit, or when a system's time moves on. */
export class Parts {
  private readonly send: (epoch: SourceEpoch) => void;
  private readonly eager: boolean;
  private groups: Group[] = [];
  private count = 0;
  /** The group of the latest message, and whether that had the closing bit. */
  private latest: Group | undefined = undefined;
  private closed = false;
  /** Whether the burst before this one ended with a closing bit. */
  private followsClosed = true;
  /** The group of the current burst that has been sent as its epoch. */
  private sent: Group | undefined = undefined;
  /** How many groups the burst had when that was sent. */
  private examined = 0;
  private lastS = Number.NEGATIVE_INFINITY;
  private trustsClosing = true;
  private readonly recentCounts: number[] = [];
  /** Later than its burst's epoch: the start of another epoch, or a wrong time. The next burst shows which. */
  private pending: Group | undefined = undefined;
  /** By systems, how far their time was off in the latest burst that had them. */
  private readonly offsetsS = new Map<string, number>();

  /** @param eager An epoch is sent with its last part. Otherwise it waits for the next, in case there is more of it. */
  constructor(send: (epoch: SourceEpoch) => void, eager: boolean) {
    this.send = send;
    this.eager = eager;
  }

  add(part: SourceEpoch, last: boolean): void {
    const system = systemOf(part.satellites);
    let group = this.groups.find(({ epoch }) => Math.abs(secondsBetween(epoch.time, part.time)) < SAME_TIME_S);
    const movesOn = this.groups.some(
      (other) => other !== group && other.systems.includes(system) && (system || !group),
    );
    if (movesOn || (!group && this.closed && !last) || this.count >= MOST_PARTS) {
      // After a lost frame or a start inside an epoch, the next epoch has already begun in this burst.
      if (!(movesOn && group === this.latest && group && this.followsAnother(group))) group = undefined;
      this.endBurst(group);
    }
    if (group) this.join(group, part, system);
    else {
      group = { epoch: part, systems: system, count: 0, closings: [] };
      this.groups.push(group);
    }
    this.count++;
    group.count++;
    if (last) group.closings.push(group.systems.length);
    this.latest = group;
    this.closed = last;
    if (this.eager && !this.sent && (this.trustsClosing ? last : this.count >= this.expected)) this.sendMain();
  }

  /** Ends the burst if its last message said that no more follow. Call it when a message of another protocol comes. */
  endIfClosed(): void {
    if (this.closed) this.endBurst(undefined);
  }

  /** No more of the burst will come. */
  end(): void {
    // By the closing bit, these few messages were the end of the epoch before, with a wrong time.
    const isStray = !this.trustsClosing && this.closed && !this.followsClosed && 2 * this.count <= this.expected;
    if (isStray && !this.sent) this.groups = [];
    this.endBurst(undefined);
  }

  private get expected(): number {
    return Math.max(0, ...this.recentCounts);
  }

  private followsAnother(group: Group): boolean {
    return this.groups.some(({ epoch }) => secondsBetween(epoch.time, group.epoch.time) > 0);
  }

  private join(group: Group, part: SourceEpoch, system: string): void {
    const known = group.epoch.satellites;
    // SBAS may have come inside GPS's message.
    const isNew = system !== "S" && !group.systems.includes(system) && !group.systems.includes("S");
    const satellites = isNew ? known.concat(part.satellites) : mergeSatellites(known, part.satellites);
    if (group.closings.length > 0 && satellites !== known) {
      if (this.trustsClosing && group === this.sent)
        part.input.warnAt(part.at, "more of an epoch follows its last message; from now on the rest is waited for");
      this.trustsClosing = false;
    }
    group.epoch = { ...group.epoch, satellites };
    if (!group.systems.includes(system)) group.systems += system;
  }

  /** @param next A group that goes on as the start of the next burst. */
  private endBurst(next: Group | undefined): void {
    const isSent = next !== undefined && next === this.sent;
    // The first messages of all, if the closing bit puts them in a larger epoch of another time, are no epoch.
    const isStray = (group: Group): boolean =>
      this.lastS < 0 && this.closed && group.closings.length === 0 && group.count < (next?.count ?? 0);
    this.groups = isSent ? [] : this.groups.filter((group) => group !== next && !isStray(group));
    if (this.groups.length > 0) this.dispose(this.sent ?? this.sendMain());
    this.groups = next ? [next] : [];
    this.count = next?.count ?? 0;
    this.followsClosed = this.closed;
    this.closed = false;
    this.sent = isSent ? next : undefined;
    this.examined = this.groups.length;
  }

  /** Deals with the burst's groups that `sendMain` has not. */
  private dispose(main: Group): void {
    for (const [index, group] of this.groups.entries()) {
      const offsetS = secondsBetween(main.epoch.time, group.epoch.time);
      if (offsetS > 0 && this.mayBeEpoch(group, main) && !this.pending) this.pending = group;
      else if (offsetS > 0 || (offsetS < 0 && index >= this.examined)) this.drop(group, main);
    }
    if (this.recentCounts.push(main.count) > EPOCHS_REMEMBERED) this.recentCounts.shift();
  }

  /** Sends the burst's epoch. An earlier epoch whose last message was lost is sent first. */
  private sendMain(): Group {
    const weightOf = ({ epoch, systems }: Group): number =>
      100 * Number(totalSeconds(epoch.time) > this.lastS) + 2 * systems.length + Number(systems.includes("G"));
    const main = this.groups.reduce((best, group) => (weightOf(group) > weightOf(best) ? group : best));
    const { pending } = this;
    this.pending = undefined;
    if (pending && secondsBetween(pending.epoch.time, main.epoch.time) > SAME_TIME_S) this.pass(pending);
    else if (pending) this.drop(pending, undefined);
    for (const [index, group] of this.groups.entries()) {
      if (secondsBetween(main.epoch.time, group.epoch.time) >= 0) continue;
      const isInOrder = index < this.groups.indexOf(main) && totalSeconds(group.epoch.time) > this.lastS;
      if (this.mayBeEpoch(group, main) && isInOrder && this.lastS > 0) this.pass(group);
      else this.drop(group, main);
    }
    for (const systems of this.offsetsS.keys()) if (main.systems.includes(systems)) this.offsetsS.delete(systems);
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

  private pass(group: Group): void {
    this.lastS = totalSeconds(group.epoch.time);
    this.send({ ...group.epoch, parts: { count: group.count, doubted: doubtedOf(group) } });
  }

  private drop({ epoch, systems }: Group, main: Group | undefined): void {
    const offsetS = main ? secondsBetween(main.epoch.time, epoch.time) : (this.offsetsS.get(systems) ?? 0);
    if (systems !== "") warnOfTime(epoch, systems, Number(offsetS.toFixed(3)));
  }
}
