// Judges from a whole run whether its alarms come from a noise model that is too tight, and not from faults.
import { CONSTELLATIONS_DISAGREE } from "../monitor/reasons.js";
import type { EpochResult } from "../monitor/result.js";
import { faultAlarms } from "./fault-alarms.js";

const MOST_SUSPECTS_KEPT = 10;

export class NoiseFit {
  private tested = 0;
  private alarmed = 0;
  /** Epochs with an alarm or an exclusion. */
  private troubled = 0;
  private readonly blamed = new Set<string>();
  private readonly singledOut = new Set<string>();

  /** @param injections So many suspects are to be expected. */
  add(result: EpochResult, injections: number): void {
    const { status, excludedConstellations, reason } = result;
    // The loss of one observable is the model at work.
    const alarms = faultAlarms(result);
    const isAlarmed = alarms.length > 0 || status === "alert";
    if (isAlarmed || status !== "unavailable") this.tested++;
    for (const { suspect } of alarms) {
      if (this.blamed.size < MOST_SUSPECTS_KEPT) this.blamed.add(suspect);
      if (status === "excluded" && suspect.length > 1 && this.singledOut.size < MOST_SUSPECTS_KEPT)
        this.singledOut.add(suspect);
    }
    // A whole constellation's fault is no sign of a tight noise model, unless its satellites were excluded singly.
    const disagrees = excludedConstellations.length > 0 || reason?.startsWith(CONSTELLATIONS_DISAGREE);
    if (disagrees && !areMany(this.singledOut, injections)) return;
    if (isAlarmed) this.alarmed++;
    if (isAlarmed || status === "excluded") this.troubled++;
  }

  /** @param expectsMultipath In a street canyon some satellite is nearly always excluded, and rightly. */
  looksTooTight(injections: number, expectsMultipath: boolean): boolean {
    const half = this.tested / 2;
    return this.alarmed > half || (this.troubled > half && areMany(this.blamed, injections) && !expectsMultipath);
  }
}

function areMany(suspects: ReadonlySet<string>, injections: number): boolean {
  return suspects.size > Math.max(2, injections);
}
