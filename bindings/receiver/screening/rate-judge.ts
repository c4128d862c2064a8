// Judges one epoch's rates by the position that its ranges give: which systems' rates are wrong, and how.
//
// A true rate is  g − u·v + d,  where g is the satellite's velocity along the unit line of sight u, v is the receiver's
// velocity and d its clock's drift. A wrong sign, unit or scale is one more unknown for each system: a factor k.
import type { Measurement } from "../../gnss/epoch.js";
import { displace, dot, LIGHT_MPS, norm, type Vector3 } from "../../gnss/frames.js";
import { L1_HZ, SYSTEM_LETTERS, systemIndex } from "../../gnss/systems.js";
import { quantileOf } from "../../stats/quantiles.js";
import { type Equation, fitMost, residualOf, roughFix } from "./rough-fit.js";

/** How a system's rates are put right: times `factor`, and times the wavelength to the power `wavelengths`. */
export interface Conversion {
  readonly factor: number;
  readonly wavelengths: -1 | 0 | 1;
}

export const AS_GIVEN: Conversion = { factor: 1, wavelengths: 0 };
/** Some writers convert every signal by it. */
export const L1_WAVELENGTH_M = LIGHT_MPS / L1_HZ;
const SIZES = [1, 1e3, 1e-3, 10, 0.1, 100, 0.01, 2 * Math.PI, 1 / (2 * Math.PI)];
/** The mistakes that writers make, commonest first. */
const CONVERSIONS: readonly Conversion[] = [
  ...([-1, 1] as const).map((wavelengths) => ({ factor: 1, wavelengths })),
  ...[1 / L1_WAVELENGTH_M, L1_WAVELENGTH_M, ...SIZES].map((factor) => ({ factor, wavelengths: 0 as const })),
].flatMap((conversion) => [conversion, { ...conversion, factor: -conversion.factor }]);

/** The noise of a survey receiver, of a phone, and of a street. */
const TOLERANCES_MPS = [0.3, 3, 30];
/** No multipath or noise makes most of a system's rates this wrong. */
const GROSS_MPS = 30;
/** A factor that is near one is believed only with this many satellites in its system, and this many rates to spare. */
const LEAST_FOR_FINE = 4;
/** The fewest rates that must agree on a motion. A fast one needs more, since chance fits are mostly fast. */
const LEAST_BELIEVED = { slow: 6, fast: 9 };
const FAST_MPS = 100;
/** So many of a system's satellites may have faulty rates of their own. */
const MOST_FAULTY = 2;

/** A weak signal's Doppler may be anything. A value under ten is a class of strength, and tells nothing. */
function isWeak(cn0DbHz = 0): boolean {
  return cn0DbHz >= 10 && cn0DbHz < 25;
}

export function converted({ factor, wavelengths }: Conversion, rateMps: number, frequencyHz = L1_HZ): number {
  return wavelengths === 0 ? factor * rateMps : factor * rateMps * (LIGHT_MPS / frequencyHz) ** wavelengths;
}

interface RateObservation {
  readonly system: string;
  readonly rateMps: number;
  readonly frequencyHz: number | undefined;
  /** The coefficients of v and d. */
  readonly motion: readonly number[];
  readonly satelliteMps: number;
}

/** By system. Null: the rates are wrong in no way that can be put right. */
export type RateVerdict = Map<string, Conversion | null>;

function observationOf(
  { id, positionM, velocityMps, rangeRateMps, frequencyHz }: Measurement,
  ecefM: Vector3,
): RateObservation {
  const line = displace(positionM, ecefM, -1);
  const unit = displace([0, 0, 0], line, 1 / norm(line));
  return {
    system: SYSTEM_LETTERS[systemIndex(id)],
    rateMps: rangeRateMps as number,
    frequencyHz,
    motion: [-unit[0], -unit[1], -unit[2], 1],
    satelliteMps: dot(velocityMps as Vector3, unit),
  };
}

function fixed(observations: readonly RateObservation[], conversion: Conversion): Equation[] {
  return observations.map((s) => ({
    coefficients: s.motion,
    value: converted(conversion, s.rateMps, s.frequencyHz) - s.satelliteMps,
  }));
}

function free(observations: readonly RateObservation[], systems: readonly string[]): Equation[] {
  return observations.map((s) => ({
    coefficients: [...s.motion, ...systems.map((system) => (system === s.system ? -s.rateMps : 0))],
    value: -s.satelliteMps,
  }));
}

function errorsMps(
  observations: readonly RateObservation[],
  conversion: Conversion,
  motion: readonly number[],
): number[] {
  return fixed(observations, conversion).map((equation) => residualOf(equation, motion));
}

/** The middle size of a system's errors, given the receiver's motion. Infinite if more are gross than faults explain. */
function errorMps(observations: readonly RateObservation[], conversion: Conversion, motion: readonly number[]): number {
  const errors = errorsMps(observations, conversion, motion).map(Math.abs);
  if (errors.filter((error) => error > GROSS_MPS).length > MOST_FAULTY) return Number.POSITIVE_INFINITY;
  return errors.sort((a, b) => a - b)[(errors.length - 1) >> 1];
}

