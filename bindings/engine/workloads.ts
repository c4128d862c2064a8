// Seeded linear models with the structure of real ones, for benchmarks.
import { Random } from "../stats/random.js";
import type { Bank, Engine } from "./engine.js";

/**
 * `paper`: eight states and white noise. `receiver`: also two constellation offsets and an error state per satellite.
 * `carrier`: the bank of carrier mode on a day of three constellations, with ranges that are good to a centimetre. It has
 * four clock offsets, the troposphere, and a second state for three satellites in ten. Each constellation has a filter,
 * and so have satellites that have set: four for ten in view.
 */
export interface Workload {
  readonly model: "paper" | "receiver" | "carrier";
  /** Each gives a range and a rate, and has a sub-filter. */
  readonly satellites: number;
}

/** A bank with a sub-filter for each satellite, and inputs that can be stepped for ever with `2 * satellites` rows. */
export async function loadWorkload(engine: Engine, { model, satellites }: Workload): Promise<Bank> {
  const paper = model === "paper";
  const carrier = model === "carrier";
  const clocks = carrier ? 5 : 3;
  // After the core come the troposphere, the clock offsets, the satellites' errors, and their second states.
  const offsets = carrier ? 9 : 8;
  const errors = offsets + clocks - 1;
  const seconds = errors + satellites;
  const maxFilters = 1 + satellites + (carrier ? 3 + Math.floor(0.4 * satellites) : 0);
  const states = paper ? 8 : seconds + (carrier ? Math.floor(0.3 * satellites) : 0);
  const isOffset = (s: number): boolean => s >= offsets && s < errors;
  const maxRows = 2 * satellites;
  const bank = await engine.createBank({ coreStates: 8, maxStates: states, maxFilters, maxRows });
  const random = new Random(satellites);
  for (let s = 0; s < states; s++) bank.addState(0, s < 8 || isOffset(s) ? 1e4 : 1);
  // States 0 to 3 are position and clock; 4 to 7 are their rates.
  for (let s = 0; s < 4; s++) {
    const rate = s + 4;
    const fresh = !paper && s === 3;
    bank.transition[9 * s] = bank.transition[9 * rate] = fresh ? 0 : 1;
    bank.transition[8 * s + rate] = paper ? 1e-3 : fresh ? 0 : 1;
    bank.processNoise[9 * s] = paper ? [0, 0, 0, 4][s] : fresh ? 1e6 : 1 / 3;
    bank.processNoise[9 * rate] = paper ? [25, 25, 100, 1][s] : fresh ? 1e4 : 1;
    bank.processNoise[8 * s + rate] = bank.processNoise[8 * rate + s] = paper || fresh ? 0 : 1 / 2;
  }
  for (let s = 8; s < states; s++) {
    bank.decay[s] = isOffset(s) ? 1 : Math.exp(-1 / 3600);
    bank.drive[s] = isOffset(s) ? 1e-4 : 1 - bank.decay[s] ** 2;
  }
  for (let i = 0; i < satellites; i++) {
    const azimuth = 2 * Math.PI * random.uniform();
    const elevation = Math.asin(0.2 + 0.8 * random.uniform());
    const row = [
      Math.cos(elevation) * Math.sin(azimuth),
      Math.cos(elevation) * Math.cos(azimuth),
      Math.sin(elevation),
      1,
    ];
    const range = 2 * i;
    const rate = range + 1;
    bank.rows.set(row, range * states);
    bank.rows.set(row, rate * states + 4);
    const filter = bank.addFilter();
    bank.leftOut.fill(1, filter * maxRows + range, filter * maxRows + rate + 1);
    if (paper) {
      for (let axis = 0; axis < 3; axis++) bank.rows[rate * states + axis] = 1e-4 * random.normal();
    } else {
      if (i % clocks > 0) bank.rows[range * states + offsets - 1 + (i % clocks)] = 1;
      bank.rows[range * states + errors + i] = 2;
      bank.ownState[filter] = errors + i;
    }
    if (carrier) {
      bank.rows[range * states + 8] = 0.12 / Math.sin(elevation);
      if (seconds + i < states) bank.rows[range * states + seconds + i] = 0.5;
    }
    bank.variances.set(paper ? [49, 0.01] : [carrier ? 1e-4 : 0.3, 0.003], range);
    for (const r of [range, rate]) bank.residuals[r] = Math.sqrt(bank.variances[r]) * random.normal();
  }
  for (let system = 0; bank.filterCount < maxFilters; system++) {
    const at = bank.addFilter() * maxRows;
    // A constellation has two of the clocks.
    for (let row = 0; row < maxRows; row++) bank.leftOut[at + row] = Number(((row >> 1) % clocks) >> 1 === system);
  }
  return bank;
}
