// A phone counts nanoseconds on a free clock, and estimates that clock's bias from GPS time afresh at every epoch.
import { type GpsTime, LAST_WEEK, WEEK_S } from "../../gnss/time.js";
import type { RawRow } from "./rows.js";

export const WEEK_NS = WEEK_S * 1e9;
/** A bias is used once it is this good. Flight times are then told apart with room to spare. */
const KNOWN_NS = 1e7;
/** How far the tags may drift from GPS time before the bias is taken anew. */
const DRIFT_NS = 5_000_000n;
const NUMBER = /^([+-]?)(\d{1,20})(?:\.(\d{0,20}))?(?:e\+?(\d{1,3}))?$/i;

/** Exactly, as these exceed 2⁵³. A fraction is dropped. */
function wholeNumberOf(text: string): bigint | undefined {
  const [, sign, whole, fraction = "", exponent = "0"] = NUMBER.exec(text) ?? [];
  const shift = Number(exponent);
  return whole === undefined ? undefined : BigInt(sign + whole + fraction.padEnd(shift, "0").slice(0, shift));
}

export interface EpochClock {
  readonly time: GpsTime;
  readonly nanosOfWeek: number;
  /** Whether the clock has run without a break since the epoch before. */
  readonly continuous: boolean;
}

/**
 * Holds one bias for as long as the clock runs. The ranges then drift with the clock as the rates and phases do, and the
 * phone's own solution, which a faulty satellite may have spoilt, stays out of them.
 */
export class PhoneClock {
  private biasNs: bigint | undefined = undefined;
  private restarts = "";

  /** Undefined while the phone does not know GPS time. */
  read(row: RawRow): EpochClock | undefined {
    const countNs = wholeNumberOf(row.text("TimeNanos"));
    const fullNs = wholeNumberOf(row.text("FullBiasNanos"));
    if (countNs === undefined || !fullNs || row.number("BiasUncertaintyNanos") > KNOWN_NS) return undefined;
    // The bias is negative. Some early phones left its sign out.
    const estimateNs = (fullNs > 0n ? -fullNs : fullNs) + BigInt(Math.round(row.number("BiasNanos") || 0));
    const restarts = row.text("HardwareClockDiscontinuityCount");
    const held = restarts === this.restarts ? this.biasNs : undefined;
    const continuous = held !== undefined && estimateNs - held < DRIFT_NS && held - estimateNs < DRIFT_NS;
    const biasNs = continuous ? held : estimateNs;
    const gpsNs = countNs - biasNs;
    const week = Number(gpsNs / BigInt(WEEK_NS));
    // Before its first fix, a phone may count from 1980.
    if (!(week > 1024 && week <= LAST_WEEK)) return undefined;
    this.biasNs = biasNs;
    this.restarts = restarts;
    const nanosOfWeek = Number(gpsNs % BigInt(WEEK_NS));
    return { time: { week, secondOfWeek: nanosOfWeek / 1e9 }, nanosOfWeek, continuous };
  }
}
