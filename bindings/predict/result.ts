// What a prediction gives. Times are GPS time, as ISO text with no zone.
import type { AlertLimits, OperationName } from "../monitor/options.js";
import type { Place } from "./options.js";

export interface PredictionLimits extends AlertLimits {
  /** LPV-200 also limits the effective monitor threshold and the accuracy of the height. */
  readonly emtM?: number;
  readonly accuracySigmaUpM?: number;
}

/** The values in force for a constellation. A support message may give single satellites others. */
export interface PredictedSystem {
  readonly system: string;
  /** Those that are healthy at the first step. */
  readonly satellites: number;
  readonly uraM: number;
  readonly ureM: number;
  readonly nominalBiasM: number;
  readonly satelliteFaultProbability: number;
  readonly constellationFaultProbability: number;
}

export interface PredictionBasis {
  readonly version: 1;
  /** The first step and the last. */
  readonly from: string;
  readonly to: string;
  readonly stepS: number;
  readonly stepCount: number;
  /** The names of the files. Empty for a nominal constellation. */
  readonly orbits: readonly string[];
  readonly systems: readonly PredictedSystem[];
  /** The satellites with support values of their own. */
  readonly overrides: readonly string[];
  readonly without: readonly { readonly satellite: string; readonly from: string; readonly to: string | null }[];
  readonly maskDeg: number;
  readonly frequencies: 1 | 2;
  /** Which of ARAIM's two budgets of risk applies. */
  readonly guidance: "horizontal" | "vertical";
  readonly operation: OperationName | null;
  /** Without limits, a step is available if it has protection levels. */
  readonly limits: PredictionLimits | null;
  readonly warnings: readonly string[];
}

export interface PredictedStep {
  readonly time: string;
  readonly satellitesUsed: number;
  /** Null where ARAIM gives no level. */
  readonly hplM: number | null;
  readonly vplM: number | null;
  /** Null if no limits were given. */
  readonly limitsMet: boolean | null;
  readonly emtM: number | null;
  readonly accuracySigmaUpM: number | null;
  /** Why the step is not available. Null if it is. */
  readonly reason: string | null;
}

/** Unavailable steps in a row. The true outage may begin up to a step sooner, and end up to a step later. */
export interface Outage {
  readonly from: string;
  readonly to: string;
  /** The number of steps, times their spacing. */
  readonly durationS: number;
  readonly fewestSatellites: number;
  readonly reasons: readonly string[];
}

export interface PlacePrediction extends PredictionBasis {
  readonly kind: "place";
  readonly place: Required<Place>;
  /** The share of the steps that are available, from 0 to 1. */
  readonly availability: number;
  readonly outages: readonly Outage[];
  readonly steps: readonly PredictedStep[];
}

/** The centre of a cell of the grid. */
export interface GridPoint {
  readonly latitudeDeg: number;
  readonly longitudeDeg: number;
  readonly availability: number;
  readonly longestOutageS: number;
  /** Null if some step has no level. */
  readonly worstHplM: number | null;
  readonly worstVplM: number | null;
  readonly fewestSatellites: number;
  /** The cell's share of the Earth's surface. */
  readonly areaShare: number;
}

export interface GridPrediction extends PredictionBasis {
  readonly kind: "grid";
  readonly gridDeg: number;
  /** The mean over the Earth's surface. */
  readonly availability: number;
  /** The share of the surface that has at least a given availability. */
  readonly coverage: readonly { readonly availability: number; readonly areaShare: number }[];
  /** Each cause's share of all places and times. */
  readonly reasons: readonly { readonly reason: string; readonly share: number }[];
  /** Row by row from the south-west. */
  readonly points: readonly GridPoint[];
}

export type Prediction = PlacePrediction | GridPrediction;
