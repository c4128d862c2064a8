// Faults at 30 places of a recorded day. The tests and the comparison with RTKLIB use the same ones.

import { type CheckedEpoch, type CheckOptions, checkRecording } from "../bindings/check/check.js";
import type { Fault } from "../bindings/check/fault.js";
import type { TimedEpoch } from "../bindings/gnss/epoch.js";
import type { Vector3 } from "../bindings/gnss/frames.js";
import { secondsBetween } from "../bindings/gnss/time.js";
import { recordingOf } from "../bindings/receiver/recording.js";

const PLACES = 30;
/** A chosen satellite stays in use this long, so that the slowest ramp has time to grow. */
const STAY_EPOCHS = 20;

export interface Day {
  readonly epochs: readonly TimedEpoch[];
  readonly headerEcefM: Vector3 | undefined;
}

export interface Place {
  readonly index: number;
  readonly startS: number;
  /** Two different satellites. */
  readonly satellites: readonly [string, string];
}

export async function runDay({ epochs, headerEcefM }: Day, options: CheckOptions = {}): Promise<CheckedEpoch[]> {
  const results: CheckedEpoch[] = [];
  const check = await checkRecording(recordingOf("day", epochs, headerEcefM), { truth: "header", ...options });
  for await (const result of check) results.push(result);
  return results;
}

/** Evenly through the day. The satellites are dealt from those in use, without regard to elevation or system. */
export function placesOf({ epochs }: Day, clean: readonly CheckedEpoch[]): Place[] {
  return Array.from({ length: PLACES }, (_, k) => {
    const index = Math.floor(((k + 0.5) * epochs.length) / PLACES);
    const isUsed = (id: string, at: number): boolean =>
      clean[at].satellites.some((s) => s.id === id && s.state === "used");
    const ids = clean[index].satellites
      .map(({ id }) => id)
      .filter((id) => isUsed(id, index) && isUsed(id, index + STAY_EPOCHS));
    return {
      index,
      startS: secondsBetween(epochs[0].time, epochs[index].time),
      satellites: [ids[(7 * k) % ids.length], ids[(7 * k + 5) % ids.length]],
    };
  });
}

/** At each place, the first size goes to its first satellite and any second size to its second. */
export function faultsAt(
  places: readonly Place[],
  kind: Fault["kind"],
  sizes: readonly number[],
  spanS: number,
): Fault[] {
  return places.flatMap(({ startS, satellites }) =>
    sizes.map((size, i) => ({ satellite: satellites[i], kind, size, start: startS, spanS })),
  );
}
