// I/NAV on E1 and E5b, and F/NAV on E5a: Galileo OS SIS ICD 2.0, 4.2 and 4.3, with the scales of 5.1.
import { WEEK_S } from "../../gnss/time.js";
import { unsignedAt } from "../bits.js";
import { FIRST_WEEK, type GalileoValues, galileoFields, galileoHealth } from "../ephemeris-fields.js";
import { cyclicTime, type SatelliteFeed, type SubframeDecoder, weekOf } from "./feed.js";
import { holdsCrc } from "./parity.js";
import { Parts } from "./parts.js";
import { bytesOfWords, SpanReader } from "./spans.js";

/** A satellite that sends dummy pages must not be used (Galileo OS SDD 1.3, 2.3.1.4), as if it were out of service. */
const DUMMY = 63;
const OUT_OF_SERVICE = 0b010;
/** The two reference times of one issue are equal in practice. Further apart than this, the issue was used twice. */
const MOST_APART_S = 4 * 3600;

interface Broadcast extends GalileoValues {
  readonly number: number;
  readonly toc: number;
  readonly transmittedS: number;
}

function send(values: Broadcast, feed: SatelliteFeed): void {
  const { toc, toe, transmittedS } = values;
  const clockWeek = weekOf(toc, values.week, transmittedS);
  const week = weekOf(toe, values.week, transmittedS);
  const apartS = Math.abs((week - clockWeek) * WEEK_S + toe - toc);
  if (values.number !== Number(feed.id.slice(1)) || Math.max(toc, toe) >= WEEK_S || apartS > MOST_APART_S) return;
  feed.ephemeris(cyclicTime(clockWeek + FIRST_WEEK.E, toc, 4096), galileoFields({ ...values, week }));
}

function clockOf(r: SpanReader): Pick<Broadcast, "toc" | "af0" | "af1" | "af2"> {
  return { toc: 60 * r.unsigned(14), af0: r.signed(31, -34), af1: r.signed(21, -46), af2: r.signed(6, -59) };
}

function harmonicsOf(r: SpanReader): Pick<Broadcast, "deltaN" | "cuc" | "cus" | "crc" | "crs"> {
  return {
    deltaN: r.signed(16, -43),
    cuc: r.signed(16, -29),
    cus: r.signed(16, -29),
    crc: r.signed(16, -5),
    crs: r.signed(16, -5),
  };
}

/** From the UTC parameters that begin with ΔtLS. */
function sendLeapSeconds(r: SpanReader, feed: SatelliteFeed): void {
  const seconds = r.signed(8);
  const [week, day] = [r.skip(16).unsigned(8), r.unsigned(3)];
  feed.leapSeconds(seconds, r.signed(8), week, day);
}

function inavStatus(word: Uint8Array): Pick<GalileoValues, "e1Status" | "e5bStatus"> {
  return {
    e5bStatus: 2 * unsignedAt(word, 67, 2) + unsignedAt(word, 71, 1),
    e1Status: 2 * unsignedAt(word, 69, 2) + unsignedAt(word, 72, 1),
  };
}

function sendInav([w1, w2, w3, w4, w5]: Uint8Array[], source: GalileoValues["source"], feed: SatelliteFeed): void {
  const issue = unsignedAt(w1, 6, 10);
  if ([w2, w3, w4].some((word) => unsignedAt(word, 6, 10) !== issue)) return;
  const r = new SpanReader([w1, 16, 126], [w2, 16, 126], [w3, 16, 128], [w4, 16, 126], [w5, 47, 67], [w5, 73, 105]);
  const values = {
    toe: 60 * r.unsigned(14),
    m0: r.signed(32, -31),
    e: r.unsigned(32, -33),
    sqrtA: r.unsigned(32, -19),
    omega0: r.signed(32, -31),
    i0: r.signed(32, -31),
    omega: r.signed(32, -31),
    iDot: r.signed(14, -43),
    omegaDot: r.signed(24, -43),
    ...harmonicsOf(r),
    accuracyIndex: r.unsigned(8),
    number: r.unsigned(6),
    cic: r.signed(16, -29),
    cis: r.signed(16, -29),
    ...clockOf(r),
    bgdE5a: r.signed(10, -32),
    bgdE5b: r.signed(10, -32),
    week: r.unsigned(12),
    transmittedS: r.unsigned(20),
  };
  send({ ...values, ...inavStatus(w5), issue, source }, feed);
}

