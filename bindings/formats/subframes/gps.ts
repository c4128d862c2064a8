// LNAV, the message of L1 C/A: IS-GPS-200N, figure 20-1 and tables 20-I, 20-III, 20-IX and 20-X; IS-QZSS-PNT-005, 4.1.2.
// Places count the 24 data bits of each word.
import { WEEK_S } from "../../gnss/time.js";
import { unsignedAt } from "../bits.js";
import { gpsFields } from "../ephemeris-fields.js";
import { cyclicTime, type SatelliteFeed, type SubframeDecoder, weekOf } from "./feed.js";
import { gpsParityFailures } from "./parity.js";
import { Parts } from "./parts.js";
import { SpanReader } from "./spans.js";

const PREAMBLE = 0x8b;
/** The page of ionosphere and UTC. */
const UTC_PAGE = 56;
/** The alert flag withdraws the stated accuracy. A record has no field for it, so it sets the summary bit of health. */
const ALERT_HEALTH = 0b100000;

/** Where subframes 1 to 3 have the low byte of IODC, or IODE. */
const ISSUE_BYTES = [21, 6, 27];

function numberOf(subframe: Uint8Array): number {
  return unsignedAt(subframe, 43, 3);
}

/** The start of the next subframe. */
function timeOf(subframe: Uint8Array): number {
  return 6 * unsignedAt(subframe, 24, 17);
}

function sendEphemeris([first, second, third]: Uint8Array[], alert: number, feed: SatelliteFeed): void {
  const iodc = 256 * unsignedAt(first, 70, 2) + first[21];
  if (second[6] !== first[21] || third[27] !== first[21]) return;
  const r = new SpanReader([first, 48, 240], [second, 48, 232], [third, 48, 240]);
  const sentWeek = r.unsigned(10);
  const values = {
    codesOnL2: r.unsigned(2),
    accuracyIndex: r.unsigned(4),
    health: r.unsigned(6) | alert,
    l2pFlag: r.skip(2).unsigned(1),
    tgd: r.skip(87).signed(8, -31),
    toc: r.skip(8).unsigned(16, 4),
    af2: r.signed(8, -55),
    af1: r.signed(16, -43),
    af0: r.signed(22, -31),
    issue: r.skip(2).unsigned(8),
    crs: r.signed(16, -5),
    deltaN: r.signed(16, -43),
    m0: r.signed(32, -31),
    cuc: r.signed(16, -29),
    e: r.unsigned(32, -33),
    cus: r.signed(16, -29),
    sqrtA: r.unsigned(32, -19),
    toe: r.unsigned(16, 4),
    cic: r.signed(16, -29),
    omega0: r.signed(32, -31),
    cis: r.signed(16, -29),
    i0: r.signed(32, -31),
    crc: r.signed(16, -5),
    omega: r.signed(32, -31),
    omegaDot: r.signed(24, -43),
    iDot: r.skip(8).signed(14, -43),
  };
  const transmittedS = timeOf(first);
  if (values.toc >= WEEK_S || values.toe >= WEEK_S) return;
  feed.ephemeris(
    cyclicTime(weekOf(values.toc, sentWeek, transmittedS), values.toc, 1024),
    gpsFields({ ...values, iodc, transmittedS, week: weekOf(values.toe, sentWeek, transmittedS) }),
  );
}

function sendUtcPage(subframe: Uint8Array, feed: SatelliteFeed): void {
  // QZSS fits its coefficients to its own region.
  if (feed.id[0] === "G") feed.ionosphere(new SpanReader([subframe, 56, 120]), "gps", timeOf(subframe));
  const r = new SpanReader([subframe, 192, 224]);
  const [seconds, week, day] = [r.signed(8), r.unsigned(8), r.unsigned(8)];
  feed.leapSeconds(seconds, r.signed(8), week, day);
}

/** Whether two subframes are of one frame, and disagree on the issue of data. A cutover falls between frames (20.3.4.1). */
function isMismatch(a: Uint8Array, b: Uint8Array): boolean {
  const frameOf = (subframe: Uint8Array): number => Math.floor(((timeOf(subframe) - 6 + WEEK_S) % WEEK_S) / 30);
  const issueOf = (subframe: Uint8Array): number => subframe[ISSUE_BYTES[numberOf(subframe) - 1]];
  return frameOf(a) === frameOf(b) && issueOf(a) !== issueOf(b);
}

/** Whether words 3 to 10 are all zeros, all ones, or the default pattern of alternating bits. */
function isFiller(subframe: Uint8Array): boolean {
  // A receiver may have inverted any word, and the last two bits serve the parity.
  const isLike = (pattern: number): boolean =>
    subframe.subarray(6, 29).every((byte) => byte === pattern || byte === 255 - pattern);
  const isUniform = subframe.subarray(6, 29).every((byte, i) => byte === subframe[6 + i - (i % 3)]);
  return isUniform && (isLike(0) || isLike(0xaa));
}

/**
 * The alarms of IS-GPS-200N, 6.4.6.2.2, that one subframe can show.
 * @param failures As from `gpsParityFailures`.
 */
function alarmIn(subframe: Uint8Array, failures: number): string | undefined {
  const hasHeader = (failures & 0b11) === 0;
  if (subframe[0] !== PREAMBLE && (failures & 1) === 0) return "sends a wrong preamble";
  // Default data has no valid parity, and is no alarm in subframes 4 and 5.
  if (hasHeader && isFiller(subframe))
    return numberOf(subframe) <= 3 ? "sends filler in place of its ephemeris" : undefined;
  return failures.toString(2).includes("11111") ? "fails parity on five words in a row" : undefined;
}

/** Takes ten words of 30 bits. */
export function lnavDecoder(feed: SatelliteFeed): SubframeDecoder {
  const parts = new Parts();
  let lackedPreamble = false;
  const raise = (reason: string): void => {
    parts.clear();
    feed.alarm(reason);
  };
  return (words) => {
    const subframe = new Uint8Array(30);
    for (let i = 0; i < 30; i++) subframe[i] = words[Math.floor(i / 3)] >>> (22 - 8 * (i % 3));
    const failures = gpsParityFailures(words);
    // One wrong preamble that fails parity is noise. Two running are not.
    const isRepeated = lackedPreamble && subframe[0] !== PREAMBLE;
    lackedPreamble = subframe[0] !== PREAMBLE;
    const alarm = isRepeated ? "sends a wrong preamble" : alarmIn(subframe, failures);
    if (alarm) raise(alarm);
    if (alarm || failures !== 0 || timeOf(subframe) >= WEEK_S) return alarm !== undefined;
    const number = numberOf(subframe);
    const alert = unsignedAt(subframe, 41, 1) * ALERT_HEALTH;
    parts.setTime(timeOf(subframe));
    if (number >= 1 && number <= 3) {
      parts.set(number, subframe);
      const all = parts.all([1, 2, 3]);
      const others = [1, 2, 3].flatMap((other) => parts.all([other]) ?? []);
      if (others.some((other) => isMismatch(other, subframe))) raise("sends an IODE that does not match its IODC");
      else if (all) sendEphemeris(all, alert, feed);
    } else if ((number === 4 || (number === 5 && feed.id[0] === "J")) && (subframe[6] & 63) === UTC_PAGE) {
      sendUtcPage(subframe, feed);
    }
    feed.unhealthy(alert | (number === 1 ? unsignedAt(subframe, 64, 6) : 0), timeOf(subframe));
    return true;
  };
}
