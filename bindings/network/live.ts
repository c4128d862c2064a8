// The verdict on stations whose results arrive as they are made: some late, some not at all.
import type { EpochResult } from "../monitor/result.js";
import { between } from "../schema.js";
import { checkNetworkOptions, type NetworkOptions } from "./compare.js";
import type { NetworkEvent } from "./event.js";
import { Cadence, type EventListener, FALSE_ALARM_PROBABILITY, Judge } from "./judge.js";
import { EpochReducer, type StationEpoch, secondOf } from "./station-epoch.js";

export interface LiveNetworkOptions extends NetworkOptions {
  /** How long an epoch waits for the other stations' epochs of the same time. Default 2. */
  readonly patienceS?: number;
}

export interface Network {
  /** Takes a station's next result. Any events come through `onEvent`. */
  add(station: string, result: EpochResult): void;
  /** Judges the epochs that have waited long enough. Call it a few times a second, in case all stations fall silent. */
  tick(): void;
  /** The events that have not closed. */
  open(): NetworkEvent[];
  /** Judges all that waits, and closes every event. */
  end(): void;
}

export const PATIENCE_S = 2;
/** A station whose time is further than this from the others' is not compared with them. */
const REACH_S = 600;
/** Past this many waiting epochs of one station, the oldest is judged at once. */
const MOST_WAITING = 5000;

interface Member {
  readonly name: string;
  readonly cadence: Cadence;
  readonly waiting: { readonly epoch: StationEpoch; readonly arrivedS: number }[];
  heardS: number;
  cohort: Cohort | undefined;
}

/** Stations that keep pace with each other. One that lags or runs ahead is put in another, so that it holds up nobody. */
interface Cohort {
  readonly judge: Judge;
  readonly members: Set<Member>;
  /** The last second that was judged, and the latest that has arrived. */
  judged: number;
  front: number;
  /** Until this time on the clock, more stations may still join. */
  readonly settledS: number;
}

function headOf({ waiting }: Member): number {
  return waiting.length > 0 ? secondOf(waiting[0].epoch) : Number.POSITIVE_INFINITY;
}

export class LiveJudge {
  private readonly members = new Map<string, Member>();
  private readonly cohorts = new Set<Cohort>();
  private readonly newJudge: () => Judge;
  private readonly patienceS: number;
  private readonly clockS: () => number;

  constructor(options: LiveNetworkOptions, clockS = (): number => performance.now() / 1000) {
    const listener: EventListener = options.onEvent ?? ((): void => undefined);
    this.newJudge = () => new Judge(options.falseAlarmProbability ?? FALSE_ALARM_PROBABILITY, listener);
    this.patienceS = options.patienceS ?? PATIENCE_S;
    this.clockS = clockS;
  }

  get open(): NetworkEvent[] {
    return [...this.cohorts].flatMap(({ judge }) => judge.open);
  }

  add(name: string, epoch: StationEpoch): void {
    const member = this.members.get(name) ?? {
      name,
      cadence: new Cadence(),
      waiting: [],
      heardS: 0,
      cohort: undefined,
    };
    this.members.set(name, member);
    const second = secondOf(epoch);
    const { cadence, waiting } = member;
    const isRepeat = second === cadence.lastS;
    // What it sent before its time jumped belongs with the stations of that time.
    if (member.cohort && (second < cadence.lastS || second > cadence.lastS + REACH_S))
      this.drain(member.cohort, () => waiting.length > 0);
    cadence.add(second);
    member.heardS = this.clockS();
    // The new suspect of a second that has been judged comes again with the next.
    if (isRepeat && waiting.length === 0) return;
    if (isRepeat) waiting.pop();
    if (waiting.length === 0) this.move(member, this.cohortFor(member, second));
    waiting.push({ epoch, arrivedS: member.heardS });
    const cohort = member.cohort as Cohort;
    cohort.front = Math.max(cohort.front, second);
    this.drain(cohort, () => waiting.length > MOST_WAITING);
  }

  tick(): void {
    for (const cohort of this.cohorts) this.drain(cohort, () => false);
  }

  end(): void {
    for (const cohort of this.cohorts) {
      this.drain(cohort, () => true);
      cohort.judge.end();
    }
  }

