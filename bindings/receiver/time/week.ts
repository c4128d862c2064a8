// RTCM's observations carry a second of the week and no week. This finds it.
import type { CyclicTime, EphemerisMessage } from "../../formats/messages.js";
import { isHealthy, isPlausible } from "../../gnss/ephemeris.js";
import { Navigation } from "../../gnss/navigation.js";
import type { Observation } from "../../gnss/observation.js";
import { ERA_S, fromTotalSeconds, fromUnixMs, type GpsTime, totalSeconds, WEEK_S } from "../../gnss/time.js";
import { fitsAt } from "../measure/tracking.js";
import { isCyclic, secondsNear, timeNear } from "./cyclic.js";

/** Where a week came from, as a user is told. */
export type WeekSource = "the date given" | "the ephemerides" | "the navigation file" | "the clock" | "the receiver";

export interface Anchor {
  readonly timeS: number;
  readonly source: WeekSource;
}

/** A record in use has its reference time no further than this from the present. */
const CURRENT_S = 4 * 3600;
/** Two records may be stale alike. This many settle the week if they include GPS or a second system, or the input is live. */
const ENOUGH_VOTES = 3;
/** Current records fit most ranges this well with no model of the atmosphere. To refute one wrongly only costs a wait. */
const CURRENT_FIT_M = 15;
const MOST_WEEKS_TRIED = 60;

export function clockS(): number {
  return totalSeconds(fromUnixMs(Date.now()) ?? fromTotalSeconds(0));
}

export interface Vote {
  readonly timeS: number;
  /** The satellites whose latest records are current at that time. */
  readonly voters: readonly string[];
}

/** Each satellite's latest ephemeris votes for the week in which it is current. A stale one is current in none, or alone. */
export class Ballot {
  private readonly times = new Map<string, GpsTime | CyclicTime>();
  private readonly fields = new Map<string, readonly number[]>();

  /** Returns whether the record has a vote. */
  add({ id, time, fields }: EphemerisMessage): boolean {
    const tellsWeek = !isCyclic(time) || time.periodS >= ERA_S;
    if (!tellsWeek || !isHealthy({ id, fields, clockReferenceS: 0 })) return false;
    this.times.set(id, time);
    this.fields.set(id, fields);
    return true;
  }

  isCurrent(id: string, timeS: number): boolean {
    const time = this.times.get(id);
    return time !== undefined && Math.abs(secondsNear(time, timeS) - timeS) <= CURRENT_S;
  }

  /** Whether an epoch's ranges contradict the voters' own orbits, as they do if those are really of an earlier week. */
  isRefuted({ timeS, voters }: Vote, observed: CyclicTime, satellites: readonly Observation[]): boolean {
    const navigation = new Navigation();
    for (const id of voters) {
      const clockReferenceS = secondsNear(this.times.get(id) as CyclicTime, timeS);
      const record = { id, clockReferenceS, fields: this.fields.get(id) as readonly number[] };
      if (isPlausible(record)) navigation.add(record);
    }
    return fitsAt(satellites, timeNear(observed, timeS), navigation, CURRENT_FIT_M) === false;
  }

  /** @param eraS A time in the right twenty years. Default: those that end now. */
  winner(observed: CyclicTime, eraS = clockS() - ERA_S / 2 + 52 * WEEK_S): Vote | undefined {
    const referencesS = [...this.times.values()].map((time) => secondsNear(time, eraS));
    const votes = [...new Set(referencesS.map((referenceS) => secondsNear(observed, referenceS)))]
      .map((timeS) => ({ timeS, voters: [...this.times.keys()].filter((id) => this.isCurrent(id, timeS)) }))
      .filter(({ timeS, voters }) => timeS > 0 && voters.length > 0);
    // One system's week may be wrong, so the number of systems in a vote outweighs the number of satellites.
    const weightOf = ({ voters }: Vote): number =>
      (voters.length >= ENOUGH_VOTES ? 1000 * new Set(voters.map((id) => id[0])).size : 0) + voters.length;
    return votes.sort((a, b) => weightOf(b) - weightOf(a))[0];
  }
}

export function isDecisive({ voters }: Vote, eager: boolean): boolean {
  const systems = new Set(voters.map((id) => id[0]));
  return voters.length >= ENOUGH_VOTES && (eager || systems.size > 1 || systems.has("G"));
}

/**
 * The time at which the orbits at hand explain the ranges. Orbits of another week never do.
 * @param unproven Also take the only time that the orbits cover, if there are too few ranges to try it.
 */
export function timeByOrbits(
  observed: CyclicTime,
  satellites: readonly Observation[],
  navigation: Navigation,
  unproven: boolean,
): number | undefined {
  if (navigation.recordCount === 0) return undefined;
  const [fromS, toS] = navigation.spanS();
  const untried: number[] = [];
  let time = timeNear(observed, fromS - CURRENT_S + observed.periodS / 2);
  for (let i = 0; i < MOST_WEEKS_TRIED && totalSeconds(time) <= toS + CURRENT_S; i++) {
    const fits = fitsAt(satellites, time, navigation);
    if (fits) return totalSeconds(time);
    if (fits === undefined) untried.push(totalSeconds(time));
    time = timeNear(observed, totalSeconds(time) + observed.periodS);
  }
  return unproven && untried.length === 1 ? untried[0] : undefined;
}
