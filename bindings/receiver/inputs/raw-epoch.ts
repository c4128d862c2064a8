// Checks the raw epochs that users give, before anything changes.
import { IntegrityError, quote } from "../../errors.js";
import { frequencyOf } from "../../gnss/bands.js";
import type { Observation, RawEpoch, Signal } from "../../gnss/observation.js";
import { normaliseId } from "../../gnss/systems.js";
import type { GpsTime } from "../../gnss/time.js";
import { checkTime, MAX_EPOCH_SATELLITES, refuse } from "../../gnss/validate.js";

const NUMBERS = [
  "pseudorangeM",
  "phaseCycles",
  "dopplerHz",
  "cn0DbHz",
  "lockTimeS",
  "pseudorangeSigmaM",
  "phaseSigmaCycles",
  "dopplerSigmaHz",
];
const FLAGS = ["lossOfLock", "halfCycle"];

function checkKeys(place: string, value: object, known: readonly string[]): void {
  const unknown = Object.keys(value).find((key) => !known.includes(key));
  if (unknown !== undefined)
    throw new IntegrityError(
      "invalid-epoch",
      `${place}: unknown key ${quote(unknown)}; the keys are ${known.join(", ")}`,
    );
}

/** NaN and null stand for a value that is missing, as decoders often write it. */
function signalOf(id: string, given: Signal): Signal {
  const code = given?.code;
  if (typeof code !== "string" || !/^\d[A-Z]$/.test(code) || Number.isNaN(frequencyOf(id[0], code)))
    refuse(id, "a signal's code", 'a band of its system and a tracking mode, as in RINEX 3, such as "1C"', code);
  checkKeys(id, given, ["code", ...NUMBERS, ...FLAGS]);
  const entries = Object.entries(given).filter(
    ([, value]) => value !== undefined && value !== null && !Number.isNaN(value),
  );
  for (const [key, value] of entries) {
    if (NUMBERS.includes(key) && !Number.isFinite(value)) refuse(id, key, "a finite number", value);
    if (FLAGS.includes(key) && typeof value !== "boolean") refuse(id, key, "true or false", value);
  }
  return { ...Object.fromEntries(entries), code };
}

function observationOf(given: Observation): Observation {
  const id = typeof given?.id === "string" ? normaliseId(given.id) : "";
  if (!/^[GECRJIS]\d{2,3}$/.test(id))
    refuse("satellite", "id", 'a system\'s letter and a number, such as "G05"', given?.id);
  checkKeys(id, given, ["id", "channel", "signals"]);
  const { channel, signals } = given;
  if (channel !== undefined && !(Number.isInteger(channel) && channel >= -7 && channel <= 13))
    refuse(id, "channel", "a whole number from -7 to 13", channel);
  if (!Array.isArray(signals)) refuse(id, "signals", "a list", signals);
  return { id, channel, signals: signals.map((signal) => signalOf(id, signal)) };
}

/** A checked copy. */
export function rawEpochOf(given: RawEpoch): { time: GpsTime; satellites: Observation[] } {
  const time = checkTime(given?.time, undefined);
  const { satellites } = given;
  if (!Array.isArray(satellites) || satellites.length > MAX_EPOCH_SATELLITES)
    refuse("epoch", "satellites", `a list of at most ${MAX_EPOCH_SATELLITES}`, satellites);
  return { time, satellites: satellites.map(observationOf) };
}
