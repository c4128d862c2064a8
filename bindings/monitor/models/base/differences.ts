// Single differences, rover minus base. What the two receivers add to them is left to clocks that each family shares.
import { ionosphereObliquity, troposphereMapping } from "../../../gnss/atmosphere.js";
import type { Measurement } from "../../../gnss/epoch.js";
import { DEGREE, displace, LIGHT_MPS, norm, type Site, type Vector3 } from "../../../gnss/frames.js";
import { isOfBeidou2, L1_HZ, letterOf } from "../../../gnss/systems.js";
import type { Tuning } from "../../options.js";
import type { ReceiverResiduals, SatelliteResidual, SignalResidual } from "./residuals.js";

/** Below this strength a signal's variances grow tenfold for each 10 dB. */
const STRONG_DB_HZ = 40;
/** The encrypted code is tracked with the first signal's help, so its own low strength says little of its noise. */
const AIDED_LOSS_DB = 3;
const LEAST_SINE = 0.05;
/** With this many others, GLONASS adds less than it costs: its codes are biased, and its integers are not fixed. */
const ENOUGH_WITHOUT_GLONASS = 12;
/** The bank holds 256 states, and a satellite takes up to eight. */
const MOST_SATELLITES = 26;
/** A satellite in use gives way only to one whose sine of elevation is this much greater. */
const INCUMBENT_SINE = 0.2;

export interface SignalDifference {
  /** Signals of one system and band, which each receiver tracks in one way. Their delays in the receivers are equal. */
  readonly family: string;
  /** Changes when either receiver says that the carrier may have slipped. */
  readonly lock: string;
  /** Numbers the stretches of carrier that have one ambiguity. Zero until the carrier has been screened for slips. */
  arc: number;
  arcStartS: number;
  /** Whether its integer has to wait. */
  isOnProbation: boolean;
  readonly wavelengthM: number;
  /** Its ionospheric delay over that of L1. */
  readonly dispersion: number;
  /** Its variances over those of a strong signal, from 1 up. */
  readonly weakness: number;
  readonly codeM: number;
  readonly carrierM: number;
  readonly hasHalfCycle: boolean;
  /** One receiver tracks the encrypted code and the other an open one, so the satellite's own bias does not cancel. */
  readonly isMixed: boolean;
}

/** A satellite's codes as one. */
export interface CodeDifference extends Pick<SignalDifference, "family" | "codeM" | "dispersion" | "weakness"> {
  /** The weight of those that are mixed. */
  readonly mixedShare: number;
  readonly isBeidou2: boolean;
}

export interface Difference {
  readonly id: string;
  /** The change of the differences for each metre that the rover lies east, north and up of its site. */
  readonly gradient: Vector3;
  readonly sine: number;
  readonly obliquity: number;
  readonly mapping: number;
  /** The larger of the receivers' own standard deviations of the code, or zero. */
  readonly receiverSigmaM: number;
  readonly code: CodeDifference;
  readonly signals: readonly SignalDifference[];
}

export interface DifferencedEpoch {
  /** The rover's. */
  readonly timeS: number;
  readonly site: Site;
  /** How much older the base's epoch is. */
  readonly ageS: number;
  readonly baselineM: number;
  readonly heightAboveBaseM: number;
  readonly satellites: readonly Difference[];
  /** The ids of those that both receivers have, but that are not needed or find no room. */
  readonly spare: readonly string[];
}

function isEncrypted({ tracking }: SignalResidual): boolean {
  return tracking !== undefined && "PWYD".includes(tracking.code[1]);
}

function weaknessOf({ measurement, signals }: SatelliteResidual, slot: number): number {
  const firstDbHz = measurement.cn0DbHz ?? STRONG_DB_HZ;
  const ownDbHz = signals[slot].tracking?.cn0DbHz ?? firstDbHz;
  const dbHz = slot > 0 && isEncrypted(signals[slot]) ? Math.max(ownDbHz, firstDbHz - AIDED_LOSS_DB) : ownDbHz;
  return dbHz < STRONG_DB_HZ ? 10 ** ((STRONG_DB_HZ - dbHz) / 10) : 1;
}

function signalsOf(id: string, rover: SatelliteResidual, base: SatelliteResidual): SignalDifference[] {
  const letter = letterOf(id);
  const signals: SignalDifference[] = [];
  for (let slot = 0; slot < Math.min(rover.signals.length, base.signals.length); slot++) {
    const here = rover.signals[slot];
    const there = base.signals[slot];
    const { frequencyHz } = here;
    if (Math.abs(frequencyHz - there.frequencyHz) > 1) break;
    // GLONASS's channels are all within one band.
    const band = letter === "R" ? Math.round(frequencyHz / 4e8) : Math.round(frequencyHz / 1e6);
    const family = `${letter}${slot} ${band} ${here.tracking?.code} ${there.tracking?.code}`;
    signals.push({
      family,
      lock: `${here.arc} ${there.arc} ${family}`,
      arc: 0,
      arcStartS: Number.NaN,
      isOnProbation: false,
      wavelengthM: LIGHT_MPS / frequencyHz,
      dispersion: (L1_HZ / frequencyHz) ** 2,
      weakness: (weaknessOf(rover, slot) + weaknessOf(base, slot)) / 2,
      codeM: here.codeM - there.codeM,
      carrierM: here.carrierM - there.carrierM,
      hasHalfCycle: here.tracking?.halfCycle === true || there.tracking?.halfCycle === true,
      isMixed: isEncrypted(here) !== isEncrypted(there),
    });
  }
  return signals;
}

