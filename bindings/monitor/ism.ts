// The integrity support message (ISM): what ARAIM assumes of each constellation and satellite.
import * as v from "valibot";
import { letterOf, SYSTEM_LETTERS } from "../gnss/systems.js";
import { between, record } from "../schema.js";

export interface SatelliteSupport {
  /** User range accuracy: the standard deviation that overbounds orbit and clock error, for integrity. */
  readonly uraM?: number;
  /** User range error: the usual standard deviation of that error, for accuracy and continuity. */
  readonly ureM?: number;
  /** The largest bias that a range may have with no fault. */
  readonly nominalBiasM?: number;
  readonly satelliteFaultProbability?: number;
}

export interface ConstellationSupport extends SatelliteSupport {
  readonly constellationFaultProbability?: number;
}

/** A value that is left out keeps the default of `threats: "araim"`. */
export interface IntegritySupportMessage {
  readonly version: 1;
  /** Where the values come from. */
  readonly description?: string;
  /** By the system's letter. */
  readonly constellations?: { readonly [Letter in "G" | "E" | "C" | "R" | "J" | "I" | "S"]?: ConstellationSupport };
  /** By id, such as `G05`. Each value overrides that of the satellite's constellation. */
  readonly satellites?: Readonly<Record<string, SatelliteSupport>>;
}

const SATELLITE_ID = new RegExp(`^[${SYSTEM_LETTERS}](\\d\\d|[1-9]\\d\\d)$`);

/** @internal */
export function ismSchema(): v.GenericSchema {
  const satellite = {
    uraM: between(0.01, 1000),
    ureM: between(0, 1000),
    nominalBiasM: between(0, 1000),
    satelliteFaultProbability: between(1e-12, 0.01),
  };
  const constellation = record({ ...satellite, constellationFaultProbability: between(0, 0.01) });
  return record(
    {
      version: v.literal(1, "1"),
      description: v.string("text"),
      constellations: record(Object.fromEntries([...SYSTEM_LETTERS].map((letter) => [letter, constellation]))),
      satellites: v.pipe(
        v.custom<Record<string, unknown>>((x) => typeof x === "object" && x !== null && !Array.isArray(x), "an object"),
        v.record(
          v.custom<string>((id) => SATELLITE_ID.test(id as string), "named by an id such as G05"),
          record(satellite),
        ),
      ),
    },
    ["version"],
  );
}

export function constellationSupport(ism: IntegritySupportMessage | undefined, letter: string): ConstellationSupport {
  return ism?.constellations?.[letter as "G"] ?? {};
}

/** What a message says of one satellite. A URA of its own makes its constellation's URE void. */
export function satelliteSupport(ism: IntegritySupportMessage | undefined, id: string): SatelliteSupport {
  const shared = constellationSupport(ism, letterOf(id));
  const own = ism?.satellites?.[id] ?? {};
  return {
    uraM: own.uraM ?? shared.uraM,
    ureM: own.ureM ?? (own.uraM === undefined ? shared.ureM : undefined),
    nominalBiasM: own.nominalBiasM ?? shared.nominalBiasM,
    satelliteFaultProbability: own.satelliteFaultProbability ?? shared.satelliteFaultProbability,
  };
}