  /** The largest that has yet to judge that second, and that the station would not hold up or outrun. */
  private cohortFor(member: Member, second: number): Cohort {
    const own = member.cohort;
    const admits = ({ judged, front }: Cohort): boolean => second > judged && Math.abs(second - front) <= REACH_S;
    let best = own && admits(own) ? own : undefined;
    const leadS = best ? Math.max(this.patienceS, member.cadence.intervalS) : REACH_S;
    for (const cohort of this.cohorts) {
      const isLarger = cohort.members.size > (best?.members.size ?? 0) - Number(best === own);
      if (cohort !== own && isLarger && admits(cohort) && second <= cohort.front + leadS) best = cohort;
    }
    return best ?? this.newCohort(second);
  }

  private newCohort(front: number): Cohort {
    const settledS = this.clockS() + this.patienceS;
    const cohort = {
      judge: this.newJudge(),
      members: new Set<Member>(),
      judged: Number.NEGATIVE_INFINITY,
      front,
      settledS,
    };
    this.cohorts.add(cohort);
    return cohort;
  }

  private move(member: Member, to: Cohort): void {
    const from = member.cohort;
    if (from === to) return;
    member.cohort = to;
    to.members.add(member);
    if (!from) return;
    from.members.delete(member);
    from.judge.release(member.name);
    if (from.members.size > 0) return;
    from.judge.end();
    this.cohorts.delete(from);
  }

  /** Judges each second that every station has passed, or that has waited its time. */
  private drain(cohort: Cohort, isForced: () => boolean): void {
    const nowS = this.clockS();
    for (;;) {
      let second = Number.POSITIVE_INFINITY;
      for (const member of cohort.members) second = Math.min(second, headOf(member));
      if (second === Number.POSITIVE_INFINITY) return;
      const present: Member[] = [];
      let awaited = 0;
      for (const member of cohort.members) {
        if (headOf(member) === second) present.push(member);
        else if (this.isAwaited(member, second, nowS)) awaited++;
      }
      if (!isForced()) {
        const isOverdue = present.some(({ waiting }) => nowS - waiting[0].arrivedS >= this.patienceS);
        if (!isOverdue && (awaited > 0 || nowS < cohort.settledS)) return;
        if (awaited > present.length && this.sendAhead(cohort, present, second)) continue;
      }
      cohort.judged = second;
      cohort.judge.step(new Map(present.map(({ name, waiting }) => [name, waiting.shift()?.epoch as StationEpoch])));
    }
  }

  private isAwaited({ waiting, cadence, heardS }: Member, second: number, nowS: number): boolean {
    const isDue = waiting.length === 0 && cadence.lastS < second && cadence.lastS + cadence.intervalS <= second;
    return isDue && nowS - heardS < cadence.intervalS + 2 * this.patienceS;
  }

  /** A few stations that have run ahead of the rest would make all of those late. */
  private sendAhead(cohort: Cohort, few: readonly Member[], second: number): boolean {
    const front = Math.max(...few.map(({ cadence }) => cadence.lastS));
    const rest = [...cohort.members].filter((member) => !few.includes(member));
    // If the rest have merely stopped, the few are no further on than the time that has passed.
    if (rest.every(({ heardS }) => this.clockS() - heardS >= this.patienceS) && front < second + 2 * this.patienceS)
      return false;
    const ahead = this.newCohort(front);
    for (const member of few) this.move(member, ahead);
    cohort.front = Math.max(...rest.map(({ cadence }) => cadence.lastS));
    return true;
  }
}

/** For results that come as they are made. No station waits for another for longer than `patienceS`. */
export function createNetwork(options: LiveNetworkOptions = {}): Network {
  checkNetworkOptions(options, { patienceS: between(0, 600) });
  const judge = new LiveJudge(options);
  const reducers = new Map<string, EpochReducer>();
  return {
    add(station, result) {
      const reducer = reducers.get(station) ?? new EpochReducer();
      reducers.set(station, reducer);
      const epoch = reducer.reduce(result);
      if (epoch) judge.add(String(station), epoch);
      else judge.tick();
    },
    tick: () => judge.tick(),
    open: () => judge.open,
    end: () => judge.end(),
  };
}
