// Chooses one signal for each satellite: L1, E1 or B1I, with its Doppler and its strength.
import type { Columns, SatelliteObservations } from "../formats/observation-header.js";
import type { RawSignal } from "../gnss/measurement.js";

/** Band and tracking mode, best first (RINEX 3.05, tables 4 to 9). */
const SIGNALS: Readonly<Record<string, readonly string[]>> = {
  G: ["1C", "1W", "1P", "1Y", "1L", "1X", "1S"],
  E: ["1C", "1X", "1B", "1Z"],
  C: ["2I", "1I", "2X", "2Q", "1Q"],
  R: ["1C", "1P"],
  J: ["1C", "1X", "1L", "1S"],
};

/** A pseudorange outside these could come only from a clock tens of milliseconds wrong. */
const RANGE_M = { least: 1e7, most: 6e7 };
const MOST_DOPPLER_HZ = 1e5;
const MOST_CN0_DB_HZ = 80;

function typesOf(system: string, kind: "C" | "D" | "S", version: number): string[] {
  if (version < 3) return system === "C" ? [] : kind === "C" ? ["C1", "P1"] : [`${kind}1`, `${kind}1`];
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

  /** The range is NaN if the satellite has none that can be used. */
  choose({ id, columns, values }: SatelliteObservations, version: number): RawSignal {
    let choices = this.choices.get(columns);
    if (!choices) {
      choices = choicesOf(id[0], columns, version);
      this.choices.set(columns, choices);
    }
    for (let i = 0; i < choices.length; i++) {
      const { range, dopplers, strengths } = choices[i];
      if (!(values[range] > RANGE_M.least && values[range] < RANGE_M.most)) continue;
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
