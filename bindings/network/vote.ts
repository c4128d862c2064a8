// One epoch's answer to the question: is it the satellite, or the station?

export type NetworkVerdict = "satellite" | "station" | "undecided";

/** A station's estimate of a satellite's error. */
export interface Witness {
  readonly station: string;
  readonly errorM: number;
  /** The part of its variance that averages out over stations, and the part that does not. */
  readonly ownM2: number;
  readonly commonM2: number;
}

export interface Vote {
  readonly verdict: NetworkVerdict;
  /** The stations that see an error, and those that see the satellite sound. */
  readonly erring: readonly string[];
  readonly sound: readonly string[];
}

/** A station takes a side at a likelihood ratio of 100. */
const LOG_ODDS = Math.log(100);
const NEAR_SIGMAS = 3;
/** An orbit's error differs between distant stations, and a station's own fix takes up part of any error. */
const AGREEMENT_SHARE = 0.25;
const SOUND_SHARE = 0.1;
/** Among many stations, a few will always have troubles of their own. */
const DISSENT_SHARE = 0.1;

export function isSignificant({ errorM, ownM2, commonM2 }: Witness): boolean {
  return errorM * errorM > NEAR_SIGMAS ** 2 * (ownM2 + commonM2);
}

/** Undefined if fewer than two stations take a side, or none sees an error. */
export function tally(agreeing: string[], differing: string[], sound: string[]): Vote | undefined {
  const erring = [...agreeing, ...differing];
  const count = erring.length + sound.length;
  if (count < 2 || erring.length === 0) return undefined;
  const isAgreed = count - agreeing.length <= DISSENT_SHARE * count;
  return {
    verdict: isAgreed ? "satellite" : 2 * sound.length >= erring.length ? "station" : "undecided",
    erring,
    sound,
  };
}

function sideOf({ errorM, ownM2, commonM2 }: Witness, faultM: number): "agrees" | "differs" | "sound" | undefined {
  const varianceM2 = ownM2 + commonM2;
  const logOdds = (faultM * (errorM - faultM / 2)) / varianceM2;
  if (Math.abs(logOdds) < LOG_ODDS) return undefined;
  const sigmaM = Math.sqrt(varianceM2);
  if (logOdds < 0)
    return Math.abs(errorM) <= NEAR_SIGMAS * sigmaM + SOUND_SHARE * Math.abs(faultM) ? "sound" : "differs";
  // The fault's size is itself one station's estimate.
  const toleranceM = NEAR_SIGMAS * Math.SQRT2 * sigmaM + AGREEMENT_SHARE * Math.abs(faultM);
  return Math.abs(errorM - faultM) <= toleranceM ? "agrees" : "differs";
}

/** The weighted mean, as one witness. */
export function pooled(witnesses: readonly Witness[]): Witness {
  let [weight, errorM, commonM2] = [0, 0, 0];
  for (const witness of witnesses) {
    const share = 1 / (witness.ownM2 + witness.commonM2);
    weight += share;
    errorM += share * witness.errorM;
    commonM2 += share * witness.commonM2;
  }
  const ownM2 = witnesses.reduce((sum, w) => sum + w.ownM2 / (w.ownM2 + w.commonM2) ** 2, 0) / weight ** 2;
  return { station: "", errorM: errorM / weight, ownM2, commonM2: commonM2 / weight };
}

/** Stations that are too noisy to take a side alone take one together. */
export function voteOn(witnesses: readonly Witness[], faultM: number): Vote | undefined {
  const sides = { agrees: [] as string[], differs: [] as string[], sound: [] as string[] };
  const unsure: Witness[] = [];
  for (const witness of witnesses) {
    const side = sideOf(witness, faultM);
    if (side) sides[side].push(witness.station);
    else unsure.push(witness);
  }
  const side = unsure.length > 1 ? sideOf(pooled(unsure), faultM) : undefined;
  if (side) sides[side].push(...unsure.map(({ station }) => station));
  return tally(sides.agrees, sides.differs, sides.sound);
}
