// Pairs an epoch's satellites with their orbits and signals.
import { flagsOfSignal } from "../../gnss/ephemeris.js";
import type { SkippedSatellite } from "../../gnss/epoch.js";
import { measurementOf, type Tracked } from "../../gnss/measurement.js";
import type { Navigation } from "../../gnss/navigation.js";
import type { Observation } from "../../gnss/observation.js";
import { type GpsTime, totalSeconds } from "../../gnss/time.js";
import { roughFix } from "../screening/rough-fit.js";
import { hasAnyRange, type RangeWindow, signalOf, USUAL_WINDOW, windowOf } from "./signals.js";

export interface Tracking {
  readonly tracked: Tracked[];
  readonly skipped: SkippedSatellite[];
}

/** Without the signals that the satellite declares unhealthy. */
function withoutFlagged(observation: Observation, flags: number): Observation {
  if (flags === 0) return observation;
  const signals = observation.signals.filter(({ code }) => (flags & flagsOfSignal(observation.id[0], code)) === 0);
  return { ...observation, signals };
}

export function trackingOf(
  satellites: readonly Observation[],
  timeS: number,
  navigation: Navigation,
  given?: RangeWindow,
): Tracking {
  const window = given ?? USUAL_WINDOW;
  const tracked: Tracked[] = [];
  const skipped: SkippedSatellite[] = [];
  for (let i = 0; i < satellites.length; i++) {
    const observation = withoutFlagged(satellites[i], navigation.signalFlagsAt(satellites[i].id, timeS));
    const orbit = navigation.orbitAt(observation.id, timeS);
    const signal = signalOf(observation, window, orbit);
    if (signal && orbit) tracked.push({ observation, signal, orbit });
    else if (!signal && !given && hasAnyRange(observation))
      return trackingOf(satellites, timeS, navigation, windowOf(satellites));
    else skipped.push({ id: observation.id, state: signal ? "no-ephemeris" : "no-range" });
  }
  return { tracked, skipped };
}

/** Whether the ranges agree with the orbits of a time. Undefined if there are too few of them to tell. */
export function fitsAt(
  satellites: readonly Observation[],
  time: GpsTime,
  navigation: Navigation,
  toleranceM?: number,
): boolean | undefined {
  const { tracked } = trackingOf(satellites, totalSeconds(time), navigation);
  const measurements = tracked.filter(({ orbit }) => orbit.healthy).map((t) => measurementOf(t, time, () => undefined));
  const fix = roughFix(measurements, toleranceM);
  return fix === "too few" ? undefined : fix !== undefined;
}
