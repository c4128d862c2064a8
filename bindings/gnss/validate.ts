import { IntegrityError, quote } from "../errors.js";
import type { BaseEpoch, Corrections, Epoch, Measurement } from "./epoch.js";
import { isNearEarth, type Vector3 } from "./frames.js";
import { L1_HZ } from "./systems.js";
import { addSeconds, formatTime, type GpsTime, LAST_WEEK, parseTime, secondsBetween, WEEK_S } from "./time.js";

/** The most satellites that one epoch may list, used or not. */
export const MAX_EPOCH_SATELLITES = 200;
const MAX_ID_LENGTH = 32;
/** Two frequencies closer than this cannot tell the ionosphere from noise. */
const LEAST_SPACING_HZ = 1e8;

export function refuse(place: string, key: string, expected: string, value: unknown): never {
  throw new IntegrityError("invalid-epoch", `${place}: ${key} must be ${expected}, not ${quote(value)}`);
}

function checkNumber(id: string, key: string, value: unknown, low: number, high: number): void {
  if (!(typeof value === "number" && value >= low && value <= high))
    refuse(id, key, `a number from ${low} to ${high}`, value);
}

/** A misspelt correction would be left in the ranges, and move the position by tens of metres. */
function checkKeys(place: string, value: object, keys: readonly string[]): void {
  for (const key in value) {
    if (keys.includes(key)) continue;
    throw new IntegrityError("invalid-epoch", `${place}: unknown key ${quote(key)}; the keys are ${keys.join(", ")}`);
  }
}

function isWithin(value: unknown, limit: number): boolean {
  return typeof value === "number" && Math.abs(value) <= limit;
}

function isVector(list: ArrayLike<unknown> | null | undefined, limit: number): boolean {
  return list?.length === 3 && isWithin(list[0], limit) && isWithin(list[1], limit) && isWithin(list[2], limit);
}

function areCoefficients(list: ArrayLike<unknown> | null | undefined, limit: number): boolean {
  return list?.length === 4 && Array.from(list).every((value) => isWithin(value, limit));
}

export function checkMeasurement(m: Measurement): void {
  const id = m?.id;
  if (typeof id !== "string" || id === "" || id.length > MAX_ID_LENGTH) {
    refuse("satellite", "id", `text of 1 to ${MAX_ID_LENGTH} characters`, id);
  }
  if (!isVector(m.positionM, 1e9)) refuse(id, "positionM", "three finite numbers, each within 1e9", m.positionM);
  checkNumber(id, "pseudorangeM", m.pseudorangeM, -1e10, 1e10);
  if ((m.rangeRateMps !== undefined || m.velocityMps !== undefined) && !isVector(m.velocityMps, 1e6)) {
    refuse(id, "velocityMps", "three finite numbers, each within 1e6 (a rate needs them)", m.velocityMps);
  }
  if (m.rangeRateMps !== undefined) checkNumber(id, "rangeRateMps", m.rangeRateMps, -1e6, 1e6);
  if (m.cn0DbHz !== undefined) checkNumber(id, "cn0DbHz", m.cn0DbHz, 0, 100);
  if (m.sigmaM !== undefined) checkNumber(id, "sigmaM", m.sigmaM, 0.001, 1e5);
  if (m.receiverSigmaM !== undefined) checkNumber(id, "receiverSigmaM", m.receiverSigmaM, 0, 1e9);
  if (m.receiverSigmaMps !== undefined) checkNumber(id, "receiverSigmaMps", m.receiverSigmaMps, 0, 1e9);
  if (m.uraM !== undefined) checkNumber(id, "uraM", m.uraM, 0, 1e5);
  if (m.frequencyHz !== undefined) checkNumber(id, "frequencyHz", m.frequencyHz, 1e8, 1e11);
  if (m.healthy !== undefined && typeof m.healthy !== "boolean") refuse(id, "healthy", "true or false", m.healthy);
  checkCarrier(m);
  if (m.tracking !== undefined) checkTracking(m);
}

function checkTracking({ id, tracking }: Measurement): void {
  if (!Array.isArray(tracking) || tracking.length > 2) refuse(id, "tracking", "a list of up to two signals", tracking);
  for (const signal of tracking) {
    if (typeof signal?.code !== "string" || signal.code.length > 3)
      refuse(id, "tracking's code", 'a band and a mode, such as "1C"', signal?.code);
    if (signal.cn0DbHz !== undefined) checkNumber(id, "tracking's cn0DbHz", signal.cn0DbHz, 0, 100);
    const { halfCycle = false, lossOfLock = false } = signal;
    if (typeof halfCycle !== "boolean") refuse(id, "tracking's halfCycle", "true or false", halfCycle);
    if (typeof lossOfLock !== "boolean") refuse(id, "tracking's lossOfLock", "true or false", lossOfLock);
  }
}

function checkCarrier(m: Measurement): void {
  const { id, lossOfLock, frequency2Hz } = m;
  if (m.carrierM !== undefined) checkNumber(id, "carrierM", m.carrierM, -1e10, 1e10);
  if (m.pseudorange2M !== undefined) checkNumber(id, "pseudorange2M", m.pseudorange2M, -1e10, 1e10);
  if (m.carrier2M !== undefined) checkNumber(id, "carrier2M", m.carrier2M, -1e10, 1e10);
  if (m.cn0DbHz2 !== undefined) checkNumber(id, "cn0DbHz2", m.cn0DbHz2, 0, 100);
  if (m.delaySigma2M !== undefined) checkNumber(id, "delaySigma2M", m.delaySigma2M, 0, 1e5);
  if (m.orbitStepM !== undefined) checkNumber(id, "orbitStepM", m.orbitStepM, 0, 1e10);
  if (lossOfLock !== undefined && typeof lossOfLock !== "boolean")
    refuse(id, "lossOfLock", "true or false", lossOfLock);
  if (frequency2Hz === undefined && m.pseudorange2M === undefined && m.carrier2M === undefined) return;
  checkNumber(id, "frequency2Hz", frequency2Hz, 1e8, 1e11);
  if (Math.abs((frequency2Hz as number) - (m.frequencyHz ?? L1_HZ)) < LEAST_SPACING_HZ)
    refuse(id, "frequency2Hz", "at least 100 MHz from the first frequency", frequency2Hz);
}