/** The commonest conversion that fits about as well as any. Some differ by under one part in a hundred. */
function conversionFor(
  observations: readonly RateObservation[],
  motion: readonly number[],
  toleranceMps: number,
): Conversion | null {
  const errors = CONVERSIONS.map((conversion) => errorMps(observations, conversion, motion));
  const limitMps = Math.min(toleranceMps, 2 * Math.min(...errors));
  return CONVERSIONS[errors.findIndex((error) => error <= limitMps)] ?? null;
}

/** Whether all of a system's rates are off by one amount, as if it had an oscillator of its own. */
function isShifted(observations: readonly RateObservation[], motion: readonly number[], toleranceMps: number): boolean {
  const errors = errorsMps(observations, AS_GIVEN, motion);
  const shiftMps = quantileOf(errors, 0.5);
  return errors.filter((error) => Math.abs(error - shiftMps) > toleranceMps).length <= errors.length / 4;
}

/** Undefined if some system neither agrees at this tolerance nor is clearly wrong. */
function verdictOf(
  bySystem: ReadonlyMap<string, RateObservation[]>,
  solution: readonly number[],
  toleranceMps: number,
): RateVerdict | undefined {
  const verdict: RateVerdict = new Map();
  const spare = [...bySystem.values()].reduce((sum, observations) => sum + observations.length - 1, -4);
  let believed = 0;
  for (const [system, observations] of bySystem) {
    const asGivenMps = errorMps(observations, AS_GIVEN, solution);
    const isMany = Math.min(observations.length, spare) >= LEAST_FOR_FINE;
    const found = { factor: solution[4 + verdict.size], wavelengths: 0 } as const;
    const isScaled = isMany && asGivenMps > 3 * toleranceMps && errorMps(observations, found, solution) <= toleranceMps;
    if (asGivenMps <= toleranceMps) verdict.set(system, AS_GIVEN);
    else if (isMany && asGivenMps > 3 * toleranceMps && isShifted(observations, solution, toleranceMps))
      verdict.set(system, null);
    else if (toleranceMps >= GROSS_MPS || (!isScaled && asGivenMps <= GROSS_MPS)) return undefined;
    else verdict.set(system, conversionFor(observations, solution, toleranceMps));
    if (verdict.get(system) || isScaled) believed += observations.length;
  }
  // A few rates fit some motion by chance, so they are not believed against the rest.
  const isFast = Math.hypot(solution[0], solution[1], solution[2]) > FAST_MPS;
  return believed >= LEAST_BELIEVED[isFast ? "fast" : "slow"] || (believed > 0 && ![...verdict.values()].includes(null))
    ? verdict
    : undefined;
}

/** The receiver's motions that most rates agree on, under each guess at what is wrong, simplest first. */
function* motionsOf(
  observations: readonly RateObservation[],
  systems: readonly string[],
  toleranceMps: number,
): Generator<number[] | undefined> {
  yield fitMost(fixed(observations, AS_GIVEN), toleranceMps);
  yield fitMost(free(observations, systems), toleranceMps);
  for (const system of systems.length > 1 ? systems : []) {
    yield fitMost(
      free(
        observations.filter((s) => s.system !== system),
        systems,
      ),
      toleranceMps,
    );
    yield fitMost(
      free(
        observations.filter((s) => s.system === system),
        systems,
      ),
      toleranceMps,
    );
  }
  // With few satellites, none is spare to estimate a scale factor, so each known conversion is tried instead.
  if (observations.length <= 5 + systems.length)
    for (const conversion of CONVERSIONS) yield fitMost(fixed(observations, conversion), toleranceMps);
}

/** None if the ranges give no position, or the rates have none to spare. */
function observationsOf(measurements: readonly Measurement[]): RateObservation[] {
  const healthy = measurements.filter((m) => m.healthy !== false && !isWeak(m.cn0DbHz));
  const rated = healthy.filter(({ rangeRateMps }) => rangeRateMps !== undefined);
  const ecefM = rated.length > 4 ? roughFix(healthy) : undefined;
  return ecefM && ecefM !== "too few" ? rated.map((measurement) => observationOf(measurement, ecefM)) : [];
}

/** The norm of the rates' residuals from one velocity and clock drift. NaN if the epoch cannot tell. */
export function residualNormMps(measurements: readonly Measurement[]): number {
  const equations = fixed(observationsOf(measurements), AS_GIVEN);
  const motion = fitMost(equations, Number.POSITIVE_INFINITY);
  return motion ? Math.hypot(...equations.map((equation) => residualOf(equation, motion))) : Number.NaN;
}

/** @param measurements With their rates as given. Undefined if the epoch cannot tell. */
export function judgeRates(measurements: readonly Measurement[]): RateVerdict | undefined {
  const observations = observationsOf(measurements);
  if (observations.length === 0) return undefined;
  const systems = [...new Set(observations.map(({ system }) => system))];
  const bySystem = new Map(systems.map((system) => [system, observations.filter((s) => s.system === system)]));
  for (const toleranceMps of TOLERANCES_MPS) {
    for (const motion of motionsOf(observations, systems, toleranceMps)) {
      const verdict = motion && verdictOf(bySystem, motion, toleranceMps);
      if (verdict) return verdict;
    }
  }
  // With one rate to spare, a single faulty satellite would look the same.
  return observations.length > 5 ? new Map(systems.map((system) => [system, null])) : undefined;
}
