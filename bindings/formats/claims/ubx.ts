// UBX-NAV-PVT and UBX-NAV-HPPOSLLH. Both give the height above the ellipsoid.
import { WEEK_S } from "../../gnss/time.js";
import type { ClaimMessage, CyclicTime } from "../messages.js";
import { claimedPoint } from "./claim.js";

/** Class and id, and the length of the payload. u-blox 7 ends NAV-PVT after 84 bytes, and later receivers after 92. */
const PVT = { type: 0x0107, length: 84 };
const HPPOSLLH = { type: 0x0114, length: 36 };
const GNSS_FIX_OK = 1;
const INVALID_LLH = 1;

function timeAt(payload: DataView, at: number): CyclicTime {
  return { seconds: payload.getUint32(at, true) / 1000, periodS: WEEK_S, scale: "gps" };
}

function readPvt(payload: DataView): ClaimMessage {
  const [longitude, latitude, heightMm] = [24, 28, 32].map((at) => payload.getInt32(at, true));
  const hasFix =
    payload.getUint8(20) > 0 && payload.getUint8(21) & GNSS_FIX_OK && !(payload.getUint8(78) & INVALID_LLH);
  const ecefM = hasFix ? claimedPoint(latitude / 1e7, longitude / 1e7, heightMm / 1000) : undefined;
  return { kind: "claim", format: "NAV-PVT", time: timeAt(payload, 0), ecefM };
}

function readHighPrecision(payload: DataView): ClaimMessage {
  const angleDeg = (at: number, fineAt: number): number =>
    payload.getInt32(at, true) / 1e7 + payload.getInt8(fineAt) / 1e9;
  const heightM = payload.getInt32(16, true) / 1000 + payload.getInt8(26) / 1e4;
  // Older firmware lacks the flag, and sends zeros until its first fix.
  const hasFix = !(payload.getUint8(3) & INVALID_LLH) && (payload.getInt32(8) || payload.getInt32(12));
  const ecefM = hasFix ? claimedPoint(angleDeg(12, 25), angleDeg(8, 24), heightM) : undefined;
  return { kind: "claim", format: "NAV-HPPOSLLH", time: timeAt(payload, 4), ecefM };
}

/** @param type The message's class and id, as the high and the low byte. */
export function ubxClaimOf(type: number, payload: DataView): ClaimMessage | undefined {
  if (type === PVT.type && payload.byteLength >= PVT.length) return readPvt(payload);
  return type === HPPOSLLH.type && payload.byteLength >= HPPOSLLH.length ? readHighPrecision(payload) : undefined;
}
