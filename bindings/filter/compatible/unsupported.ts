// What npm kalman-filter 2.3 has and this package lacks. Each throws by name; docs/reference/kalman-filter.md lists them.
import { IntegrityError } from "../../errors.js";

export const UNSUPPORTED = {
  filterMethods: [
    "asymptoticGain",
    "asymptoticStateCovariance",
    "getCorrectedCovariance",
    "getGain",
    "getPredictedCovariance",
    "getPredictedObservation",
    "getValue",
    "predictMean",
    "predictMeanWithoutControl",
  ],
  stateMethods: [
    "bhattacharyya",
    "check",
    "detailedMahalanobis",
    "obsBhattacharyya",
    "rawDetailedMahalanobis",
    "subState",
  ],
  stateStatics: ["check", "matMul"],
  models: [
    "composition",
    "constant-position-with-null",
    "constant-speed-dynamic",
    "constant-speed-with-null",
    "shortterm-constant-speed",
    "sensor-local-variance",
    "sensor-projected",
  ],
} as const;

export function notSupported(name: string): IntegrityError {
  return new IntegrityError(
    "unsupported",
    `${name} of kalman-filter is not supported; see docs/reference/kalman-filter.md`,
  );
}

/** A function that only throws. */
export function refusal(name: string): (...ignored: unknown[]) => never {
  return () => {
    throw notSupported(name);
  };
}

/** Gives `target` methods that throw by name, where a missing one would only be "not a function". */
export function refuseMethods(target: object, owner: string, names: readonly string[]): void {
  for (const name of names)
    Object.defineProperty(target, name, { value: refusal(`${owner}.${name}`), writable: true, configurable: true });
}
