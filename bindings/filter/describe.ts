// An update's result: what each sensor's tests say, and which sensors are still in view.

import type { Alarm } from "../integrity/alarm.js";
import { FORGET_AFTER_S, type Quarantine } from "../integrity/quarantine.js";
import type { Matrix } from "../stats/matrix.js";
import type { Reading } from "./model/reading.js";
import type { SensorResult, UpdateResult } from "./result.js";
import type { Solution } from "./solution.js";
import { readmissionTestOf } from "./trials.js";

export type Verdict = { status: "alert" | "unavailable"; reason: string } | { status: "usable"; bounds: number[] };

const UNTESTED = { lambda: null, degreesOfFreedom: null, threshold: null, deltaLambda: null, testRatio: null };

/** Sensors report at their own rates, so one is in view until it misses a report at the interval of its last two. */
export class Attendance {
  private readonly seen = new Map<string, { last: number; interval: number }>();

  /** Counts one update, and returns the sensors that are in view but not in it. */
  silent(readings: readonly Reading[], now: number): string[] {
    for (const { id } of readings) this.seen.set(id, { last: now, interval: now - (this.seen.get(id)?.last ?? now) });
    const ids: string[] = [];
    for (const [id, { last, interval }] of this.seen) {
      if (now - last > FORGET_AFTER_S) this.seen.delete(id);
      else if (last < now && now < last + interval) ids.push(id);
    }
    return ids;
  }
}

/** @param solution Undefined if it broke down. */
export function describeSensors(
  readings: readonly Reading[],
  silent: readonly string[],
  solution: Solution | undefined,
  quarantine: Quarantine<string>,
): SensorResult[] {
  const describe = (id: string, reading?: Reading): SensorResult => {
    const state = quarantine.holds(id) ? "excluded" : "used";
    const reported = reading !== undefined;
    if (!solution) return { id, state, reported, ...UNTESTED, innovations: [] };
    const { bank, tracks, firstRows } = solution.main;
    const first = firstRows.get(id) ?? 0;
    const innovations = reading ? reading.rows.map((_, i) => bank.innovations[first + i]) : [];
    const track = tracks.get(id);
    if (state === "excluded" && reading) {
      const { lambda, degreesOfFreedom, threshold } = readmissionTestOf(solution, quarantine, reading);
      return {
        id,
        state,
        reported,
        lambda,
        degreesOfFreedom,
        threshold,
        deltaLambda: null,
        testRatio: lambda / threshold,
        innovations,
      };
    }
    if (!track) return { id, state, reported, ...UNTESTED, innovations };
    const testRatio = solution.tests.ratios[track.filter];
    if (track.prior === 0) return { id, state, reported, ...UNTESTED, testRatio, innovations };
    return {
      id,
      state,
      reported,
      lambda: bank.lambda[track.filter],
      degreesOfFreedom: bank.degreesOfFreedom[track.filter],
      threshold: solution.lambdaThreshold(track),
      deltaLambda: solution.deltaLambda(track) ?? null,
      testRatio,
      innovations,
    };
  };
  return [...readings.map((reading) => describe(reading.id, reading)), ...silent.map((id) => describe(id))];
}

export function resultOf(
  verdict: Verdict,
  { state, covariance }: { state: number[]; covariance: Matrix },
  alarms: Alarm[],
  described: SensorResult[],
): UpdateResult {
  // The sensors were tested again after any exclusion, so the test that caused it is not among their ratios.
  const sensors = described.map((sensor) => {
    const alarm = alarms.find(({ suspect }) => suspect === sensor.id);
    return alarm
      ? { ...sensor, testRatio: Math.max(sensor.testRatio ?? 0, alarm.statistic / alarm.threshold) }
      : sensor;
  });
  const excluded = sensors.filter((sensor) => sensor.state === "excluded").map(({ id }) => id);
  if (verdict.status !== "usable")
    return {
      status: verdict.status,
      reason: verdict.reason,
      state,
      covariance,
      bounds: null,
      excluded,
      alarms,
      sensors,
    };
  const status = excluded.length > 0 ? "excluded" : "ok";
  const reason = excluded.length > 0 ? `excluded ${excluded.join(", ")}` : null;
  return { status, reason, state, covariance, bounds: verdict.bounds, excluded, alarms, sensors };
}
