// Edits recorded epochs as a street, an ionospheric storm or a move would. Code, carrier and Doppler change together.
import type { Measurement, TimedEpoch } from "../bindings/gnss/epoch.js";
import { DEGREE, displace, dot, norm, siteAt, toLocal, type Vector3 } from "../bindings/gnss/frames.js";
import { L1_HZ } from "../bindings/gnss/systems.js";
import { secondsBetween } from "../bindings/gnss/time.js";
import type { Day } from "./campaign.js";

const EARTH_RADIUS_M = 6_371_000;
const SHELL_HEIGHT_M = 350_000;
const STORM_RISE_S = 1800;

export interface Street {
  readonly axisDeg: number;
  /** From the antenna to each wall, and the walls' height above it. */
  readonly halfWidthM: number;
  readonly heightM: number;
}

export interface Storm {
  /** On L1, beyond the real delay. */
  readonly verticalM: number;
  readonly gradientMmPerKm?: number;
  readonly towardsDeg?: number;
}

function directionOf({ positionM }: Measurement, ecefM: Vector3): Vector3 {
  const [east, north, up] = toLocal(siteAt(ecefM), displace(positionM, ecefM, -1));
  const length = Math.hypot(east, north, up);
  return [east / length, north / length, up / length];
}

/** Adds `commonM` to every range and carrier, and an ionospheric delay of `delayM` on L1. */
export function lengthened(m: Measurement, commonM: number, delayM = 0, rateMps = 0): Measurement {
  const [firstM, secondM] = [m.frequencyHz, m.frequency2Hz].map((hz = L1_HZ) => delayM * (L1_HZ / hz) ** 2);
  const plus = (value: number | undefined, by: number): number | undefined =>
    value === undefined ? value : value + by;
  return {
    ...m,
    pseudorangeM: m.pseudorangeM + commonM + firstM,
    pseudorange2M: plus(m.pseudorange2M, commonM + secondM),
    carrierM: plus(m.carrierM, commonM - firstM),
    carrier2M: plus(m.carrier2M, commonM - secondM),
    rangeRateMps: plus(m.rangeRateMps, rateMps),
  };
}

/** A signal that a wall hides arrives off the other wall, late and 6 to 15 dB weaker, or not at all. */
export function inStreet(epoch: TimedEpoch, ecefM: Vector3, { axisDeg, halfWidthM, heightM }: Street): TimedEpoch {
  const satellites = epoch.satellites.flatMap((m) => {
    const [east, north, up] = directionOf(m, ecefM);
    const across = Math.abs(east * Math.cos(axisDeg * DEGREE) - north * Math.sin(axisDeg * DEGREE));
    const clearedM = (halfWidthM * up) / across;
    if (clearedM > heightM) return m;
    if (3 * clearedM < heightM) return [];
    const lossDb = 6 + ((7 * Number(m.id.slice(1)) + m.id.charCodeAt(0) + Math.round(axisDeg)) % 10);
    const weaker = (cn0DbHz: number | undefined): number | undefined => cn0DbHz && Math.max(1, cn0DbHz - lossDb);
    return { ...lengthened(m, 2 * halfWidthM * across), cn0DbHz: weaker(m.cn0DbHz), cn0DbHz2: weaker(m.cn0DbHz2) };
  });
  return { ...epoch, satellites };
}

/** A thin shell at 350 km. The storm grows for half an hour from the first epoch, unless it is `sudden`. */
export function inStorm(epochs: readonly TimedEpoch[], ecefM: Vector3, storm: Storm, sudden = false): TimedEpoch[] {
  const { verticalM, gradientMmPerKm = 0, towardsDeg = 0 } = storm;
  return epochs.map((epoch) => {
    const grown = sudden ? 1 : Math.min(1, secondsBetween(epochs[0].time, epoch.time) / STORM_RISE_S);
    const satellites = epoch.satellites.map((m) => {
      const [east, north, up] = directionOf(m, ecefM);
      const level = Math.hypot(east, north);
      const sine = (level * EARTH_RADIUS_M) / (EARTH_RADIUS_M + SHELL_HEIGHT_M);
      const pierceM = EARTH_RADIUS_M * (Math.acos(up) - Math.asin(sine));
      const along = (east * Math.sin(towardsDeg * DEGREE) + north * Math.cos(towardsDeg * DEGREE)) / level;
      return lengthened(
        m,
        0,
        (grown * (verticalM + 1e-6 * gradientMmPerKm * pierceM * along)) / Math.sqrt(1 - sine * sine),
      );
    });
    return { ...epoch, satellites };
  });
}

/** As an antenna would see the epoch that is `offsetM` from the recorded one, and moves at `velocityMps`. */
export function moved(epoch: TimedEpoch, ecefM: Vector3, offsetM: Vector3, velocityMps: Vector3): TimedEpoch {
  const satellites = epoch.satellites.map((m) => {
    const line = displace(m.positionM, ecefM, -1);
    return lengthened(m, norm(displace(line, offsetM, -1)) - norm(line), 0, -dot(line, velocityMps) / norm(line));
  });
  return { ...epoch, satellites };
}

export function onOneFrequency(epoch: TimedEpoch): TimedEpoch {
  const satellites = epoch.satellites.map(
    ({ pseudorange2M, carrier2M, frequency2Hz, cn0DbHz2, delaySigma2M, ...first }) => first,
  );
  return { ...epoch, satellites };
}

/** Sixteen streets from a lane to an avenue, on several axes, each at its own time of day and after `openEpochs` of open sky. */
export function streetSessions(
  { epochs, headerEcefM }: Day,
  plan: { readonly openEpochs: number; readonly epochs: number; readonly axes: number },
): TimedEpoch[][] {
  const shapes = [3, 6, 12, 25].flatMap((halfWidthM) =>
    [0.4, 0.8, 1.5, 3].map((ratio) => ({ halfWidthM, heightM: ratio * halfWidthM })),
  );
  const count = shapes.length * plan.axes;
  return Array.from({ length: count }, (_, k) => {
    const street = { ...shapes[Math.floor(k / plan.axes)], axisDeg: (47 * k) % 180 };
    const first = k * Math.floor(epochs.length / count);
    return epochs
      .slice(first, first + plan.epochs)
      .map((epoch, i) => (i < plan.openEpochs ? epoch : inStreet(epoch, headerEcefM as Vector3, street)));
  });
}

/** Forty minutes of a day at 30 s from each place, with the gradient in another direction each time. Every other storm is sudden. */
export function stormSessions(
  { epochs, headerEcefM }: Day,
  storm: Storm,
  { places, oneFrequency = false }: { readonly places: number; readonly oneFrequency?: boolean },
): TimedEpoch[][] {
  return Array.from({ length: places }, (_, k) => {
    const first = k * Math.floor(epochs.length / places);
    const session = epochs
      .slice(first, first + (k % 2 ? 20 : 80))
      .map((epoch) => (oneFrequency ? onOneFrequency(epoch) : epoch));
    return inStorm(session, headerEcefM as Vector3, { ...storm, towardsDeg: (360 * k) / places }, k % 2 === 1);
  });
}
