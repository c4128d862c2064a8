// A table brings its own orbits, whose units can be wrong too.
import type { Measurement, TimedEpoch } from "../../gnss/epoch.js";
import { displace, norm } from "../../gnss/frames.js";
import { SYSTEM_LETTERS, systemIndex } from "../../gnss/systems.js";
import { secondsBetween } from "../../gnss/time.js";

/** The mean of two velocities matches the change in position far better than this, despite the orbit's curve and clock steps. */
const MOST_GAP_MPS = 100;
const STEP_S = { least: 0.05, most: 300 };

/**
 * The letters of the systems most of whose satellites move otherwise than their velocities say. Satellites that stand
 * still, as in a simple simulation, show nothing. Undefined if the two epochs cannot tell.
 */
export function wrongVelocities(epoch: TimedEpoch, other: TimedEpoch | undefined): string | undefined {
  const stepS = other ? secondsBetween(epoch.time, other.time) : 0;
  if (!other || Math.abs(stepS) < STEP_S.least || Math.abs(stepS) > STEP_S.most) return undefined;
  const votes = new Array<number>(SYSTEM_LETTERS.length).fill(0);
  for (const { id, positionM, velocityMps, rangeRateMps } of epoch.satellites) {
    const then = rangeRateMps === undefined ? undefined : other.satellites.find((m) => m.id === id);
    if (!then?.velocityMps || !velocityMps) continue;
    const moveM = displace(then.positionM, positionM, -1);
    const gapM = displace(displace(moveM, velocityMps, -stepS / 2), then.velocityMps, -stepS / 2);
    if (norm(moveM) > 0) votes[systemIndex(id)] += norm(gapM) > MOST_GAP_MPS * Math.abs(stepS) ? 1 : -1;
  }
  return [...SYSTEM_LETTERS].filter((_, system) => votes[system] > 0).join("");
}

/** Whether every range is about a thousandth of the way to its satellite. */
export function looksLikeKilometres(satellites: readonly Measurement[]): boolean {
  const isShort = ({ pseudorangeM, positionM }: Measurement): boolean =>
    Math.abs(1000 * pseudorangeM - norm(positionM)) < 7e6;
  return satellites.length > 0 && satellites.every(isShort);
}
