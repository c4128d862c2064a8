// Weighs "this whole constellation is wrong" against "these satellites are wrong".
//
// A constellation with a bad upload agrees with itself, on the wrong place. Each explanation is given a cost: the χ² that
// it leaves in this epoch's ranges, plus a price for each number that it is free to choose.
import { displace, norm, type Vector3 } from "../../gnss/frames.js";
import type { Fit } from "../../gnss/least-squares.js";
import { chiSquareTail } from "../../stats/chi-square.js";
import type { LinearisedEpoch } from "../models/linearised-epoch.js";
import type { RangeObservation } from "../models/observation.js";
import { fitOf, rangesOf, ratesOf, splitsOf } from "../snapshot/agreement.js";

/** Explanations whose costs differ by less than this are within a factor of a thousand in likelihood: they are rivals. */
const RIVAL_COST = 14;
/** Two solutions this many standard deviations apart are two places, rather than one answer found twice. */
export const SAME_PLACE_SIGMAS = 2;
/** Beside the constellation, this many satellites may be wrong on each side. */
const FURTHER_FAULTS = 1;
const AGREEING_PROBABILITY = 1e-5;
const LEAST_REDUNDANCY = 3;

interface Explanation {
  readonly cost: number;
  /** Where it puts the receiver, and the sum of that position's variances. Undefined if it leaves no position. */
  readonly place: { readonly ecefM: Vector3; readonly varianceM2: number } | undefined;
}

/** What the ranges say: one constellation is the odd one out, or several explanations fit, or neither. */
export type Judgement = { readonly odd: number } | { readonly rivals: readonly number[] } | undefined;

function placeOf({ site }: LinearisedEpoch, fit: Pick<Fit, "step" | "covariance"> | undefined): Explanation["place"] {
  if (!fit) return undefined;
  const P = fit.covariance;
  return { ecefM: displace(site.ecefM, fit.step), varianceM2: P[0] + P[2] + P[5] };
}

/** Whether a rival lies outside what an explanation would promise. */
function isElsewhere({ place: rival }: Explanation, { place }: Explanation): boolean {
  return (
    !rival || !place || norm(displace(rival.ecefM, place.ecefM, -1)) > SAME_PLACE_SIGMAS * Math.sqrt(place.varianceM2)
  );
}

/** With no satellite to spare, a fit cannot be shown to disagree. */
export function agrees({ chiSquare, redundancy }: Fit): boolean {
  return chiSquareTail(chiSquare, redundancy || 1) > AGREEING_PROBABILITY;
}

/** The one constellation without which the ranges and the rates agree, with enough left to show it. */
export function oddOneOut(observations: readonly RangeObservation[]): number | undefined {
  const fitting = [...new Set(observations.map(({ system }) => system))]
    .map((system) => ({ system, rest: observations.filter((s) => s.system !== system) }))
    .map(({ system, rest }) => ({ system, ranges: fitOf(rangesOf(rest)), rates: fitOf(ratesOf(rest)) }))
    .filter(({ ranges, rates }) => ranges && agrees(ranges) && (!rates || agrees(rates)));
  return fitting.length === 1 && (fitting[0].ranges?.redundancy ?? 0) >= LEAST_REDUNDANCY
    ? fitting[0].system
    : undefined;
}

export class ConstellationSuspects {
  private readonly epoch: LinearisedEpoch;
  private readonly inView: number;
  /** The price of a free number grows with the size of the fault, as in Schwarz's criterion. */
  private readonly price: number;
  /** Those that explain more than they cost, cheapest first. */
  private readonly shifts: (Explanation & { readonly system: number; readonly dropped: number })[];

  /** @param blamed Those excluded earlier count too, since a slow drift gets them excluded one at a time. */
  constructor(epoch: LinearisedEpoch, blamed: readonly RangeObservation[]) {
    const ranges = rangesOf([...epoch.used(), ...blamed]);
    const all = fitOf(ranges);
    const unexplained = all?.chiSquare ?? 0;
    const price = 2 + Math.log1p(unexplained);
    this.epoch = epoch;
    this.inView = ranges.observations.length;
    this.price = price;
    this.shifts = splitsOf(ranges, FURTHER_FAULTS, 2 * price)
      .map(({ system, rest, chiSquare, dropped }) => ({
        system,
        dropped: dropped.length,
        cost: chiSquare + price * (3 + dropped.length),
        place: placeOf(epoch, rest),
      }))
      .filter(({ cost }) => cost < unexplained)
      .sort((a, b) => a.cost - b.cost);
  }

  /** @param bySatellites Whether the epoch is now marked with an exclusion of satellites that passes every test. */
  judge(bySatellites: boolean): Judgement {
    const [best, ...others] = this.shifts;
    if (!best) return undefined;
    const rest = this.epoch.used();
    const fit = bySatellites ? fitOf(rangesOf(rest)) : undefined;
    const removed = this.inView - rest.length;
    const satellites = fit && { cost: fit.chiSquare + this.price * removed, place: placeOf(this.epoch, fit) };
    if (satellites && satellites.cost <= best.cost) {
      const rivals = this.shifts.filter((shift) => {
        // One that blames as many satellites besides is no other story, unless the constellation earns its price.
        const margin = shift.dropped < removed ? RIVAL_COST : this.price;
        // That the only constellation which can fix a position is itself wrong is no reason to doubt a single fault.
        return shift.cost < satellites.cost + margin && (shift.place || removed > 1) && isElsewhere(shift, satellites);
      });
      return rivals.length > 0 ? { rivals: rivals.map(({ system }) => system) } : undefined;
    }
    const rivals = others.filter(({ cost }) => cost < best.cost + RIVAL_COST);
    const contested = satellites && satellites.cost < best.cost + RIVAL_COST && isElsewhere(satellites, best);
    return rivals.length > 0 || contested || !best.place
      ? { rivals: [best, ...rivals].map(({ system }) => system) }
      : { odd: best.system };
  }
}