/** A checked copy of a time that the user gave. */
function timeOf(given: GpsTime | string, place = "epoch"): GpsTime {
  if (typeof given === "string") return parseTime(given) ?? refuse(place, "time", "an ISO 8601 date and time", given);
  if (typeof given !== "object" || given === null || given instanceof Date)
    refuse(place, "time", "{ week, secondOfWeek } or ISO 8601 text", given);
  const { week, secondOfWeek } = given;
  if (!Number.isInteger(week) || week < 0 || week > LAST_WEEK)
    refuse("time", "week", `a whole number from 0 to ${LAST_WEEK}`, week);
  checkNumber("time", "secondOfWeek", secondOfWeek, 0, LAST_WEEK * WEEK_S);
  return addSeconds(given, 0);
}

/** A checked copy. The monitor replays past epochs, so it must not share what the caller may change. */
export function correctionsOf(corrections: Corrections | undefined): Corrections {
  if (corrections === undefined || corrections === null) return {};
  if (typeof corrections !== "object" || Array.isArray(corrections))
    refuse("epoch", "corrections", "an object", corrections);
  checkKeys("corrections", corrections, ["earthRotation", "troposphere", "ionosphere"]);
  const { earthRotation = false, troposphere = false, ionosphere } = corrections;
  if (typeof earthRotation !== "boolean") refuse("corrections", "earthRotation", "true or false", earthRotation);
  if (typeof troposphere !== "boolean") refuse("corrections", "troposphere", "true or false", troposphere);
  if (ionosphere === undefined || ionosphere === "unknown" || ionosphere === "free")
    return { earthRotation, troposphere, ionosphere };
  if (!areCoefficients(ionosphere?.alpha, 1e-3) || !areCoefficients(ionosphere.beta, 1e9)) {
    refuse(
      "corrections",
      "ionosphere",
      '"unknown", "free" or { alpha, beta } with four broadcast coefficients each',
      ionosphere,
    );
  }
  const { variant } = ionosphere;
  if (variant !== undefined && variant !== "gps" && variant !== "beidou")
    refuse("corrections", "ionosphere.variant", '"gps" or "beidou"', variant);
  return {
    earthRotation,
    troposphere,
    ionosphere: { alpha: [...ionosphere.alpha], beta: [...ionosphere.beta], variant },
  };
}

/** An epoch's time, which must follow the one before. */
export function checkTime(given: Epoch["time"], previous: GpsTime | undefined): GpsTime {
  const time = timeOf(given);
  if (previous && secondsBetween(previous, time) <= 0) {
    throw new IntegrityError(
      "time-order",
      `time must advance, but ${formatTime(time)} follows ${formatTime(previous)}; call reset() to start again`,
    );
  }
  return time;
}

export function baseTimeOf({ time }: BaseEpoch): GpsTime {
  return timeOf(time, "base");
}

function checkBase(base: BaseEpoch, time: GpsTime): void {
  if (typeof base !== "object" || Array.isArray(base)) refuse("epoch", "base", "an object", base);
  const { positionM, id, satellites } = base;
  checkKeys("base", base, ["time", "positionM", "id", "satellites"]);
  baseTimeOf(base);
  if (positionM !== undefined && !(isVector(positionM, 1e9) && isNearEarth(positionM as Vector3)))
    refuse("base", "positionM", "[x, y, z] in metres from the Earth's centre", positionM);
  if (id !== undefined && typeof id !== "string") refuse("base", "id", "text", id);
  try {
    checkList({ satellites }, time);
  } catch (error) {
    throw error instanceof IntegrityError ? new IntegrityError(error.code, `base: ${error.message}`) : error;
  }
}

/** Throws for any satellite that `step` cannot take, the base's too, and for a claim that is no position. */
export function checkSatellites(epoch: Epoch, time: GpsTime): void {
  const { base, claimedEcefM } = epoch;
  checkList(epoch, time);
  if (base !== undefined && base !== null) checkBase(base, time);
  if (claimedEcefM !== undefined && claimedEcefM !== null && !isVector(claimedEcefM, 1e9))
    refuse("epoch", "claimedEcefM", "three finite numbers, each within 1e9", claimedEcefM);
}

function checkList({ satellites, skipped }: Pick<Epoch, "satellites" | "skipped">, time: GpsTime): void {
  if (!Array.isArray(satellites)) refuse("epoch", "satellites", "a list", satellites);
  if (skipped !== undefined && !(Array.isArray(skipped) && skipped.every(Boolean)))
    refuse("epoch", "skipped", "a list", skipped);
  if (satellites.length > MAX_EPOCH_SATELLITES) {
    throw new IntegrityError(
      "too-many-satellites",
      `the epoch at ${formatTime(time)} has ${satellites.length} satellites; the limit is ${MAX_EPOCH_SATELLITES}`,
    );
  }
  for (let i = 0; i < satellites.length; i++) checkMeasurement(satellites[i]);
  const seen = new Set<string>();
  const repeated = satellites.find(({ id }, i) => seen.add(id).size <= i)?.id;
  if (repeated)
    throw new IntegrityError("duplicate-satellite", `${repeated} appears twice in the epoch at ${formatTime(time)}`);
}
