// Tests an excluded satellite against a solution that has never seen it, by a double difference with the highest
// satellite of its family.
import { displace, dot } from "../../../gnss/frames.js";
import { type LocalEstimate, traceOf } from "./carrier-changes.js";
import { type Difference, integerFamilyOf } from "./differences.js";
import type { ErrorModel } from "./error-model.js";

/** A carrier's fraction of a cycle says nothing unless its σ is under this. */
const MOST_SIGMA_CYCLES = 0.2;

/** Standard normal if the satellite is sound: one for its code, and one for each carrier that can be tested. */
export function doubleDifferenceTests(
  suspect: Difference,
  used: readonly Difference[],
  position: LocalEstimate,
  model: ErrorModel,
): number[] {
  const highest = (isAlike: (other: Difference) => boolean): Difference | undefined =>
    used.filter(isAlike).sort((a, b) => b.sine - a.sine)[0];
  const against = (other: Difference, valueM: number): [number, number] => {
    const gradient = displace(suspect.gradient, other.gradient, -1);
    return [valueM - dot(gradient, position.offsetM), (dot(gradient, gradient) * traceOf(position.covarianceM2)) / 2];
  };
  const tests: number[] = [];
  const reference = highest(({ code }) => code.family === suspect.code.family);
  if (reference) {
    const [residualM, varianceM2] = against(reference, suspect.code.codeM - reference.code.codeM);
    tests.push(residualM / Math.sqrt(varianceM2 + model.codeM2(suspect) + model.codeM2(reference)));
  }
  suspect.signals.forEach((signal, slot) => {
    const family = signal.arc > 0 ? integerFamilyOf(suspect.id, signal) : undefined;
    const other =
      family && highest(({ id, signals }) => signals[slot]?.arc > 0 && integerFamilyOf(id, signals[slot]) === family);
    if (!other) return;
    const [residualM, varianceM2] = against(other, signal.carrierM - other.signals[slot].carrierM);
    const totalM2 = varianceM2 + model.carrierM2(suspect, signal) + model.carrierM2(other, other.signals[slot]);
    const sigma = Math.sqrt(totalM2) / signal.wavelengthM;
    const cycles = residualM / signal.wavelengthM;
    if (sigma < MOST_SIGMA_CYCLES) tests.push((cycles - Math.round(cycles)) / sigma);
  });
  return tests;
}
