// From a header's list of observation types to the signals that a record's fields make up.
import { OTHER_RANK, rankOf, secondRankOf } from "../../gnss/signals.js";
import type { Wanted } from "../messages.js";

/** Where one signal's values are, as places in `Columns.indices`. −1 for a value that is absent or not wanted. */
export interface SignalColumns {
  readonly code: string;
  range: number;
  phase: number;
  doppler: number;
  strength: number;
}

/** Where one system's wanted types stand in its records. */
export interface Columns {
  readonly indices: readonly number[];
  /** What each stored value must be divided by. */
  readonly scales: number[];
  /** The number of types in the record, wanted or not. */
  readonly total: number;
  /** Whether any phase is wanted. */
  readonly hasPhase: boolean;
  readonly signals: readonly SignalColumns[];
  /** The first this many signals are always read. The rest are read only where a satellite lacks those. */
  readonly always: number;
  /** Whether those after the first may be left out where it has all its values. */
  readonly bestSuffices: boolean;
  /** The second signals among the rest, best first, without their Dopplers. */
  readonly seconds: readonly SignalColumns[];
}

const VALUES = { C: "range", P: "range", L: "phase", D: "doppler", S: "strength" } as const;

/** RINEX 2 names no tracking mode. Version 2.12 gave the civil signals letters as bands (section 10.1.3). */
function rinex2Code(system: string, type: string, all: readonly string[]): string | undefined {
  const [kind, band] = type;
  // Writers put BeiDou's B1I in band 2.
  if (system === "C") return "267".includes(band) && kind !== "P" ? `${band}I` : undefined;
  if (system === "E" && type === "P1") return "1X";
  const precise = system === "R" ? "P" : "W";
  const civil = { 1: "1C", 2: system === "R" ? "2C" : "2X", A: "1C", B: "1X", C: "2X", D: "2C" }[band] ?? `${band}X`;
  if (!"GRJ".includes(system) || kind === "C" || !"12".includes(band)) return kind === "P" ? undefined : civil;
  const followsP = band === "2" ? all.includes("P2") : all.includes(`${kind}A`) || !all.includes("C1");
  return kind === "P" || (followsP && all.includes(`P${band}`)) ? band + precise : civil;
}

/** The signal of a type, as RINEX 3.05 names it. Undefined if it is of none. */
function codeOf(system: string, type: string, all: readonly string[], version: number): string | undefined {
  if (!(type[0] in VALUES) || type.length !== (version < 3 ? 2 : 3)) return undefined;
  if (version < 3) return rinex2Code(system, type, all);
  // BeiDou's band 1 meant B1I in RINEX 3.02, and has since meant B1C, on another frequency.
  const isB1I = system === "C" && type[1] === "1" && ("IQ".includes(type[2]) || (type[2] === "X" && version < 3.03));
  return isB1I ? `2${type[2]}` : type.slice(1);
}

export function columnsOf(
  system: string,
  all: readonly string[],
  { version, wanted, scaleOf }: { version: number; wanted: Wanted; scaleOf: (type: string) => number },
): Columns {
  const codes = all.map((type) => (wanted.systems.includes(system) ? codeOf(system, type, all, version) : undefined));
  const isFirst = (code: string | undefined): boolean => code !== undefined && rankOf(system, code) < OTHER_RANK;
  const isSecond = (code: string): boolean => Number.isFinite(secondRankOf(system, code));
  const readsAll = wanted.allSignals || !codes.some((code, i) => isFirst(code) && "CP".includes(all[i][0]));
  const indices: number[] = [];
  const signals: SignalColumns[] = [];
  codes.forEach((code, index) => {
    if (!code) return;
    const value = VALUES[all[index][0] as keyof typeof VALUES];
    const isSpare = !readsAll && !isFirst(code) && value === "doppler";
    const isUsed = Number.isFinite(rankOf(system, code)) || isSecond(code);
    if (!wanted.allSignals && (isSpare || !isUsed)) return;
    // Two types may name one signal, as CA and C1 do.
    let signal = signals.find((known) => known.code === code && known[value] < 0);
    if (!signal) {
      signal = { code, range: -1, phase: -1, doppler: -1, strength: -1 };
      signals.push(signal);
    }
    signal[value] = indices.push(index) - 1;
  });
  const first = signals.filter(({ code }) => readsAll || isFirst(code));
  // With the best first, the others on its band are mostly not needed.
  if (!readsAll) first.sort((a, b) => rankOf(system, a.code) - rankOf(system, b.code));
  const rest = signals.filter((signal) => !first.includes(signal));
  return {
    indices,
    scales: indices.map((index) => scaleOf(all[index])),
    total: all.length,
    hasPhase: signals.some(({ phase }) => phase >= 0),
    signals: [...first, ...rest],
    always: first.length,
    bestSuffices: !readsAll,
    seconds: rest
      .filter(({ code }) => isSecond(code))
      .sort((a, b) => secondRankOf(system, a.code) - secondRankOf(system, b.code))
      .map((signal) => ({ ...signal, doppler: -1 })),
  };
}
