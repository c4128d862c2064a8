// Joins signals with broadcast orbits.
import { badFile, overLimit } from "../formats/limits.js";
import type { Warnings } from "../formats/warnings.js";
import type { Corrections, Measurement, SkippedSatellite, TimedEpoch } from "../gnss/epoch.js";
import { measurementOf } from "../gnss/measurement.js";
import type { Navigation } from "../gnss/navigation.js";
import { formatTime, fromTotalSeconds, totalSeconds } from "../gnss/time.js";
import { MAX_EPOCH_SATELLITES } from "../gnss/validate.js";
import type { RawEpoch } from "./raw-epochs.js";

/** The ionosphere's coefficients are looked up this often. */
const IONOSPHERE_STEP_S = 600;

export function describeSpan([firstS, lastS]: readonly number[]): string {
  const [from, to] = [firstS, lastS].map((timeS) => formatTime(fromTotalSeconds(Math.round(timeS))));
  return `${from} to ${to}`;
}

/** Counts of what was read and could not be used. */
export interface Tally {
  otherSystems: number;
}

function joined({ time, signals }: RawEpoch, navigation: Navigation, corrections: Corrections): TimedEpoch {
  const timeS = totalSeconds(time);
  const satellites: Measurement[] = [];
  const skipped: SkippedSatellite[] = [];
  for (let i = 0; i < signals.length; i++) {
    const signal = signals[i];
    const hasRange = !Number.isNaN(signal.pseudorangeM);
    const orbit = hasRange ? navigation.orbitAt(signal.id, timeS) : undefined;
    if (orbit) satellites.push(measurementOf(signal, orbit, time));
    else skipped.push({ id: signal.id, state: hasRange ? "no-ephemeris" : "no-range" });
  }
  if (satellites.length > MAX_EPOCH_SATELLITES)
    throw overLimit(`the epoch at ${formatTime(time)}`, "satellites", MAX_EPOCH_SATELLITES);
  return { time, satellites, skipped, corrections };
}

function refusal(
  name: string,
  timesS: readonly number[],
  navigation: Navigation,
  systems: string,
  hasRanges: boolean,
): Error {
  if (timesS.length === 0) return badFile(name, "holds no whole epoch");
  const spanS = [timesS.reduce((a, b) => Math.min(a, b)), timesS.reduce((a, b) => Math.max(a, b))];
  if (!hasRanges) return badFile(name, `holds no L1, E1 or B1I range of the systems ${systems}`);
  const held = [...new Set(navigation.ids.map((id) => id[0]))].join("");
  const given =
    navigation.recordCount > 0
      ? `the navigation records (systems ${held}) run from ${describeSpan(navigation.spanS())}`
      : "there is no navigation record";
  const day = formatTime(fromTotalSeconds(spanS[0])).slice(0, 10);
  return badFile(
    name,
    `the observations run from ${describeSpan(spanS)}, but ${given}; supply a RINEX navigation file for ${day} with the systems observed, such as that day's BRDC file from the IGS`,
  );
}

/** Epochs before the first one with an orbit are held back, as times only: if none ever has one, the input is refused. */
export async function* withOrbits(
  name: string,
  raw: AsyncIterable<RawEpoch>,
  navigation: Navigation,
  { systems, warnings, tally }: { systems: string; warnings: Warnings; tally: Tally },
): AsyncGenerator<TimedEpoch> {
  let uncovered: TimedEpoch["time"][] | undefined = [];
  let hasRanges = false;
  let corrections: Corrections = {};
  let correctionsSlot = Number.NaN;
  let coverage: string | undefined;
  const warnUncovered = (time: TimedEpoch["time"]): void => {
    coverage ??= `no satellite has an orbit; the navigation records run from ${describeSpan(navigation.spanS())}`;
    warnings.add(formatTime(time), coverage);
  };
  for await (const rawEpoch of raw) {
    tally.otherSystems += rawEpoch.otherSystems;
    const slot = Math.floor(totalSeconds(rawEpoch.time) / IONOSPHERE_STEP_S);
    if (slot !== correctionsSlot) {
      corrections = {
        earthRotation: true,
        troposphere: true,
        ionosphere: navigation.ionosphereAt(slot * IONOSPHERE_STEP_S) ?? "unknown",
      };
      correctionsSlot = slot;
    }
    const epoch = joined(rawEpoch, navigation, corrections);
    const lacksOrbits = epoch.satellites.length === 0 && epoch.skipped?.some(({ state }) => state === "no-ephemeris");
    if (uncovered && epoch.satellites.length === 0) {
      uncovered.push(epoch.time);
      hasRanges ||= lacksOrbits === true;
      continue;
    }
    if (uncovered && corrections.ionosphere === "unknown") {
      warnings.add("navigation", "no GPS or BeiDou ionosphere coefficients, so the error model is wider");
    }
    for (const time of uncovered ?? []) {
      if (hasRanges) warnUncovered(time);
      yield { time, satellites: [] };
    }
    uncovered = undefined;
    if (lacksOrbits && rawEpoch.signals.length >= 4) warnUncovered(epoch.time);
    yield epoch;
  }
  if (uncovered) throw refusal(name, uncovered.map(totalSeconds), navigation, systems, hasRanges);
}
