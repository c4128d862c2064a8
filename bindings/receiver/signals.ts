// Chooses one signal for each satellite: L1, E1 or B1I, with its Doppler and its strength.
import type { Columns, SatelliteObservations } from "../formats/rinex/observation-header.js";
import type { RawSignal } from "../gnss/measurement.js";
import { quantileOf } from "../stats/quantiles.js";

/** Band and tracking mode, best first (RINEX 3.04, tables 4 to 9). */
const SIGNALS: Readonly<Record<string, readonly string[]>> = {
  G: ["1C", "1W", "1P", "1Y", "1L", "1X", "1S"],
  E: ["1C", "1X", "1B", "1Z"],
  C: ["2I", "1I", "2X", "2Q", "1Q"],
  R: ["1C", "1P"],
  J: ["1C", "1X", "1L", "1S"],
};

/** What a range can be, and what the middle one of an epoch can be, while the receiver's clock is near GPS time. */
const RANGE_M = { least: 1e7, most: 6e7 };
const MEDIAN_M = { least: 1.8e7, usual: 2.3e7, most: 4.3e7 };
/** A second of receiver clock error. */
const MOST_CLOCK_M = 3e8;
const MOST_DOPPLER_HZ = 1e5;
const MOST_CN0_DB_HZ = 80;

function typesOf(system: string, kind: "C" | "D" | "S", version: number): string[] {
  if (version < 3) {
    // RINEX 2.12 calls L1 C/A band A. Its writers put BeiDou's B1I in band 2.
    if (system === "C") return [`${kind}2`];
    return [`${kind}A`, `${kind}1`, kind === "C" ? "P1" : `${kind}1`];
  }
  // BeiDou's band 1 meant B1I in RINEX 3.02, and has since meant B1C, on another frequency.
  const signals = system === "C" && version < 3.03 ? [...SIGNALS.C, "1X"] : (SIGNALS[system] ?? []);
  return signals.map((signal) => kind + signal);
}

export function isSignalType(system: string, type: string, version: number): boolean {
  return (["C", "D", "S"] as const).some((kind) => typesOf(system, kind, version).includes(type));
}

/** For one range, the indices of its value, and of the Dopplers and strengths that may go with it. */
interface Choice {
  readonly range: number;
  readonly dopplers: readonly number[];
  readonly strengths: readonly number[];
}

function choicesOf(system: string, { types }: Columns, version: number): Choice[] {
  const indices = (kind: "C" | "D" | "S"): number[] =>
    typesOf(system, kind, version).map((type) => types.indexOf(type));
  const ownFirst = (all: number[], own: number): number[] =>
    [...new Set([all[own], ...all])].filter((index) => index >= 0);
  return indices("C")
    .map((range, i) => ({ range, dopplers: ownFirst(indices("D"), i), strengths: ownFirst(indices("S"), i) }))
    .filter((choice) => choice.range >= 0);
}

/** RINEX writes a missing value as blank or as zero. */
function firstPresent(values: readonly number[], indices: readonly number[], least: number, most: number): number {
  for (let i = 0; i < indices.length; i++) {
    const value = values[indices[i]];
    if (value !== 0 && value > least && value < most) return value;
  }
  return Number.NaN;
}

export class SignalChooser {
  private readonly choices = new WeakMap<Columns, Choice[]>();

  /** A range is NaN if its satellite has none that can be used. */
  choose(satellites: readonly SatelliteObservations[], version: number): RawSignal[] {
    const signals: RawSignal[] = [];
    let refused = 0;
    for (let i = 0; i < satellites.length; i++) {
      signals.push(this.signalOf(satellites[i], version, RANGE_M.least, RANGE_M.most));
      if (!Number.isNaN(signals[i].pseudorangeM)) continue;
      if (!Number.isNaN(this.signalOf(satellites[i], version, -MOST_CLOCK_M, MOST_CLOCK_M).pseudorangeM)) refused++;
    }
    return refused > 0 ? this.allowingForClock(satellites, version, signals) : signals;
  }

  /** Some receivers let their clock run off by a tenth of a second a day, and every range with it. */
  private allowingForClock(
    satellites: readonly SatelliteObservations[],
    version: number,
    signals: RawSignal[],
  ): RawSignal[] {
    const rangesM = satellites
      .map((s) => this.signalOf(s, version, -MOST_CLOCK_M, MOST_CLOCK_M).pseudorangeM)
      .filter(Number.isFinite);
    const medianM = quantileOf(rangesM, 0.5);
    if (!(medianM < MEDIAN_M.least || medianM > MEDIAN_M.most)) return signals;
    const clockM = medianM - MEDIAN_M.usual;
    return satellites.map((s) => this.signalOf(s, version, clockM, clockM + RANGE_M.most));
  }

  private signalOf(
    { id, columns, values }: SatelliteObservations,
    version: number,
    leastM: number,
    mostM: number,
  ): RawSignal {
    let choices = this.choices.get(columns);
    if (!choices) {
      choices = choicesOf(id[0], columns, version);
      this.choices.set(columns, choices);
    }
    for (let i = 0; i < choices.length; i++) {
      const { range, dopplers, strengths } = choices[i];
      if (!(values[range] > leastM && values[range] < mostM) || values[range] === 0) continue;
      return {
        id,
        pseudorangeM: values[range],
        dopplerHz: firstPresent(values, dopplers, -MOST_DOPPLER_HZ, MOST_DOPPLER_HZ),
        // RINEX 2 leaves the unit to the receiver, and some give a class from 1 to 9.
        cn0DbHz: firstPresent(values, strengths, version < 3 ? 9 : 0, MOST_CN0_DB_HZ),
      };
    }
    return { id, pseudorangeM: Number.NaN, dopplerHz: Number.NaN, cn0DbHz: Number.NaN };
  }
}