function chosen(all: Difference[], most: number, inUse: (id: string) => boolean): Difference[] {
  const others = all.filter(({ id }) => letterOf(id) !== "R");
  const wanted = others.length >= ENOUGH_WITHOUT_GLONASS ? others : all;
  if (wanted.length <= most) return wanted;
  const merit = ({ id, sine }: Difference): number => sine + (inUse(id) ? INCUMBENT_SINE : 0);
  return wanted.sort((a, b) => merit(b) - merit(a)).slice(0, most);
}

export function differencesOf(
  rover: ReceiverResiduals,
  base: ReceiverResiduals,
  { maskDeg, maskCn0DbHz, ignoreHealth, maxSatellites }: Tuning,
  inUse: (id: string) => boolean,
): DifferencedEpoch {
  const satellites: Difference[] = [];
  for (const [id, here] of rover.satellites) {
    const there = base.satellites.get(id);
    if (!there || there.ephemeris !== here.ephemeris || there.up < LEAST_SINE) continue;
    const { healthy, cn0DbHz = maskCn0DbHz } = here.measurement;
    if (here.elevationRad < maskDeg * DEGREE || (healthy === false && !ignoreHealth)) continue;
    if (Math.min(cn0DbHz, there.measurement.cn0DbHz ?? maskCn0DbHz) < maskCn0DbHz) continue;
    const signals = signalsOf(id, here, there);
    if (signals.length === 0) continue;
    const sine = Math.max(LEAST_SINE, Math.min(here.up, there.up));
    satellites.push({
      id,
      gradient: [-here.east, -here.north, -here.climb],
      sine,
      obliquity: ionosphereObliquity(here.elevationRad),
      mapping: troposphereMapping(sine),
      receiverSigmaM: Math.max(here.measurement.receiverSigmaM ?? 0, there.measurement.receiverSigmaM ?? 0),
      code: codeOf(here.measurement, signals),
      signals,
    });
  }
  const taken = chosen(satellites, Math.min(maxSatellites, MOST_SATELLITES), inUse);
  return {
    timeS: rover.timeS,
    site: rover.site,
    ageS: rover.timeS - base.timeS,
    baselineM: norm(displace(rover.site.ecefM, base.site.ecefM, -1)),
    heightAboveBaseM: rover.site.heightM - base.site.heightM,
    satellites: taken,
    spare: satellites.flatMap((satellite) => (taken.includes(satellite) ? [] : satellite.id)),
  };
}

/**
 * The narrow-lane combination of the codes. It holds the same ionosphere as the wide-lane carrier, so one row for both
 * codes loses next to nothing.
 */
function codeOf(m: Measurement, signals: readonly SignalDifference[]): CodeDifference {
  const [first, second] = signals;
  const hasBoth = second !== undefined && !Number.isNaN(second.codeM);
  // Receivers of different makes delay the codes of BeiDou's two generations differently.
  const isBeidou2 = isOfBeidou2(m);
  const family = `${first.family} ${hasBoth ? second.family : ""} ${isBeidou2}`;
  const other = hasBoth ? second : first;
  const a = hasBoth ? second.wavelengthM / (first.wavelengthM + second.wavelengthM) : 1;
  const b = 1 - a;
  return {
    family,
    codeM: a * first.codeM + b * other.codeM,
    dispersion: a * first.dispersion + b * other.dispersion,
    weakness: a * a * first.weakness + b * b * other.weakness,
    isBeidou2,
    mixedShare: (first.isMixed ? a : 0) + (other.isMixed ? b : 0),
  };
}

/** The carriers whose ambiguities differ from this one's by whole cycles. Undefined if there are none. */
export function integerFamilyOf(id: string, { family, hasHalfCycle }: SignalDifference): string | undefined {
  if (hasHalfCycle || letterOf(id) === "R") return undefined;
  // Some makes of receiver put BeiDou's geostationary satellites half a cycle from the rest.
  return isBeidouGeostationary(id) ? `${family} geostationary` : family;
}

export function isBeidouGeostationary(id: string): boolean {
  return id[0] === "C" && (Number(id.slice(1)) <= 5 || Number(id.slice(1)) >= 59);
}
