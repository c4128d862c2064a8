// What the stations of one epoch say of a suspect, and the vote that follows.
import { chiSquareTailQuantile } from "../stats/chi-square.js";
import { quantileOf } from "../stats/quantiles.js";
import { isSatellite, SEVERAL, type StationEpoch } from "./station-epoch.js";
import { COMMON_M2 } from "./step-test.js";
import type { RangeStep } from "./steps.js";
import { isSignificant, pooled, tally, type Vote, voteOn, type Witness } from "./vote.js";

/** One station in the epoch that is being judged. */
export interface Attendee {
  readonly station: string;
  readonly epoch: StationEpoch;
  readonly steps: readonly RangeStep[];
}

export interface Testimony {
  readonly vote: Vote | undefined;
  /** The satellite's error, where it shows. */
  readonly errorM: number | undefined;
}

/** A residual holds Gauss-Markov errors. Its σ is this many times the station's median one, and at least `leastM`. */
const RESIDUAL_SIGMA = { medians: 2, leastM: 1 };
/** A step that is less than this share of the residual has missed most of a fault that grew slowly. */
const LEAST_STEP_SHARE = 1 / 3;
/** The chance that stations with one and the same step are found to disagree. */
const DISAGREEMENT_PROBABILITY = 1e-3;

export function stepsOn(satellite: string, attendees: readonly Attendee[]): Witness[] {
  return attendees.flatMap(({ station, steps }) => {
    const step = steps.find(({ residual }) => residual.id === satellite);
    if (!step || Number.isNaN(step.stepM)) return [];
    return { station, errorM: step.stepM, ownM2: step.ownM2, commonM2: step.wanderM2 + COMMON_M2 };
  });
}

function residualsOn(satellite: string, attendees: readonly Attendee[]): (Witness & { isFailing: boolean })[] {
  return attendees.flatMap(({ station, epoch: { residuals } }) => {
    const residual = residuals.find(({ id }) => id === satellite);
    if (!residual) return [];
    const sizesM = residuals.map(({ residualM }) => Math.abs(residualM));
    const sigmaM = Math.max(RESIDUAL_SIGMA.leastM, RESIDUAL_SIGMA.medians * quantileOf(sizesM, 0.5));
    return { station, errorM: residual.residualM, ownM2: 0, commonM2: sigmaM * sigmaM, isFailing: residual.isFailing };
  });
}

function medianM(witnesses: readonly Witness[]): number {
  const errorsM = witnesses.map(({ errorM }) => errorM);
  return quantileOf(errorsM, 0.5);
}

/** A constellation or a whole sky has no one residual, so the stations' own decisions are compared. */
function onSeveral(suspect: string, attendees: readonly Attendee[]): Vote | undefined {
  const sides = { erring: [] as string[], sound: [] as string[] };
  for (const { station, epoch } of attendees) {
    const sees = suspect === SEVERAL || epoch.residuals.some(({ id }) => id[0] === suspect);
    const doubts = epoch.suspects.some((other) => suspect === SEVERAL || other[0] === suspect);
    if (epoch.suspects.includes(suspect)) sides.erring.push(station);
    else if (sees && !doubts && (epoch.status === "ok" || epoch.status === "excluded")) sides.sound.push(station);
  }
  // Stations that all find several ranges wrong have named no satellite.
  return suspect === SEVERAL ? tally([], sides.erring, sides.sound) : tally(sides.erring, [], sides.sound);
}

/**
 * Steps are compared where they show the fault, as Gauss-Markov errors cancel in them. Otherwise residuals are.
 * @param accusers The stations whose monitors suspect it.
 */
export function onAlarms(suspect: string, accusers: ReadonlySet<string>, attendees: readonly Attendee[]): Testimony {
  if (!isSatellite(suspect)) return { vote: onSeveral(suspect, attendees), errorM: undefined };
  const residuals = residualsOn(suspect, attendees);
  // A station that only waits to readmit the satellite accuses it no longer.
  const failing = residuals.filter(({ station, isFailing }) => isFailing && accusers.has(station));
  if (failing.length === 0) return { vote: undefined, errorM: undefined };
  const steps = stepsOn(suspect, attendees);
  const stepped = steps.filter((step) => {
    const residual = failing.find(({ station }) => station === step.station);
    return residual && isSignificant(step) && Math.abs(step.errorM) > LEAST_STEP_SHARE * Math.abs(residual.errorM);
  });
  const bySteps = stepped.length > 0 ? voteOn(steps, medianM(stepped)) : undefined;
  if (bySteps) return { vote: bySteps, errorM: medianM(stepped) };
  const large = failing.filter(isSignificant);
  if (large.length > 0) return { vote: voteOn(residuals, medianM(large)), errorM: medianM(large) };
  // The tests of rates and carriers find faults that the ranges hardly show.
  const stations = failing.map(({ station }) => station);
  return { vote: failing.length === residuals.length ? tally(stations, [], []) : undefined, errorM: medianM(failing) };
}

/**
 * For a step that the stations found together. They agree if they scatter about their mean no more than their noise explains.
 * Otherwise only some of them have it, and the upper quartile is its size.
 */
export function onSteps(steps: readonly Witness[]): Testimony {
  const { errorM } = pooled(steps);
  const chiSquare = steps.reduce((sum, step) => sum + (step.errorM - errorM) ** 2 / (step.ownM2 + step.commonM2), 0);
  if (chiSquare <= chiSquareTailQuantile(DISAGREEMENT_PROBABILITY, steps.length - 1)) {
    const stations = steps.map(({ station }) => station);
    return { vote: tally(stations, [], []), errorM };
  }
  const errorsM = steps.map((step) => step.errorM);
  return { vote: voteOn(steps, quantileOf(errorsM, errorM > 0 ? 0.75 : 0.25)), errorM };
}
