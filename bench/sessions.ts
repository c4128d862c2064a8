// Short sessions cut from a recording, each from a reset: cold starts in a city, and a constellation that is wrong.
import { type CheckOptions, checkRecording } from "../bindings/check/check.js";
import type { Summary } from "../bindings/check/summary.js";
import { zenithTroposphereM } from "../bindings/gnss/atmosphere.js";
import type { TimedEpoch } from "../bindings/gnss/epoch.js";
import { displace, norm, siteAt, type Vector3 } from "../bindings/gnss/frames.js";
import { secondsBetween } from "../bindings/gnss/time.js";
import { LineOfSight } from "../bindings/monitor/models/line-of-sight.js";
import type { EpochResult } from "../bindings/monitor/result.js";
import { recordingOf } from "../bindings/receiver/recording.js";

/** Esbjerg's distance from the Earth's axis. */
const AXIS_DISTANCE_M = 3_614_000;

/** Thirty seconds, begun every five. */
export function coldStarts(epochs: readonly TimedEpoch[]): TimedEpoch[][] {
  const elapsedS = epochs.map(({ time }) => secondsBetween(epochs[0].time, time));
  const count = Math.ceil(elapsedS[elapsedS.length - 1] / 5);
  return Array.from({ length: count }, (_, k) =>
    epochs.filter((_, i) => elapsedS[i] >= 5 * k && elapsedS[i] < 5 * k + 30),
  );
}

/** Twenty epochs from each half hour of a day at 30 s. */
export function halfHours(epochs: readonly TimedEpoch[]): TimedEpoch[][] {
  return Array.from({ length: epochs.length / 60 }, (_, k) => epochs.slice(60 * k, 60 * k + 20));
}

/**
 * Keeps `systems`, and turns one of them about the Earth's axis, so that it puts Esbjerg `shiftM` to the east. A bad
 * Earth-orientation upload does this, by adding one angle to every orbit's Ω₀.
 */
export function shifted(epoch: TimedEpoch, systems: string, wrong: string, shiftM: number): TimedEpoch {
  const [sin, cos] = [Math.sin(shiftM / AXIS_DISTANCE_M), Math.cos(shiftM / AXIS_DISTANCE_M)];
  const turned = ([x, y, z]: Vector3): Vector3 => [x * cos - y * sin, x * sin + y * cos, z];
  const satellites = epoch.satellites
    .filter(({ id }) => systems.includes(id[0]))
    .map((m) =>
      m.id[0] === wrong
        ? { ...m, positionM: turned(m.positionM), velocityMps: m.velocityMps && turned(m.velocityMps) }
        : m,
    );
  return { ...epoch, satellites };
}

/** The sessions run last to first. Time then steps back between them, which resets the monitor. */
export async function runSessions(
  sessions: readonly (readonly TimedEpoch[])[],
  options: CheckOptions,
): Promise<{ summary: Summary; results: EpochResult[] }> {
  const check = await checkRecording(recordingOf("sessions", [...sessions].reverse().flat()), options);
  const results: EpochResult[] = [];
  for await (const result of check) results.push(result);
  return { summary: check.summary(), results };
}

/** The epoch as a user with orbit code of their own would give it: with the Earth's turn and the atmosphere removed. */
export function corrected({ time, satellites, corrections = {} }: TimedEpoch, ecefM: Vector3): TimedEpoch {
  const site = siteAt(ecefM);
  const lines = satellites.map((m) => new LineOfSight(m));
  for (const line of lines) line.look({ time, corrections, site, zenithM: zenithTroposphereM(site) });
  return {
    time,
    satellites: satellites.map(({ id, positionM, cn0DbHz, uraM, healthy }, i) => {
      const pseudorangeM = norm(displace(positionM, ecefM, -1)) + lines[i].codeResidualM;
      return { id, positionM, pseudorangeM, cn0DbHz, uraM, healthy };
    }),
  };
}
