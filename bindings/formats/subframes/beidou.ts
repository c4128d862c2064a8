// D1, and D2 of the geostationary satellites: BDS-SIS-ICD-B1I 3.0, figures 5-8 to 5-11 and 5-14, and 5.2.4.
// Places count the data bits: 26 of the first word, and 22 of each of the others.
import { BEIDOU_LAG_S, WEEK_S } from "../../gnss/time.js";
import { unsignedAt } from "../bits.js";
import { type BeidouValues, beidouFields, FIRST_WEEK } from "../ephemeris-fields.js";
import { cyclicTime, type SatelliteFeed, type SubframeDecoder, weekOf } from "./feed.js";
import { holdsBeidouParity } from "./parity.js";
import { Parts } from "./parts.js";
import { bytesOfWords, type Span, SpanReader } from "./spans.js";

const PREAMBLE = 0b11100010010;
/** D2's pages 1 and 3 to 10 of subframe 1, and where the ephemeris lies in each. Page 2 holds the ionosphere. */
const D2_PAGES = [1, 3, 4, 5, 6, 7, 8, 9, 10];
const D2_STARTS = [42, 80, 42, 42, 42, 42, 42, 42, 42];
const D2_ENDS = [102, 108, 106, 106, 106, 106, 108, 106, 61];

type Broadcast = BeidouValues & { readonly toc: number };

function timeOf(subframe: Uint8Array): number {
  return unsignedAt(subframe, 18, 20);
}

/** Undefined if it is corrupt. */
function subframeOf(words: Uint32Array): Uint8Array | undefined {
  const bytes = bytesOfWords(words);
  const spans = Array.from(words, (_, i): Span => [bytes, 32 * i + 2, 32 * i + (i === 0 ? 28 : 24)]);
  const subframe = new SpanReader(...spans).bytes(28);
  const intact = holdsBeidouParity(words) && unsignedAt(subframe, 0, 11) === PREAMBLE && timeOf(subframe) < WEEK_S;
  return intact ? subframe : undefined;
}

function headOf(
  r: SpanReader,
): Pick<Broadcast, "health" | "aodc" | "accuracyIndex" | "week" | "toc" | "tgd1" | "tgd2"> {
  return {
    health: r.unsigned(1),
    aodc: r.unsigned(5),
    accuracyIndex: r.unsigned(4),
    week: r.unsigned(13),
    toc: r.unsigned(17, 3),
    tgd1: r.signed(10) / 1e10,
    tgd2: r.signed(10) / 1e10,
  };
}

/** BeiDou has no issue of data. Its two reference times are equal, and change whenever anything else does. */
function send(values: Broadcast, transmittedS: number, feed: SatelliteFeed): boolean {
  if (values.toc !== values.toe || values.toc >= WEEK_S) return false;
  const week = weekOf(values.toc, values.week, transmittedS);
  feed.ephemeris(
    cyclicTime(week + FIRST_WEEK.C, values.toc + BEIDOU_LAG_S, 8192),
    beidouFields({ ...values, week, transmittedS }),
  );
  return true;
}

/** From subframe 5, if it is this page. */
function sendLeapSeconds(subframe: Uint8Array, page: number, feed: SatelliteFeed): void {
  const r = new SpanReader([subframe, 39, 70], [subframe, 126, 134]);
  if (r.unsigned(7) !== page) return;
  const [seconds, futureS] = [r.signed(8) + BEIDOU_LAG_S, r.signed(8) + BEIDOU_LAG_S];
  // BeiDou counts the days of the week from 0.
  feed.leapSeconds(seconds, futureS, r.unsigned(8) + FIRST_WEEK.C, r.unsigned(8) + 1);
}

