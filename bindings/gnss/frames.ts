// WGS 84 (NIMA TR8350.2, third edition, table 3.1).
const SEMI_MAJOR_M = 6378137;
const FLATTENING = 1 / 298.257223563;
const ECCENTRICITY_2 = FLATTENING * (2 - FLATTENING);

// IS-GPS-200N, 20.3.4.3 and table 20-IV.
export const LIGHT_MPS = 299792458;
export const EARTH_ROTATION_RAD_PER_S = 7.2921151467e-5;

export const DEGREE = Math.PI / 180;

/** Earth-centred, Earth-fixed, unless the name says otherwise. */
export type Vector3 = readonly [number, number, number];

/** A point with its geodetic coordinates and local axes. */
export interface Site {
  readonly ecefM: Vector3;
  readonly latitudeRad: number;
  readonly longitudeRad: number;
  readonly heightM: number;
  /** East, north and up. */
  readonly axes: readonly [Vector3, Vector3, Vector3];
}

export function dot(a: Vector3, b: Vector3): number {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

export function norm(a: Vector3): number {
  return Math.sqrt(dot(a, a));
}

export function distanceM(a: Vector3, b: Vector3): number {
  return norm(displace(a, b, -1));
}

/** a + factor·b */
export function displace(a: Vector3, b: Vector3, factor = 1): Vector3 {
  return [a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]];
}

export function siteAt(ecefM: Vector3): Site {
  const { 0: x, 1: y, 2: z } = ecefM;
  const p = Math.sqrt(x * x + y * y);
  // Iterates on where the ellipsoid's normal crosses the polar axis. Each turn gains a factor of 150.
  let normalZ = z / (1 - ECCENTRICITY_2);
  let curvature = SEMI_MAJOR_M;
  let length = 0;
  for (let i = 0; i < 5; i++) {
    length = Math.sqrt(p * p + normalZ * normalZ);
    const sine = length > 0 ? normalZ / length : 0;
    curvature = SEMI_MAJOR_M / Math.sqrt(1 - ECCENTRICITY_2 * sine * sine);
    normalZ = z + curvature * ECCENTRICITY_2 * sine;
  }
  const latitudeRad = Math.atan2(normalZ, p);
  const longitudeRad = Math.atan2(y, x);
  const sinLat = Math.sin(latitudeRad);
  const cosLat = Math.cos(latitudeRad);
  const sinLon = Math.sin(longitudeRad);
  const cosLon = Math.cos(longitudeRad);
  return {
    ecefM,
    latitudeRad,
    longitudeRad,
    heightM: length - curvature,
    axes: [
      [-sinLon, cosLon, 0],
      [-sinLat * cosLon, -sinLat * sinLon, cosLat],
      [cosLat * cosLon, cosLat * sinLon, sinLat],
    ],
  };
}

export function ecefOf(latitudeDeg: number, longitudeDeg: number, heightM: number): Vector3 {
  const sinLat = Math.sin(latitudeDeg * DEGREE);
  const curvature = SEMI_MAJOR_M / Math.sqrt(1 - ECCENTRICITY_2 * sinLat * sinLat);
  const p = (curvature + heightM) * Math.cos(latitudeDeg * DEGREE);
  return [
    p * Math.cos(longitudeDeg * DEGREE),
    p * Math.sin(longitudeDeg * DEGREE),
    (curvature * (1 - ECCENTRICITY_2) + heightM) * sinLat,
  ];
}

/** East, north and up components of an Earth-fixed vector. */
export function toLocal({ axes }: Site, vector: Vector3): Vector3 {
  return [dot(axes[0], vector), dot(axes[1], vector), dot(axes[2], vector)];
}

export function fromLocal({ axes }: Site, [east, north, up]: Vector3): Vector3 {
  return displace(displace(displace([0, 0, 0], axes[0], east), axes[1], north), axes[2], up);
}

/** aᵀ P b, for a packed 3 × 3 matrix. */
function between(a: Vector3, P: ArrayLike<number>, b: Vector3): number {
  return (
    a[0] * (P[0] * b[0] + P[1] * b[1] + P[3] * b[2]) +
    a[1] * (P[1] * b[0] + P[2] * b[1] + P[4] * b[2]) +
    a[2] * (P[3] * b[0] + P[4] * b[1] + P[5] * b[2])
  );
}

/** An Earth-fixed covariance in east, north and up. Both are packed by rows. */
export function localCovariance({ axes }: Site, P: ArrayLike<number>): number[] {
  const local: number[] = [];
  for (let i = 0; i < 3; i++) for (let j = 0; j <= i; j++) local.push(between(axes[i], P, axes[j]));
  return local;
}

/** Whether a receiver could be here: from below the deepest land to low Earth orbit. */
export function isNearEarth(ecefM: Vector3): boolean {
  const radius = norm(ecefM);
  return radius > 6.2e6 && radius < 8.4e6;
}
