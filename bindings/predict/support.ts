// The support values in force: a message's, or else those of the monitor's `araim` threats.
import { letterOf, SYSTEM_LETTERS } from "../gnss/systems.js";
import { type IntegritySupportMessage, type SatelliteSupport, satelliteSupport } from "../monitor/ism.js";
import { THREATS } from "../monitor/threats.js";

/** An almanac gives no useful accuracy, so each system is taken to broadcast its usual one. */
const USUAL_URA_M: Readonly<Record<string, number>> = { G: 2.4, E: 3.12, C: 2.4, R: 4, J: 2.4 };
/** As in MAAST. */
const URE_SHARE = 2 / 3;

export type RangeSupport = Required<Omit<SatelliteSupport, "satelliteFaultProbability">>;

/** @param broadcastUraM One above the usual is a warning, and no message narrows it. */
export function rangeSupport(ism: IntegritySupportMessage | undefined, id: string, broadcastUraM = 0): RangeSupport {
  const given = satelliteSupport(ism, id);
  const usualM = USUAL_URA_M[letterOf(id)];
  // Files round the usual value in several ways.
  const uraM = Math.max(given.uraM ?? usualM, broadcastUraM > 1.01 * usualM ? broadcastUraM : 0);
  return {
    uraM,
    ureM: given.ureM ?? URE_SHARE * uraM,
    nominalBiasM: given.nominalBiasM ?? THREATS.araim.noise.nominalBiasM ?? 0,
  };
}

/** In the usual order, each once. */
export function lettersOf(ids: readonly string[]): string[] {
  return [...SYSTEM_LETTERS].filter((letter) => ids.some((id) => id[0] === letter));
}
