import type { TimedEpoch } from "../gnss/epoch.js";
import { type GpsTime, secondsBetween } from "../gnss/time.js";
import type { Monitor } from "../monitor/monitor.js";
import type { EpochResult } from "../monitor/result.js";

/** Steps a monitor through a recording's epochs, and starts it again where time steps back. */
export function stepperOf(monitor: Monitor): (epoch: TimedEpoch) => EpochResult {
  let last: GpsTime | undefined;
  return (epoch) => {
    if (last && secondsBetween(last, epoch.time) <= 0) monitor.reset();
    last = epoch.time;
    return monitor.step(epoch);
  };
}
