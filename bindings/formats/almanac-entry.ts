// What YUMA and SEM share: which entries are kept, and what their satellites are called.
import type { AlmanacElements, AlmanacEntry } from "../gnss/constellation.js";
import { satelliteId } from "../gnss/systems.js";
import { badFile, LIMITS, overLimit } from "./limits.js";
import type { TextPlace } from "./place.js";

/** Where each system's numbers begin in almanacs of several systems: MAAST's convention, and QZSS's own PRNs. */
const FIRST_NUMBERS: Readonly<Record<string, number>> = { R: 38, E: 75, C: 174, J: 193, S: 101 };
const NUMBERS_PER_SYSTEM: Readonly<Record<string, number>> = { R: 37, E: 37, C: 63, J: 10, S: 58 };

/** Neither format names the system, and sources number them differently. The size of the orbit tells. */
function systemOf(number: number, { sqrtA, e }: AlmanacElements): string {
  const radiusKm = (sqrtA * sqrtA) / 1000;
  if (radiusKm < 26000) return radiusKm > 25000 && e < 0.01 ? "R" : "G";
  if (radiusKm < 27300) return "G";
  // Two of Galileo's satellites were left in eccentric orbits of BeiDou's size.
  if (radiusKm < 28700) return e > 0.1 ? "E" : "C";
  if (radiusKm < 35000) return "E";
  if (e > 0.05 || (number >= 193 && number <= 202)) return "J";
  return number >= 120 && number <= 158 ? "S" : "C";
}

function idOf(number: number, elements: AlmanacElements): string {
  const system = systemOf(number, elements);
  const own = number - FIRST_NUMBERS[system] + 1;
  return satelliteId(system, own >= 1 && own <= NUMBERS_PER_SYSTEM[system] ? own : number);
}

export class AlmanacEntries {
  private readonly byId = new Map<string, AlmanacEntry>();
  private readonly file: TextPlace;

  constructor(file: TextPlace) {
    this.file = file;
  }

  /** Returns whether the entry could be true, and so is kept. */
  add(number: number, health: number, week: number, elements: AlmanacElements): boolean {
    const { sqrtA, e } = elements;
    if (!(sqrtA > 4000 && sqrtA < 8192 && e >= 0 && e < 0.5 && week >= 0)) {
      this.skip();
      return false;
    }
    const id = idOf(number, elements);
    this.byId.set(id, { id, healthy: health === 0, week, elements });
    if (this.byId.size > LIMITS.almanacEntries)
      throw overLimit(this.file.place, "almanac entries", LIMITS.almanacEntries);
    return true;
  }

  skip(): void {
    this.file.warn("an incomplete or impossible almanac entry is skipped");
  }

  list(): AlmanacEntry[] {
    if (this.byId.size === 0) throw badFile(this.file.name, "is an almanac with no whole entry");
    return [...this.byId.values()];
  }
}
