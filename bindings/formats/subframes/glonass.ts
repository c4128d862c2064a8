// Strings 1 to 4 of the open signals: GLONASS ICD 5.1, tables 4.5 and 4.6. Places count from a string's first bit.
import { signMagnitudeAt, unsignedAt } from "../bits.js";
import { glonassFields, glonassTime, utcSecondOf } from "../ephemeris-fields.js";
import type { SatelliteFeed, SubframeDecoder } from "./feed.js";
import { holdsGlonassParity } from "./parity.js";
import { bytesOfWords } from "./spans.js";

/** Position, velocity and acceleration. */
function axisOf(string: Uint8Array): number[] {
  return [
    signMagnitudeAt(string, 50, 27) * 2 ** -11,
    signMagnitudeAt(string, 21, 24) * 2 ** -20,
    signMagnitudeAt(string, 45, 5) * 2 ** -30,
  ];
}

/** The first bit of Bₙ in string 2, and the quicker flag lₙ in string 3 and in the later odd strings. */
function healthOf(string: Uint8Array): number {
  const number = unsignedAt(string, 1, 4);
  if (number === 2 || number === 3) return unsignedAt(string, number === 2 ? 5 : 20, 1);
  return number >= 5 && number % 2 === 1 ? unsignedAt(string, 76, 1) : 0;
}

function frameStartOf(first: Uint8Array): number {
  return 3600 * unsignedAt(first, 9, 5) + 60 * unsignedAt(first, 14, 6) + 30 * unsignedAt(first, 20, 1);
}

function sendEphemeris([first, second, third, fourth]: Uint8Array[], channel: number, feed: SatelliteFeed): void {
  const time = glonassTime(900 * unsignedAt(second, 9, 7), unsignedAt(fourth, 59, 11));
  if (!time || unsignedAt(fourth, 70, 5) !== Number(feed.id.slice(1))) return;
  const fields = glonassFields({
    tau: signMagnitudeAt(fourth, 5, 22) * 2 ** -30,
    gamma: signMagnitudeAt(third, 6, 11) * 2 ** -40,
    frameS: frameStartOf(first),
    axes: [first, second, third].map(axisOf),
    health: healthOf(second) | healthOf(third),
    channel,
    ageDays: unsignedAt(fourth, 32, 5),
    isModern: unsignedAt(fourth, 75, 2) !== 0,
    accuracyIndex: unsignedAt(fourth, 52, 4),
  });
  feed.ephemeris(time, fields);
}

/**
 * Takes a string at the start of three words of 32 bits, and a fourth word that tells its frame from others. Strings
 * have no issue of data, so only those that come in turn on one signal, in one frame, are joined.
 */
export function glonassDecoder(feed: SatelliteFeed): SubframeDecoder {
  const runs = new Map<string, { readonly frame: number; readonly strings: Uint8Array[] }>();
  return (words, signal, channel) => {
    const string = bytesOfWords(words);
    const number = unsignedAt(string, 1, 4);
    if (!holdsGlonassParity(string) || string[0] & 128) return false;
    if (number === 1) runs.set(signal, { frame: words[3], strings: [] });
    const run = runs.get(signal);
    // Some receivers pass a string on twice.
    if (run?.frame !== words[3] || number < run.strings.length || number > run.strings.length + 1) runs.delete(signal);
    else if (number > run.strings.length) run.strings.push(string);
    if (run?.strings.length === 4) {
      runs.delete(signal);
      sendEphemeris(run.strings, channel, feed);
    }
    const first = runs.get(signal)?.strings[0];
    feed.unhealthy(healthOf(string), first ? utcSecondOf(frameStartOf(first)) : Number.NaN);
    return true;
  };
}
