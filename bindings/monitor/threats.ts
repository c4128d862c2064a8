// Which faults the protection levels cover, and how likely each is taken to be.
import { SYSTEM_LETTERS, systemIndex } from "../gnss/systems.js";
import { constellationSupport, type IntegritySupportMessage } from "./ism.js";
import type { NoiseModel } from "./noise/presets.js";

/** `"satellites"`: faults of single satellites. `"araim"`: the ARAIM baseline, with faults of whole constellations. */
export type ThreatsName = "satellites" | "araim";

/** One probability for all constellations, or one for each by its letter. A letter left out keeps its default. */
export type FaultProbability = number | { readonly [Letter in "G" | "E" | "C" | "R" | "J" | "I" | "S"]?: number };

/** For each system of {@link SYSTEM_LETTERS}, the probability of a fault of one satellite, and of the whole. */
export interface FaultPriors {
  readonly satellite: readonly number[];
  readonly constellation: readonly number[];
  /** By id, the satellites that have a prior of their own. */
  readonly exceptions: ReadonlyMap<string, number>;
}

interface Threats {
  /** Each is a value for all systems, then the exceptions. */
  readonly satellite: readonly [number, FaultProbability?];
  readonly constellation: readonly [number, FaultProbability?];
  /** Constellation priors that hold only where no vertical limit is to be met. */
  readonly horizontalConstellation?: FaultProbability;
  readonly noise: Partial<NoiseModel>;
}

export const THREATS: Readonly<Record<ThreatsName, Threats>> = {
  satellites: { satellite: [1e-5], constellation: [0], noise: {} },
  // The values of Stanford's MAAST for ARAIM ADD 3.0, which marks GPS's 10⁻⁸ as for horizontal ARAIM. Systems that it
  // lacks are taken to be like Galileo, and so is GPS for vertical guidance, as in the ADD's numerical example.
  araim: {
    satellite: [1e-5, { R: 1e-3 }],
    constellation: [1e-4],
    horizontalConstellation: { G: 1e-8 },
    noise: { uraShare: 1, nominalBiasM: 0.75 },
  },
};

function lookUp(values: FaultProbability | undefined, letter: string): number | undefined {
  return typeof values === "object" ? values[letter as "G"] : values;
}

/**
 * A user's own priors come first, then those of the support message, then the defaults of `name`.
 * @param vertical Whether the operation has a vertical alert limit.
 */
export function priorsOf(
  name: ThreatsName,
  satellite: FaultProbability | undefined,
  constellation: FaultProbability | undefined,
  { ism, vertical = false }: { readonly ism?: IntegritySupportMessage; readonly vertical?: boolean } = {},
): FaultPriors {
  const threats = THREATS[name];
  const letters = [...SYSTEM_LETTERS];
  const usual = ([all, exceptions]: Threats["satellite"], letter: string): number => lookUp(exceptions, letter) ?? all;
  return {
    satellite: letters.map(
      (letter) =>
        lookUp(satellite, letter) ??
        constellationSupport(ism, letter).satelliteFaultProbability ??
        usual(threats.satellite, letter),
    ),
    constellation: letters.map(
      (letter) =>
        lookUp(constellation, letter) ??
        constellationSupport(ism, letter).constellationFaultProbability ??
        lookUp(vertical ? undefined : threats.horizontalConstellation, letter) ??
        usual(threats.constellation, letter),
    ),
    exceptions: new Map(
      Object.entries(ism?.satellites ?? {}).flatMap(([id, { satelliteFaultProbability: prior }]) =>
        prior === undefined ? [] : [[id, prior]],
      ),
    ),
  };
}

export function satellitePrior(priors: FaultPriors, id: string): number {
  return priors.exceptions.get(id) ?? priors.satellite[systemIndex(id)];
}
