// Which combinations of faults are monitored, and the probability of the rest.
//
// Faults are independent. Modes are taken by falling prior until the rest is under a threshold. Satellites of one
// constellation with one prior are interchangeable, so all the modes that differ only in that way are taken together,
// and the result does not depend on how satellites are numbered.
import { MAX_FAULTS, MAX_MODES } from "../engine/subsets-buffers.js";

/** Interchangeable satellites. */
export interface SatelliteClass {
  /** An index into the constellations' priors. Classes come in the order of their constellations. */
  readonly constellation: number;
  readonly prior: number;
  readonly count: number;
}

export interface FaultModes {
  readonly constellations: number;
  /** The slot of each class's first satellite. */
  readonly firstSlots: readonly number[];
  /** For the solver's buffer of that name. */
  readonly plan: Uint32Array;
  /** Of each mode. The first is the fault-free one. */
  readonly priors: Float64Array;
  readonly unmonitored: number;
}

/** A fault within one constellation is counted as that constellation's if it is this much less likely, as in MAAST. */
const CONSOLIDATION = 0.01;
/** A constellation with this many satellites gives a position alone. */
const SELF_SUFFICIENT = 4;
/** Priors so high that this many kinds of fault do not cover them leave no level anyway. */
const MOST_KINDS = 20_000;

/** What can fail: any satellite of a class, or a whole constellation, which has no slot. */
interface Source {
  readonly constellation: number;
  readonly odds: number;
  readonly count: number;
  readonly slot?: number;
}

/** Sources that fail together, in the order of their list. A class is there once for each of its faulty satellites. */
type Kind = readonly Source[];

function repeatsAt(kind: Kind, i: number): number {
  return i - kind.indexOf(kind[i]);
}

/** How many modes are of this kind: a product of binomial coefficients. */
function sizeOf(kind: Kind): number {
  return kind.reduce((size, { count }, i) => (size * (count - repeatsAt(kind, i))) / (repeatsAt(kind, i) + 1), 1);
}

function oddsOf(kind: Kind): number {
  return kind.reduce((odds, source) => odds * source.odds, 1);
}

/** The kind that leaves out the same satellites, without those of constellations that fail whole. */
function reduced(kind: Kind): Kind {
  const whole = kind.filter(({ slot }) => slot === undefined).map(({ constellation }) => constellation);
  return kind.filter(({ slot, constellation }) => slot === undefined || !whole.includes(constellation));
}

/**
 * Faults of satellites in several constellations at once are too many to monitor one by one: hundreds, with GLONASS's
 * prior. A subset that leaves out more covers them all. So the least reliable satellite of such a fault is taken with its
 * whole constellation, as long as two others remain that each give a position alone.
 */
function widened(kind: Kind, sources: readonly Source[], sizes: readonly number[]): Kind {
  const { constellation } = kind.reduce((a, b) => (b.odds > a.odds ? b : a));
  const whole = sources.find((source) => source.constellation === constellation && source.slot === undefined);
  const isMixed = kind.some((source) => source.constellation !== constellation);
  const remaining = sizes.filter((size, c) => size >= SELF_SUFFICIENT && c !== constellation).length;
  if (!whole || !isMixed || remaining < 2 || kind.some(({ slot }) => slot === undefined)) return kind;
  return [...kind, whole].sort((a, b) => sources.indexOf(a) - sources.indexOf(b));
}

/** Likeliest first. Among equals, one that needs no subset of its own comes first. */
function* kindsOf(sources: readonly Source[]): Generator<Kind> {
  const queue: { readonly kind: Kind; readonly rank: number }[] = [];
  const offer = (kind: Kind): void => {
    const rank = oddsOf(kind) * (reduced(kind).length < kind.length ? 1 + 1e-9 : 1);
    queue.splice(queue.findLastIndex((other) => other.rank < rank) + 1, 0, { kind, rank });
  };
  for (const source of sources) offer([source]);
  for (let next = queue.pop(); next; next = queue.pop()) {
    const { kind } = next;
    yield kind;
    if (kind.length === MAX_FAULTS) continue;
    for (const source of sources.slice(sources.indexOf(kind[kind.length - 1])))
      if (kind.filter((other) => other === source).length < source.count) offer([...kind, source]);
  }
}

