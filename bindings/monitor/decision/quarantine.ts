import { DEGREE } from "../../gnss/frames.js";
import { SYSTEM_LETTERS } from "../../gnss/systems.js";
import { Quarantine as AnyQuarantine, isConsistent, type ReadmissionTest } from "../../integrity/quarantine.js";
import type { LinearisedEpoch } from "../models/linearised-epoch.js";
import type { RangeObservation } from "../models/observation.js";
import type { ReceiverBank } from "../models/receiver-bank.js";

/** In a constellation of this many, one satellite may fail by chance, or by a fault of its own, and keep no other out. */
const LEAST_TO_SPARE_ONE = 4;

/** Below this, a range that fails while its signal is deep in shadow, or has just been found, is the receiver's error. */
const LOW_RAD = 20 * DEGREE;
const DEEP_SHADOW_DB = 8;

/** The excluded satellites, by id, and constellations, by their system's index. A constellation counts as one fault. */
export class Quarantine extends AnyQuarantine<string | number> {
  /** Of those, the satellites whose signal is the likelier culprit. They are left out as any other, and not called faulty. */
  private readonly mistracked = new Set<string | number>();

  /** @param recent The last few epochs. Returns whether the satellite is taken to be at fault. */
  exclude(key: string | number, recent: readonly LinearisedEpoch[], nowS: number): boolean {
    const seen = recent.map(({ observations }) => observations.find(({ id }) => id === key));
    const isLow = (seen.at(-1)?.elevationRad ?? LOW_RAD) < LOW_RAD;
    const isMistracked = isLow && seen.some((o) => !o || o.code.shadowDb > DEEP_SHADOW_DB);
    this.add(key, nowS);
    if (isMistracked) this.mistracked.add(key);
    else this.mistracked.delete(key);
    return !isMistracked;
  }

  isMistracked(id: string): boolean {
    return this.holds(id) && this.mistracked.has(id);
  }

  has({ id, system }: RangeObservation): boolean {
    return this.size > 0 && (this.holds(id) || this.holds(system));
  }

  /** The letters of the constellations that are excluded whole. */
  constellations(): string[] {
    return this.size > 0 ? [...SYSTEM_LETTERS].filter((_, system) => this.holds(system)) : [];
  }

  test({ bank, excludedRows }: ReceiverBank, { id, hasRate }: RangeObservation): ReadmissionTest | undefined {
    const row = excludedRows.get(id);
    return row === undefined ? undefined : this.testRows(bank.innovations, row, hasRate ? 2 : 1);
  }

  /** Counts one epoch. `solution` is undefined if there is none to trust, which ends every quiet spell. */
  observe(epoch: LinearisedEpoch, solution: ReceiverBank | undefined, nowS: number): void {
    if (this.size === 0) return;
    this.count(nowS, (key) => {
      const members = epoch.observations.filter(
        ({ id, system, use }) => use === "excluded" && (id === key || system === key),
      );
      if (members.length === 0) return undefined;
      if (members.some(({ alarm }) => alarm)) return false;
      if (!solution) return false;
      const failing = members.filter((observation) => !isConsistent(this.test(solution, observation))).length;
      return failing <= (members.length >= LEAST_TO_SPARE_ONE ? 1 : 0);
    });
  }
}
