// A receiver delays each band by another amount: by metres in most, and by kilometres in some phones. The monitor has
// one clock for each system, so a range from another band is first moved to the clock of L1, E1 or B1I.
import { LIGHT_MPS } from "../../gnss/frames.js";
import { type Draft, isFirstBand, type Tracked, widened } from "../../gnss/measurement.js";
import { L1_HZ } from "../../gnss/systems.js";
import { quantileOf } from "../../stats/quantiles.js";

/** Two bands also differ by the ionosphere, which the monitor removes itself. This slant delay on L1 is taken as usual. */
const USUAL_IONOSPHERE_M = 3;
/** Assumed standard deviations of what is left: after the move, and where no satellite has had both bands. */
const MOVED_M = 3;
const UNMOVED_M = 10;

/** The range on `band` less that on the first band, for each satellite of a system that has both. */
function differencesM(tracked: readonly Tracked[], system: string, band: string): number[] {
  return tracked.flatMap(({ observation: { id, signals }, signal, orbit }) => {
    const other = signals.find(({ code, pseudorangeM }) => code[0] === band && pseudorangeM);
    if (id[0] !== system || !isFirstBand(id, signal.code) || !other) return [];
    const differenceM =
      (other.pseudorangeM as number) - (signal.pseudorangeM as number) - LIGHT_MPS * orbit.secondDelayS(other.code);
    return Number.isNaN(differenceM) ? [] : [differenceM];
  });
}

export class OtherBands {
  /** The receiver's delay, by system and band, as last seen. */
  private readonly delaysM = new Map<string, number>();

  /** @param measurements One for each of `tracked`. */
  align(tracked: readonly Tracked[], measurements: readonly Draft[]): void {
    const keys = tracked.map(
      ({ observation: { id }, signal: { code } }) => id[0] + (isFirstBand(id, code) ? "" : code[0]),
    );
    const countOf = (key: string): number => keys.filter((other) => other === key).length;
    for (const key of new Set(keys)) {
      const [system, band] = key;
      const own = measurements.filter((_, i) => keys[i] === key);
      const rivals = keys.filter((other) => other[0] === system && other !== key);
      const differences = band ? differencesM(tracked, system, band) : [];
      if (differences.length > 0) {
        const firstHz = tracked[keys.indexOf(key)].orbit.frequencyHz;
        const ionosphereM =
          USUAL_IONOSPHERE_M * ((L1_HZ / (own[0].frequencyHz as number)) ** 2 - (L1_HZ / firstHz) ** 2);
        this.delaysM.set(key, quantileOf(differences, 0.5) - ionosphereM);
      }
      const isTied = (other: string): boolean => other.length === 1 || this.delaysM.has(other);
      const isUnaligned = rivals.some((other) => !(isTied(key) && isTied(other)) && countOf(other) >= own.length);
      const receiverM = isUnaligned ? UNMOVED_M : rivals.length > 0 && this.delaysM.has(key) ? MOVED_M : 0;
      for (const measurement of own) {
        const { orbit, signal } = tracked[measurements.indexOf(measurement)];
        const sigmaM = Math.max(receiverM, band ? orbit.secondDelaySigmaM(signal.code) : 0);
        measurement.pseudorangeM -= this.delaysM.get(key) ?? 0;
        if (sigmaM === 0) continue;
        // The error lasts, yet it arrives at once when a satellite changes its band.
        measurement.uraM = widened(measurement.uraM, sigmaM);
        measurement.receiverSigmaM = Math.hypot(measurement.receiverSigmaM ?? 0, sigmaM);
      }
    }
  }
}