function sendD1([first, second, third]: Uint8Array[], feed: SatelliteFeed): boolean {
  // Subframe 2 has only two bits of the reference time, so it must share a frame with one that has more.
  if (timeOf(second) !== timeOf(first) + 6 && timeOf(second) !== timeOf(third) - 6) return false;
  const r = new SpanReader([first, 38, 98], [first, 162, 224], [second, 38, 224], [third, 38, 223]);
  const values = {
    ...headOf(r),
    af2: r.signed(11, -66),
    af0: r.signed(24, -33),
    af1: r.signed(22, -50),
    issue: r.unsigned(5),
    deltaN: r.signed(16, -43),
    cuc: r.signed(18, -31),
    m0: r.signed(32, -31),
    e: r.unsigned(32, -33),
    cus: r.signed(18, -31),
    crc: r.signed(18, -6),
    crs: r.signed(18, -6),
    sqrtA: r.unsigned(32, -19),
    toe: r.unsigned(17, 3),
    i0: r.signed(32, -31),
    cic: r.signed(18, -31),
    omegaDot: r.signed(24, -43),
    cis: r.signed(18, -31),
    iDot: r.signed(14, -43),
    omega0: r.signed(32, -31),
    omega: r.signed(32, -31),
  };
  return send(values, timeOf(first), feed);
}

/** Takes ten words of 30 bits. */
export function d1Decoder(feed: SatelliteFeed): SubframeDecoder {
  const parts = new Parts();
  return (words) => {
    const subframe = subframeOf(words);
    if (!subframe) return false;
    const number = unsignedAt(subframe, 15, 3);
    parts.setTime(timeOf(subframe));
    if (number >= 1 && number <= 3) {
      parts.set(number, subframe);
      const all = parts.all([1, 2, 3]);
      // Each part is used once, so that a record that comes again has been heard again.
      if (all && sendD1(all, feed)) parts.clear();
    }
    if (number === 1) {
      feed.unhealthy(unsignedAt(subframe, 38, 1), timeOf(subframe));
      feed.ionosphere(new SpanReader([subframe, 98, 162]), "beidou", timeOf(subframe));
    }
    if (number === 5) sendLeapSeconds(subframe, 10, feed);
    return true;
  };
}

function sendD2(pages: Uint8Array[], feed: SatelliteFeed): void {
  // Most pages have no sign of their issue, so all must be of one round of 30 s.
  if (pages.some((page, i) => timeOf(page) !== timeOf(pages[0]) + 3 * (D2_PAGES[i] - 1))) return;
  const r = new SpanReader(...pages.map((page, i): Span => [page, D2_STARTS[i], D2_ENDS[i]]));
  const values = {
    ...headOf(r),
    af0: r.signed(24, -33),
    af1: r.signed(22, -50),
    af2: r.signed(11, -66),
    issue: r.unsigned(5),
    deltaN: r.signed(16, -43),
    cuc: r.signed(18, -31),
    m0: r.signed(32, -31),
    cus: r.signed(18, -31),
    e: r.unsigned(32, -33),
    sqrtA: r.unsigned(32, -19),
    cic: r.signed(18, -31),
    cis: r.signed(18, -31),
    toe: r.unsigned(17, 3),
    i0: r.signed(32, -31),
    crc: r.signed(18, -6),
    crs: r.signed(18, -6),
    omegaDot: r.signed(24, -43),
    omega0: r.signed(32, -31),
    omega: r.signed(32, -31),
    iDot: r.signed(14, -43),
  };
  send(values, timeOf(pages[0]), feed);
}

/** Takes ten words of 30 bits. */
export function d2Decoder(feed: SatelliteFeed): SubframeDecoder {
  const parts = new Parts();
  return (words) => {
    const subframe = subframeOf(words);
    if (!subframe) return false;
    const number = unsignedAt(subframe, 15, 3);
    if (number === 5) sendLeapSeconds(subframe, 102, feed);
    if (number !== 1) return true;
    const page = unsignedAt(subframe, 38, 4);
    parts.setTime(timeOf(subframe));
    parts.set(page, subframe);
    const all = page === 10 && parts.all(D2_PAGES);
    if (all) {
      sendD2(all, feed);
      parts.clear();
    }
    if (page === 1) feed.unhealthy(unsignedAt(subframe, 42, 1), timeOf(subframe));
    if (page === 2) feed.ionosphere(new SpanReader([subframe, 42, 106]), "beidou", timeOf(subframe));
    return true;
  };
}
