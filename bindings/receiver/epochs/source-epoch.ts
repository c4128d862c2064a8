import type { StationHeader } from "../../formats/messages.js";
import type { TextPlace } from "../../formats/place.js";
import type { Observation } from "../../gnss/observation.js";
import type { GpsTime } from "../../gnss/time.js";

export interface Placed {
  readonly time: GpsTime;
  readonly input: TextPlace;
  /** As `TextPlace.placeAt` takes it. */
  readonly at: number;
  /** From RTCM, whose sender may have moved the tag, and the ranges with it, to a round time. */
  readonly rounded?: boolean;
}

/** A whole epoch, with its week, before any orbit is applied. */
export interface SourceEpoch extends Placed {
  readonly satellites: readonly Observation[];
  readonly header?: StationHeader;
  /** From RTCM: how many messages it was joined from, and the systems that the closing bit puts in another epoch. */
  readonly parts?: { readonly count: number; readonly doubted: string };
}

/** The most that two tags of one epoch differ by, where one is rounded. */
export const SAME_EPOCH_S = 0.015;
/** The most that they differ by otherwise. */
export const SAME_TAG_S = 1e-6;
