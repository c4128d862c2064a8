// The airborne error model of the ARAIM baseline: what an aircraft's receiver adds to the orbit and clock error.

import { troposphereMapping } from "../gnss/atmosphere.js";
import { L5_HZ } from "../gnss/bands.js";
import { DEGREE, type Site } from "../gnss/frames.js";
import { L1_HZ } from "../gnss/systems.js";
import { between, record, validate } from "../schema.js";

/** The variance of the ionosphere-free combination of L1 and L5, over that of each. */
const IONOSPHERE_FREE = (L1_HZ ** 4 + L5_HZ ** 4) / (L1_HZ ** 2 - L5_HZ ** 2) ** 2;
const ZENITH_TROPOSPHERE_M = 0.12;
/** The Earth's radius over that of a shell 350 km above it (RTCA DO-229, A.4.4.10.4). */
const SHELL = 6378.1363 / (6378.1363 + 350);

/** Troposphere, multipath and receiver noise. The noise is that of the ADD's numerical example: class B, with θ₀ 6.9°. */
export function localVarianceM2(sinElevation: number, frequencies: number): number {
  const elevationDeg = Math.asin(sinElevation) / DEGREE;
  const multipathM = 0.13 + 0.53 * Math.exp(-elevationDeg / 10);
  const noiseM = 0.11 + 0.13 * Math.exp(-elevationDeg / 6.9);
  const troposphereM = ZENITH_TROPOSPHERE_M * troposphereMapping(sinElevation);
  return troposphereM ** 2 + (frequencies === 2 ? IONOSPHERE_FREE : 1) * (multipathM ** 2 + noiseM ** 2);
}

/** What the broadcast model leaves of the ionosphere on L1 (RTCA DO-229, J.2.3). */
export function ionosphereVarianceM2(sinElevation: number, geomagneticLatitudeDeg: number): number {
  const latitudeDeg = Math.abs(geomagneticLatitudeDeg);
  const verticalM = latitudeDeg <= 20 ? 9 : latitudeDeg <= 55 ? 4.5 : 6;
  return (verticalM * verticalM) / (1 - SHELL * SHELL * (1 - sinElevation * sinElevation));
}

/** Where a unit line of sight pierces the ionosphere (IS-GPS-200N, figure 20-4). Its angles are in semicircles. */
export function pierceLatitudeDeg(site: Site, east: number, north: number, up: number): number {
  const level = Math.sqrt(east * east + north * north) || 1;
  const psi = 0.0137 / (Math.asin(up) / Math.PI + 0.11) - 0.022;
  const latitude = Math.min(0.416, Math.max(-0.416, site.latitudeRad / Math.PI + (psi * north) / level));
  const longitude = site.longitudeRad / Math.PI + (psi * east) / level / Math.cos(latitude * Math.PI);
  return 180 * (latitude + 0.064 * Math.cos((longitude - 1.617) * Math.PI));
}

/**
 * Add URA² to this for the integrity variance, and URE² for the accuracy variance.
 * @param singleFrequency For L1 alone, with the latitude of the pierce point. Without it, L1 and L5 are combined.
 */
export function airborneVarianceM2(
  elevationDeg: number,
  singleFrequency?: { readonly geomagneticLatitudeDeg: number },
): number {
  validate(between(0, 90), elevationDeg, "elevationDeg");
  const sine = Math.sin(elevationDeg * DEGREE);
  if (singleFrequency === undefined) return localVarianceM2(sine, 2);
  const schema = record({ geomagneticLatitudeDeg: between(-90, 90) }, ["geomagneticLatitudeDeg"]);
  validate(schema, singleFrequency, "singleFrequency");
  return localVarianceM2(sine, 1) + ionosphereVarianceM2(sine, singleFrequency.geomagneticLatitudeDeg);
}
