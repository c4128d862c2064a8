// The monitor's conclusions, in words. What follows a semicolon is particular to the epoch.

import { letterOf, SYSTEM_LETTERS, systemName } from "../gnss/systems.js";
import { describeAlarm } from "../integrity/alarm.js";
import type { Finding } from "./decision/detection.js";
import type { Alarm } from "./result.js";

export const CONSTELLATIONS_DISAGREE = "the constellations disagree, and the data cannot tell which is wrong";

export { describeAlarm };

export function consistentWithout(excluded: readonly string[], constellations: readonly string[]): string {
  const singles = excluded.filter((id) => !constellations.includes(letterOf(id)));
  const wholes = constellations.map((letter) => `the whole ${systemName(letter)} constellation`);
  return `consistent without ${[...wholes, ...singles].join(", ")}`;
}

/** Why a failed test led to no exclusion, and the alarm that tells most of it. */
export function unresolved(
  findings: readonly Finding[],
  rivals: readonly number[] = [],
): { reason: string; alarms: Alarm[] } {
  const letters = rivals.map((system) => SYSTEM_LETTERS[system]);
  const { alarm } = findings.find((finding) => letters.includes(finding.alarm.suspect)) ?? findings[0];
  if (letters.length > 0) {
    const suspects =
      letters.sort().map(systemName).join(" or ") + (letters.length > 1 ? "" : " as a whole, or other satellites,");
    return { reason: `${CONSTELLATIONS_DISAGREE}; ${suspects} could be (${describeAlarm(alarm)})`, alarms: [alarm] };
  }
  const problem = findings.every(({ surveyed }) => surveyed)
    ? "the satellites agree with each other, but not with the station's position"
    : "a fault that no exclusion removes";
  return { reason: `${problem}; most suspect is ${alarm.suspect} (${describeAlarm(alarm)})`, alarms: [alarm] };
}
