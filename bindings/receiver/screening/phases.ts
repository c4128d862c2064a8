// Screens carrier phases. A carrier changes as its range does, so a system's carriers are left out if they change in
// another proportion, which shows a wrong sign, unit or frequency.
import type { Warnings } from "../../formats/warnings.js";
import type { Draft } from "../../gnss/measurement.js";
import { nameOfSystems, SYSTEM_LETTERS, systemIndex } from "../../gnss/systems.js";
import { quantileOf } from "../../stats/quantiles.js";

const KEYS = ["carrierM", "carrier2M"] as const;
type Key = (typeof KEYS)[number];

/** A satellite counts once its range has moved this far against the others', and its code minus carrier this far. */
const LEAST_MOVE_M = 30;
const LEAST_DIVERGENCE_M = 3;
/** Carriers are right if they keep to their ranges this closely. The nearest frequencies, B1I and L1, differ by 0.9 %. */
const MOST_TRUE_SHARE = 0.003;
const PROVING_MOVE_M = 3000;
/** Satellites agree on a proportion if theirs are within this share of it. */
const SLACK = 0.25;

/** How far a satellite's range has moved, and how much further its carrier has. */
interface Move {
  readonly rangeM: number;
  readonly divergenceM: number;
}

/** The carrier's move for each metre of the range's, less 1. Undefined until the moves show it. */
function excessOf(moves: readonly Move[]): number | undefined {
  if (moves.length < 3) return undefined;
  // Against the middle satellite, since a step of the receiver's clock may be in the ranges alone.
  const middle = moves.toSorted((a, b) => a.rangeM - b.rangeM)[moves.length >> 1];
  const telling = moves
    .map(({ rangeM, divergenceM }) => ({
      rangeM: rangeM - middle.rangeM,
      divergenceM: divergenceM - middle.divergenceM,
    }))
    .filter(({ rangeM }) => Math.abs(rangeM) > LEAST_MOVE_M);
  const countOf = (test: (move: Move) => boolean): number => telling.filter(test).length;
  const excess = quantileOf(
    telling.map(({ rangeM, divergenceM }) => divergenceM / rangeM),
    0.5,
  );
  if (Math.abs(excess) < MOST_TRUE_SHARE)
    return countOf(({ rangeM }) => Math.abs(rangeM) > PROVING_MOVE_M) >= 2 ? 0 : undefined;
  const agreeing = countOf(
    ({ rangeM, divergenceM }) =>
      Math.abs(divergenceM) > LEAST_DIVERGENCE_M && Math.abs(divergenceM / rangeM / excess - 1) < SLACK,
  );
  // A small proportion could be the ranges' noise, so more satellites must show it.
  return agreeing >= Math.max(Math.abs(excess) > 0.1 ? 2 : 4, telling.length / 2) ? excess : undefined;
}

function wordsFor(excess: number): string {
  if (Math.abs(excess + 2) < 0.1) return "has the wrong sign (it must grow with the range)";
  return `moves ${Number((1 + excess).toPrecision(3))} times as far as the range`;
}

export class PhaseCheck {
  private readonly warnings: Warnings;
  /** For each carrier, by the index of the system: whether it is right. Undefined until that is known. */
  private readonly verdicts: Record<Key, (boolean | undefined)[]> = { carrierM: [], carrier2M: [] };
  /** Each satellite as it was when it was last locked. */
  private readonly starts = new Map<string, Draft>();

  constructor(warnings: Warnings) {
    this.warnings = warnings;
  }

  /** Call it when a new file begins, since that may have other conventions. */
  recheck(): void {
    for (const key of KEYS) this.verdicts[key] = this.verdicts[key].map((isRight) => (isRight ? undefined : isRight));
  }

  clean(measurements: readonly Draft[], place: () => string): void {
    const { carrierM, carrier2M } = this.verdicts;
    const open: Draft[] = [];
    for (let i = 0; i < measurements.length; i++) {
      const m = measurements[i];
      const system = systemIndex(m.id);
      const isOpen = carrierM[system] === undefined || (m.carrier2M !== undefined && carrier2M[system] === undefined);
      if (isOpen && m.carrierM !== undefined) open.push(m);
    }
    if (open.length > 0) this.judge(open, place);
    else if (this.starts.size > 0) this.starts.clear();
    for (let i = 0; i < measurements.length; i++) {
      const m = measurements[i];
      const system = systemIndex(m.id);
      if (carrierM[system] === false) m.carrierM = undefined;
      if (carrierM[system] === false || carrier2M[system] === false) m.carrier2M = m.pseudorange2M = undefined;
    }
  }

  private judge(open: readonly Draft[], place: () => string): void {
    const { starts } = this;
    // Moves are compared over one span, so it starts afresh when too few satellites have lasted.
    const lasting = open.filter((m) => !m.lossOfLock && starts.has(m.id));
    const kept = 2 * lasting.length > open.length ? lasting.map((m) => starts.get(m.id) as Draft) : [];
    const systems = new Set(lasting.map(({ id }) => systemIndex(id)));
    for (const [index, key] of KEYS.entries()) {
      const wrong = new Map<string, string>();
      for (const system of systems) {
        if (this.verdicts[key][system] !== undefined || this.verdicts.carrierM[system] === false) continue;
        const excess = excessOf(lasting.flatMap((m) => (systemIndex(m.id) === system ? this.moveOf(m, key) : [])));
        if (excess !== undefined) this.verdicts[key][system] = excess === 0;
        if (excess) wrong.set(wordsFor(excess), (wrong.get(wordsFor(excess)) ?? "") + SYSTEM_LETTERS[system]);
      }
      for (const [words, letters] of wrong) {
        const whose = `the ${index === 0 ? "first" : "second"} signal's carrier of ${nameOfSystems(letters)}`;
        this.warnings.add(place(), `${whose} ${words}, so it is left out`);
      }
    }
    starts.clear();
    for (const m of kept.length > 0 ? kept : open) starts.set(m.id, kept.length > 0 ? m : { ...m });
  }

  private moveOf(now: Draft, key: Key): Move[] {
    const start = this.starts.get(now.id) as Draft;
    const rangeM = now.pseudorangeM - start.pseudorangeM;
    const divergenceM = (now[key] ?? Number.NaN) - (start[key] ?? Number.NaN) - rangeM;
    return Number.isNaN(divergenceM) ? [] : [{ rangeM, divergenceM }];
  }
}
