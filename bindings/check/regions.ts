/** How many usable epochs lie in each region of a Stanford diagram. Without an alert limit, two regions remain. */
export interface StanfordRegions {
  /** The error is within the protection level, and that is within the alert limit. */
  readonly nominal: number;
  /** The level bounds the error, but is above the limit. */
  readonly unavailable: number;
  /** The error is above the level, but within the limit. */
  readonly misleading: number;
  /** The level is within the limit, and the error is above it. */
  readonly hazardous: number;
  /** The error is above the level, and that is above the limit. */
  readonly unavailableAndMisleading: number;
}

export function noRegions(): Record<keyof StanfordRegions, number> {
  return { nominal: 0, unavailable: 0, misleading: 0, hazardous: 0, unavailableAndMisleading: 0 };
}

export function regionOf(errorM: number, levelM: number, limitM = Number.POSITIVE_INFINITY): keyof StanfordRegions {
  if (levelM > limitM) return errorM > levelM ? "unavailableAndMisleading" : "unavailable";
  if (errorM > limitM) return "hazardous";
  return errorM > levelM ? "misleading" : "nominal";
}
