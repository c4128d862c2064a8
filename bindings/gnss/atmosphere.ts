import type { Klobuchar } from "./epoch.js";
import { LIGHT_MPS, type Site } from "./frames.js";
import { B1I_HZ, L1_HZ } from "./systems.js";
import { BEIDOU_LAG_S, DAY_S } from "./time.js";

const NIGHT_DELAY_S = 5e-9;
const PEAK_TIME_S = 50400;
const SHORTEST_PERIOD_S = 72000;

/** A line of sight. `east`, `north` and `up` are its direction cosines. */
export interface Direction {
  readonly east: number;
  readonly north: number;
  readonly up: number;
  readonly elevationRad: number;
}

/** Saastamoinen's zenith delay in the standard atmosphere, at 50 % humidity. */
export function zenithTroposphereM({ heightM, latitudeRad }: Site): number {
  const height = Math.max(heightM, -1000);
  if (height > 44000) return 0;
  const pressureHpa = 1013.25 * (1 - 2.25577e-5 * height) ** 5.25588;
  const dry = (0.0022768 * pressureHpa) / (1 - 0.00266 * Math.cos(2 * latitudeRad) - 2.8e-7 * height);
  if (height > 11000) return dry;
  const celsius = 15 - 0.0065 * height;
  const vapourHpa = 0.5 * 6.1094 * Math.exp((17.625 * celsius) / (celsius + 243.04));
  return dry + 0.002277 * (1255 / (celsius + 273.15) + 0.05) * vapourHpa;
}

/** Slant over zenith delay (RTCA DO-229D, A.4.2.4). */
export function troposphereMapping(sinElevation: number): number {
  return 1.001 / Math.sqrt(0.002001 + sinElevation * sinElevation);
}

/** Slant over vertical ionospheric delay (IS-GPS-200N, figure 20-4). */
export function ionosphereObliquity(elevationRad: number): number {
  const fromZenith = 0.53 - Math.max(elevationRad, 0) / Math.PI;
  return 1 + 16 * fromZenith * fromZenith * fromZenith;
}

/** The model's constant night-time term on L1: all that can be removed without coefficients. */
export function nightIonosphereM(elevationRad: number): number {
  return LIGHT_MPS * NIGHT_DELAY_S * ionosphereObliquity(elevationRad);
}

function cubic(c: readonly number[], x: number): number {
  return c[0] + x * (c[1] + x * (c[2] + x * c[3]));
}

function timeOfDay(seconds: number): number {
  return seconds - DAY_S * Math.floor(seconds / DAY_S);
}

/** IS-GPS-200N, 20.3.3.5.2.5 and figure 20-4. Angles are in semicircles. */
function gpsDelayS({ alpha, beta }: Klobuchar, site: Site, direction: Direction, secondOfWeek: number): number {
  const level = Math.sqrt(direction.east * direction.east + direction.north * direction.north) || 1;
  const psi = 0.0137 / (Math.max(direction.elevationRad, 0) / Math.PI + 0.11) - 0.022;
  const latitude = Math.min(0.416, Math.max(-0.416, site.latitudeRad / Math.PI + (psi * direction.north) / level));
  const longitude = site.longitudeRad / Math.PI + (psi * direction.east) / level / Math.cos(latitude * Math.PI);
  const magnetic = latitude + 0.064 * Math.cos((longitude - 1.617) * Math.PI);
  const period = Math.max(SHORTEST_PERIOD_S, cubic(beta, magnetic));
  const x = (2 * Math.PI * (timeOfDay(43200 * longitude + secondOfWeek) - PEAK_TIME_S)) / period;
  const daytime =
    Math.abs(x) < 1.57 ? Math.max(0, cubic(alpha, magnetic)) * (1 - (x * x) / 2 + (x * x * x * x) / 24) : 0;
  return ionosphereObliquity(direction.elevationRad) * (NIGHT_DELAY_S + daytime);
}

/** BDS-SIS-ICD-B1I 3.0, 5.2.4.7: a shell 375 km above a sphere of 6,378 km. The delay is on B1I. */
function beidouDelayS({ alpha, beta }: Klobuchar, site: Site, direction: Direction, secondOfWeek: number): number {
  const elevation = Math.max(direction.elevationRad, 0);
  const azimuth = Math.atan2(direction.east, direction.north);
  const shell = (6378 / (6378 + 375)) * Math.cos(elevation);
  const psi = Math.PI / 2 - elevation - Math.asin(shell);
  const asin = (sine: number): number => Math.asin(Math.max(-1, Math.min(1, sine)));
  const latitude = asin(
    Math.sin(site.latitudeRad) * Math.cos(psi) + Math.cos(site.latitudeRad) * Math.sin(psi) * Math.cos(azimuth),
  );
  const longitude = site.longitudeRad + asin((Math.sin(psi) * Math.sin(azimuth)) / Math.cos(latitude));
  const fromPeak = timeOfDay(secondOfWeek - BEIDOU_LAG_S + (longitude * 43200) / Math.PI) - PEAK_TIME_S;
  const semicircles = Math.abs(latitude / Math.PI);
  const period = Math.min(172800, Math.max(SHORTEST_PERIOD_S, cubic(beta, semicircles)));
  const amplitude = Math.abs(fromPeak) < period / 4 ? Math.max(0, cubic(alpha, semicircles)) : 0;
  return (NIGHT_DELAY_S + amplitude * Math.cos((2 * Math.PI * fromPeak) / period)) / Math.sqrt(1 - shell * shell);
}

/** The slant delay on L1. */
export function ionosphereM(model: Klobuchar, site: Site, direction: Direction, secondOfWeek: number): number {
  return model.variant === "beidou"
    ? LIGHT_MPS * (B1I_HZ / L1_HZ) ** 2 * beidouDelayS(model, site, direction, secondOfWeek)
    : LIGHT_MPS * gpsDelayS(model, site, direction, secondOfWeek);
}

/** The vertical delay on L1 at the model's daily peak: a measure of how active the ionosphere is over this site. */
export function peakIonosphereM(model: Klobuchar, site: Site): number {
  const zenith = { east: 0, north: 0, up: 1, elevationRad: Math.PI / 2 };
  return ionosphereM(model, site, zenith, PEAK_TIME_S - (43200 * site.longitudeRad) / Math.PI);
}
