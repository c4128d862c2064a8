// Injected faults and their outcomes, in words.
import type { Fault } from "../check/fault.js";
import type { FaultOutcome } from "../check/fault-watch.js";
import type { Observable } from "../monitor/result.js";
import { figure } from "./text.js";

export const OBSERVABLE_NAMES: Readonly<Record<Observable, string>> = {
  range: "range",
  rate: "Doppler",
  carrier: "carrier",
  "second-signal": "second signal",
};

export function faultText({ kind, size, size2 }: Fault): string {
  if (kind === "slip") return `a slip of ${size}${size2 === undefined ? "" : `/${size2}`} cycles`;
  if (kind === "noise") return `extra noise of ${size} m`;
  const unit = kind.endsWith("ramp") || kind === "rate-step" ? "m/s" : "m";
  return `${kind.startsWith("ionosphere") ? "an" : "a"} ${kind.replace("-", " ")} of ${size} ${unit}`;
}

export function targetText({ satellite, receiver }: Fault): string {
  return receiver === "base" ? `${satellite} at the base` : satellite;
}

export function outcomeText({ fault, from, detectedAfterS, excludedAfterS, dropped, untested }: FaultOutcome): string {
  const what = `${faultText(fault)} on ${targetText(fault)}`;
  if (untested === "excluded")
    return `${what}: not tested, as it was excluded before, and for as long as the fault lasted`;
  if (untested === "not-begun") return `${what}: no effect, as no epoch came between its start and its end`;
  if (!from) return `${what}: no effect, as it was not in use`;
  if (detectedAfterS === null)
    return `${what} from ${from}: ${fault.kind === "slip" ? "no alarm, as a slip is no fault" : "not detected"}`;
  const kept = dropped ? `only its ${OBSERVABLE_NAMES[dropped]} was left out` : "not excluded";
  const removal = excludedAfterS === null ? kept : `excluded after ${figure(excludedAfterS)} s`;
  return `${what} from ${from}: detected after ${figure(detectedAfterS)} s, ${removal}`;
}