/** Takes an even and an odd page, each at the start of four words of 32 bits. Both signals carry the same words. */
export function inavDecoder(feed: SatelliteFeed): SubframeDecoder {
  const parts = new Parts();
  let source: GalileoValues["source"] = "E5b";
  return (words, signal) => {
    const pages = bytesOfWords(words);
    // The second bit marks an alert page, whose layout is not published.
    if (pages[0] & 64 || pages[16] & 64) return true;
    if (pages[0] & 128 || !(pages[16] & 128)) return false;
    if (!holdsCrc([pages, 0, 114], [pages, 128, 234])) return false;
    const word = new SpanReader([pages, 2, 114], [pages, 130, 146]).bytes(16);
    const type = word[0] >> 2;
    if (signal[0] === "1") source = "E1";
    if (type === 5 || type === 6) parts.setTime(unsignedAt(word, type === 5 ? 85 : 105, 20));
    if (type >= 1 && type <= 5) {
      parts.set(type, word);
      const all = parts.all([1, 2, 3, 4, 5]);
      if (all) sendInav(all, source, feed);
    }
    if (type === 5) feed.unhealthy(galileoHealth(inavStatus(word)), parts.nowS);
    if (type === 6) sendLeapSeconds(new SpanReader([word, 62, 105]), feed);
    if (type === DUMMY) {
      parts.clear();
      feed.unhealthy(galileoHealth({ [signal[0] === "1" ? "e1Status" : "e5bStatus"]: OUT_OF_SERVICE }), Number.NaN);
    }
    return true;
  };
}

/** Where pages 1 to 4 have the second of the week. */
const FNAV_TIMES = [167, 194, 186, 189];

function fnavStatus(page: Uint8Array): Pick<GalileoValues, "e5aStatus"> {
  return { e5aStatus: 2 * unsignedAt(page, 153, 2) + unsignedAt(page, 187, 1) };
}

function sendFnav([p1, p2, p3, p4]: Uint8Array[], feed: SatelliteFeed): void {
  const r = new SpanReader([p1, 6, 102], [p1, 143, 187], [p2, 16, 182], [p3, 16, 174], [p4, 16, 48]);
  const values = {
    number: r.unsigned(6),
    issue: r.unsigned(10),
    ...clockOf(r),
    accuracyIndex: r.unsigned(8),
    bgdE5a: r.signed(10, -32),
    week: r.skip(2).unsigned(12),
    transmittedS: r.unsigned(20),
    m0: r.signed(32, -31),
    omegaDot: r.signed(24, -43),
    e: r.unsigned(32, -33),
    sqrtA: r.unsigned(32, -19),
    omega0: r.signed(32, -31),
    iDot: r.signed(14, -43),
    i0: r.signed(32, -31),
    omega: r.signed(32, -31),
    ...harmonicsOf(r),
    toe: 60 * r.unsigned(14),
    cic: r.signed(16, -29),
    cis: r.signed(16, -29),
  };
  if ([p2, p3, p4].every((page) => unsignedAt(page, 6, 10) === values.issue))
    send({ ...values, ...fnavStatus(p1), source: "E5a" }, feed);
}

/** Takes a page at the start of eight words of 32 bits. */
export function fnavDecoder(feed: SatelliteFeed): SubframeDecoder {
  const parts = new Parts();
  return (words) => {
    const page = bytesOfWords(words);
    if (!holdsCrc([page, 0, 238])) return false;
    const type = page[0] >> 2;
    if (type >= 1 && type <= 4) {
      parts.setTime(unsignedAt(page, FNAV_TIMES[type - 1], 20));
      parts.set(type, page);
      const all = parts.all([1, 2, 3, 4]);
      if (all) sendFnav(all, feed);
    }
    if (type === 1) feed.unhealthy(galileoHealth(fnavStatus(page)), parts.nowS);
    if (type === 4) sendLeapSeconds(new SpanReader([page, 104, 147]), feed);
    if (type === DUMMY) {
      parts.clear();
      feed.unhealthy(galileoHealth({ e5aStatus: OUT_OF_SERVICE }), Number.NaN);
    }
    return true;
  };
}
