// The errors of each mode, as large as the manual says that the monitor allows, and the options that name that model.
import type { MonitorOptions } from "../../bindings/monitor/options.js";
import { CARRIER, CARRIER_2, CODE, CODE_2, type ErrorSource, OBSERVABLES, RATE, type Setting } from "./world.js";

export interface FaultKind {
  /** It moves the observables that these errors move. */
  readonly like: readonly ErrorSource[];
  /** The sizes among which to look for the one that is noticed. */
  readonly rangeM: readonly [number, number];
}

export interface Mode extends Pick<Setting, "sources" | "signals"> {
  readonly options: MonitorOptions;
  readonly faults: readonly FaultKind[];
  /** Errors that cannot move a fixed position a little, but may lead it to the wrong integers. */
  readonly lures?: readonly ErrorSource[];
}

function source(sigma: ErrorSource["sigma"], timeS: number | ErrorSource["timeS"], ...moved: number[]): ErrorSource {
  const effects = Array.from({ length: OBSERVABLES }, (_, i) => Number(moved.includes(i)));
  return { sigma, timeS: typeof timeS === "number" ? () => timeS : timeS, effects: () => effects };
}

/** A constant part, and an equal one over the sine of the elevation. */
function byElevation(sigma: number): ErrorSource["sigma"] {
  return (sine) => sigma * Math.hypot(1, 1 / sine);
}

function troposphereM(sine: number): number {
  return (0.12 * 1.001) / Math.sqrt(0.002001 + sine * sine);
}

const NOISE: MonitorOptions["noise"] = {
  preset: "geodetic",
  rangeM: 0.3,
  rangeElevationM: 0.3,
  rateMps: 0.03,
  rateElevationMps: 0.03,
  correlationTimeS: 3600,
  uraShare: 0.5,
  uraNominalM: 2.4,
  troposphereM: 0.12,
  // This allowance on the VPL would hide a level that is too low.
  ionosphereBiasShare: 0,
};
const RANGES = [CODE, CODE_2, CARRIER, CARRIER_2];
const RATE_NOISE = source(byElevation(0.03), 0, RATE);

const SLOW = source((sine) => Math.sqrt(0.5 * 2.4 ** 2 + troposphereM(sine) ** 2), 3600, CODE);

export const CODE_MODE: Mode = {
  signals: "code",
  sources: [SLOW, source(byElevation(0.3), 0, CODE), RATE_NOISE],
  options: { noise: NOISE },
  faults: [{ like: [SLOW], rangeM: [4, 1e4] }],
};

const ORBIT = source(
  (_, system) => (system === "E" ? 0.65 : 1.8),
  (system) => (system === "E" ? 7200 : 18000),
  ...RANGES,
);
const MULTIPATH = [CODE, CODE_2].map((code) => source(byElevation(0.3), 25, code));

export const CARRIER_MODE: Mode = {
  signals: "carrier",
  sources: [
    ORBIT,
    { ...source(troposphereM, 21600, ...RANGES), isShared: true },
    ...MULTIPATH,
    ...[CARRIER, CARRIER_2].map((carrier) => source(byElevation(0.004), 0, carrier)),
    RATE_NOISE,
  ],
  options: { noise: NOISE, carrier: true },
  faults: [[ORBIT], MULTIPATH].map((like) => ({ like, rangeM: [0.5, 1e4] })),
};

/** The model gives the error of the two codes' narrow-lane mean, so each code alone has 1.4 times as much. */
const BASE_CODES = [CODE, CODE_2].map((code) => source(byElevation(0.1 * 1.4), 100, code));
const BASE_CODE_NOISE = [CODE, CODE_2].map((code) => source(byElevation(0.2 * 1.4), 0, code));
const BASE_CARRIERS = [CARRIER, CARRIER_2].map((carrier) => source(byElevation(0.003), 300, carrier));

/** Rover less base, with no distance between them. A fault is one that only the rover sees. */
export const BASE_MODE: Mode = {
  signals: "base",
  sources: [
    ...BASE_CODES,
    ...BASE_CARRIERS,
    ...BASE_CODE_NOISE,
    ...[CARRIER, CARRIER_2].map((carrier) => source(byElevation(0.0018), 0, carrier)),
  ],
  options: { noise: NOISE, base: {} },
  faults: [
    { like: BASE_CODES, rangeM: [1, 1e4] },
    // Beyond half a cycle, an offset is as a smaller one with another integer.
    { like: BASE_CARRIERS, rangeM: [0.025, 0.1] },
  ],
  lures: [...BASE_CODES, ...BASE_CODE_NOISE],
};
