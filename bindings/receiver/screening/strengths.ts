// Screens C/N0. Values that cannot be dB-Hz are left out, so that they make no satellite weak.
import type { Warnings } from "../../formats/warnings.js";
import type { Draft } from "../../gnss/measurement.js";
import { nameOfSystems, SYSTEM_LETTERS, systemIndex } from "../../gnss/systems.js";

/** RINEX's classes of strength run from 1 to 9, and no receiver measures a range at so few dB-Hz. */
const HIGHEST_CLASS = 9;
/** No receiver finds several satellites that are all weaker than this, though it may hold on to them. */
const LEAST_STRONGEST_DB_HZ = 16;
/** Nor does any find a whole sky that is this weak. */
const SKY = { satellites: 8, dbHz: 27 };
/** No satellite is received above the first, and a value above the second is never used. */
const MOST_DB_HZ = 65;
const MOST_USED_DB_HZ = 80;
/** Fewer satellites than this may all be weak. */
const SEVERAL = 3;

export class StrengthCheck {
  private readonly warnings: Warnings;
  /** By the index of the system: how many values this epoch has, how many are too high, and the highest. */
  private readonly counts = new Float64Array(SYSTEM_LETTERS.length);
  private readonly tooHigh = new Float64Array(SYSTEM_LETTERS.length);
  private readonly highest = new Float64Array(SYSTEM_LETTERS.length);
  /** Bit sets of systems: those that have been seen in dB-Hz, and those that are left out. */
  private proven = 0;
  private wrong = 0;

  constructor(warnings: Warnings) {
    this.warnings = warnings;
  }

  /** Call it when a new file begins, since that may use another unit. */
  recheck(): void {
    this.proven = 0;
  }

  clean(measurements: readonly Draft[], place: () => string): void {
    const { counts, tooHigh, highest } = this;
    counts.fill(0);
    tooHigh.fill(0);
    highest.fill(Number.NEGATIVE_INFINITY);
    let hasOdd = false;
    for (let i = 0; i < measurements.length; i++) {
      const { id, cn0DbHz } = measurements[i];
      if (cn0DbHz === undefined) continue;
      const system = systemIndex(id);
      counts[system]++;
      if (cn0DbHz > MOST_DB_HZ) tooHigh[system]++;
      if (cn0DbHz > highest[system]) highest[system] = cn0DbHz;
      hasOdd ||= !(cn0DbHz >= 0 && cn0DbHz < MOST_USED_DB_HZ);
    }
    const before = this.wrong;
    const isFaint =
      this.proven === 0 && Math.max(...highest) < SKY.dbHz && counts.reduce((a, b) => a + b) >= SKY.satellites;
    for (let system = 0; system < counts.length; system++) if (counts[system] > 0) this.judge(system, isFaint);
    if (this.wrong & ~before) {
      const systems = [...SYSTEM_LETTERS].filter((_, i) => this.wrong & ~before & (1 << i)).join("");
      this.warnings.add(
        place(),
        `the signal strength of ${nameOfSystems(systems)} is not C/N0 in dB-Hz, so it is left out`,
      );
    }
    if (!hasOdd && this.wrong === 0) return;
    for (const measurement of measurements) {
      const { id, cn0DbHz = 0 } = measurement;
      const isWrong = (this.wrong & (1 << systemIndex(id))) !== 0;
      if (!isWrong && cn0DbHz >= 0 && cn0DbHz < MOST_USED_DB_HZ) continue;
      if (!isWrong)
        this.warnings.add(place(), `a strength of ${cn0DbHz} for ${id} is no C/N0, and is left out`, "strength");
      measurement.cn0DbHz = undefined;
    }
  }

  private judge(system: number, isFaint: boolean): void {
    const bit = 1 << system;
    const count = this.counts[system];
    const highest = this.highest[system];
    const isProven = (this.proven & bit) !== 0;
    const isFeeble = count >= SEVERAL ? highest < LEAST_STRONGEST_DB_HZ : highest <= HIGHEST_CLASS && this.proven === 0;
    // Where a file has shown dB-Hz, low values are a fading or jammed sky.
    const isLow = (isFeeble || isFaint) && !isProven;
    if (isLow || 2 * this.tooHigh[system] > count) {
      this.wrong |= bit;
      this.proven &= ~bit;
    } else if (highest >= (this.wrong & bit ? SKY.dbHz : LEAST_STRONGEST_DB_HZ) && this.tooHigh[system] === 0) {
      this.wrong &= ~bit;
      this.proven |= bit;
    }
  }
}
