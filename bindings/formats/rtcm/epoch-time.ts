import { BEIDOU_LAG_S, DAY_S, WEEK_S } from "../../gnss/time.js";
import { MOSCOW_LEAD_S } from "../ephemeris-fields.js";
import type { CyclicTime, ObservationMessage } from "../messages.js";
import type { Problem } from "./payload.js";

/** No observation message has a week. */
export type EpochPart = ObservationMessage & { readonly time: CyclicTime };

export const BAD_TIME: Problem = "has an impossible time";

/** The time of an observation message, from its milliseconds of the system's week, or of GLONASS's day. */
export function epochTimeOf(system: string, milliseconds: number): CyclicTime | undefined {
  if (system === "R") {
    // A day may have a leap second.
    if (milliseconds >= 1000 * (DAY_S + 1)) return undefined;
    const utcMs = (milliseconds + 1000 * (DAY_S - MOSCOW_LEAD_S)) % (1000 * DAY_S);
    return { seconds: utcMs / 1000, periodS: DAY_S, scale: "utc" };
  }
  const lagMs = system === "C" ? 1000 * BEIDOU_LAG_S : 0;
  // As a week begins, some receivers take BeiDou's lag from GPS time and send the negative result in 30 bits.
  const gpsMs = (milliseconds + lagMs) % 2 ** 30;
  if (gpsMs >= 1000 * WEEK_S + lagMs) return undefined;
  return { seconds: (gpsMs % (1000 * WEEK_S)) / 1000, periodS: WEEK_S, scale: "gps" };
}