/** Each choice of slots for the satellites of a kind, as the plan has them. */
function choicesOf(satellites: Kind): number[][] {
  return satellites.reduce<number[][]>(
    (choices, { constellation, slot = 0, count }, i) =>
      choices.flatMap((choice) => {
        const from = repeatsAt(satellites, i) > 0 ? choice[choice.length - 1] + 1 : slot;
        return Array.from({ length: slot + count - from }, (_, k) => [...choice, constellation, from + k]);
      }),
    [[]],
  );
}

/** The monitored kinds, each with the odds of all its modes together. */
function select(sources: readonly Source[], sizes: readonly number[], allowedOdds: number): Map<Kind, number> {
  const chosen = new Map<Kind, number>();
  const byKey = new Map<string, Kind>();
  const wholes = new Map<number, Kind>();
  let rest = Math.expm1(sources.reduce((sum, { odds, count }) => sum + count * Math.log1p(odds), 0));
  let [modes, examined] = [1, 0];
  for (const kind of kindsOf(sources)) {
    if (rest <= allowedOdds || ++examined > MOST_KINDS) break;
    const subset = reduced(widened(kind, sources, sizes));
    const key = subset.map((source) => sources.indexOf(source)).join();
    const { constellation } = kind[0];
    const whole = kind.every((source) => source.constellation === constellation) && wholes.get(constellation);
    let host = whole && oddsOf(kind) < CONSOLIDATION * oddsOf(whole) ? whole : byKey.get(key);
    if (!host) {
      modes += sizeOf(subset);
      if (modes > MAX_MODES) break;
      host = subset;
      byKey.set(key, host);
      if (host.length === 1 && host[0].slot === undefined) wholes.set(constellation, host);
    }
    const odds = sizeOf(kind) * oddsOf(kind);
    chosen.set(host, (chosen.get(host) ?? 0) + odds);
    rest -= odds;
  }
  return chosen;
}

/** @param threshold The most probability that may go unmonitored. */
export function faultModes(
  classes: readonly SatelliteClass[],
  constellationPriors: readonly number[],
  threshold: number,
): FaultModes {
  const plan: number[] = [];
  const sources: Source[] = [];
  const firstSlots: number[] = [];
  const sizes: number[] = [];
  let slot = 0;
  for (const [constellation, wholePrior] of constellationPriors.entries()) {
    const first = slot;
    for (const { prior, count } of classes.filter((one) => one.constellation === constellation)) {
      firstSlots.push(slot);
      if (prior > 0) sources.push({ constellation, odds: prior / (1 - prior), count, slot });
      slot += count;
    }
    if (wholePrior > 0) sources.push({ constellation, odds: wholePrior / (1 - wholePrior), count: 1 });
    plan.push(first, slot - first);
    sizes.push(slot - first);
    slot += slot & 1;
  }
  const logOdds = sources.reduce((sum, { odds, count }) => sum + count * Math.log1p(odds), 0);
  const faultFree = Math.exp(-logOdds);
  let unmonitored = -Math.expm1(-logOdds);
  const priors = [faultFree];
  plan.push(0, 0);
  for (const [kind, odds] of select(sources, sizes, threshold / faultFree)) {
    const mask = kind.reduce((bits, one) => (one.slot === undefined ? bits | (1 << one.constellation) : bits), 0);
    const choices = choicesOf(kind.filter((source) => source.slot !== undefined));
    for (const choice of choices) {
      plan.push(mask, choice.length / 2, ...choice);
      priors.push((faultFree * odds) / choices.length);
    }
    unmonitored -= faultFree * odds;
  }
  return {
    constellations: constellationPriors.length,
    firstSlots,
    plan: Uint32Array.from(plan),
    priors: Float64Array.from(priors),
    unmonitored: Math.max(0, unmonitored),
  };
}
