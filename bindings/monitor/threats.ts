// Which faults the protection levels cover, and how likely each is taken to be.
import { SYSTEM_LETTERS } from "../gnss/systems.js";
import type { NoiseModel } from "./noise/presets.js";

/** `"satellites"`: faults of single satellites. `"araim"`: the ARAIM baseline, with faults of whole constellations. */
export type ThreatsName = "satellites" | "araim";

/** One probability for all constellations, or one for each by its letter. A letter left out keeps its default. */
export type FaultProbability = number | { readonly [Letter in "G" | "E" | "C" | "R" | "J" | "I" | "S"]?: number };

/** For each system of {@link SYSTEM_LETTERS}, the probability of a fault of one satellite, and of the whole. */
export interface FaultPriors {
  readonly satellite: readonly number[];
  readonly constellation: readonly number[];
}

interface Threats {
  /** Each is a value for all systems, then the exceptions. */
  readonly satellite: readonly [number, FaultProbability?];
  readonly constellation: readonly [number, FaultProbability?];
  readonly noise: Partial<NoiseModel>;
}

export const THREATS: Readonly<Record<ThreatsName, Threats>> = {
  satellites: { satellite: [1e-5], constellation: [0], noise: {} },
  // The values of Stanford's MAAST for ARAIM ADD 3.0. Systems that it lacks are taken to be like Galileo.
  araim: {
    satellite: [1e-5, { R: 1e-3 }],
    constellation: [1e-4, { G: 1e-8 }],
    noise: { uraShare: 1, nominalBiasM: 0.75 },
  },
};

function bySystem([usual, exceptions]: Threats["satellite"], given: FaultProbability | undefined): number[] {
  const lookUp = (values: FaultProbability | undefined, letter: string): number | undefined =>
    typeof values === "object" ? values[letter as "G"] : values;
  return [...SYSTEM_LETTERS].map((letter) => lookUp(given, letter) ?? lookUp(exceptions, letter) ?? usual);
}

export function priorsOf(
  name: ThreatsName,
  satellite: FaultProbability | undefined,
  constellation: FaultProbability | undefined,
): FaultPriors {
  return {
    satellite: bySystem(THREATS[name].satellite, satellite),
    constellation: bySystem(THREATS[name].constellation, constellation),
  };
}
