import type { Alarm, EpochResult } from "../monitor/result.js";

/** The alarms that point to a faulty satellite or constellation. The others have cost one observable, and no more. */
export function faultAlarms({ alarms, status, satellites }: EpochResult): readonly Alarm[] {
  if (alarms.length === 0 || status === "alert") return alarms;
  const isDropped = ({ suspect, observable }: Alarm): boolean =>
    satellites.some(
      ({ id, dropped }) => dropped && (id === suspect || (suspect === "several" && observable === "rate")),
    );
  return alarms.filter((alarm) => !isDropped(alarm));
}
