// The messages between a live run and its threads.
import type { CheckOptions } from "../../check/check.js";
import type { SurveyOffset } from "../../check/survey.js";
import type { StationState } from "../../network/state.js";
import type { StationEpoch } from "../../network/station-epoch.js";
import type { OrbitNews } from "../../receiver/measure/orbits.js";
import type { Part } from "./parts.js";
import type { ListedStation } from "./stations-file.js";

export type LiveJob =
  | { readonly kind: "watch"; readonly station: ListedStation; readonly options: CheckOptions }
  | { readonly kind: "lend"; readonly orbits: readonly OrbitNews[] }
  | { readonly kind: "stop" };

export type StationNews =
  | { readonly kind: "epoch"; readonly state: StationState; readonly epoch: StationEpoch | undefined }
  | { readonly kind: "survey"; readonly survey: SurveyOffset }
  | { readonly kind: "warning" | "refusal"; readonly message: string }
  | { readonly kind: "orbit"; readonly orbit: OrbitNews }
  | { readonly kind: "reconnection" };

export type News = readonly [station: string, news: StationNews];

export interface LiveSetup {
  /** From navigation files, and from the navigation cache. */
  readonly filed: readonly OrbitNews[];
  readonly cached: readonly OrbitNews[];
  /** Receivers' logs of orbits alone, which each station reads. */
  readonly logs: readonly Part[];
}
