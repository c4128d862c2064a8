// The one fault of a live run. Every order is answered at once, since the next epoch may be half a minute away.
import type { Check, CheckedEpoch } from "../../check/check.js";
import type { Fault } from "../../check/fault.js";
import { faultText, outcomeText, targetText } from "../../report/fault-text.js";
import { problemOf } from "./words.js";

/** Those that a fault can be put on. */
export function targetsOf({ satellites }: CheckedEpoch): string[] {
  return satellites.flatMap(({ id, state }) => (state === "used" || state === "excluded" ? [id] : []));
}

export class LiveFault {
  private end: (() => void) | undefined;
  /** The latest epoch that had a satellite to put a fault on. */
  private latest: CheckedEpoch | undefined;

  constructor(private readonly check: Check) {}

  /** Returns the answer. The last fault ends only if this one is taken. */
  inject(fault: Fault): string {
    const { satellite, start } = fault;
    if (this.latest && !targetsOf(this.latest).includes(satellite))
      return `Not injected: ${satellite} has gone, as it has set or is no longer used. Choose another satellite.`;
    try {
      const end = this.check.inject(fault);
      this.end?.();
      this.end = end;
    } catch (error) {
      return `Not injected: ${problemOf(error)}.`;
    }
    const when = start ? `${start} s after the start` : "the next epoch";
    const caveat = this.latest?.excluded.includes(satellite)
      ? ` ${satellite} is already excluded, so the fault can only keep it out.`
      : "";
    return `Injecting ${faultText(fault)} on ${targetText(fault)}, from ${when}.${caveat}`;
  }

  /** Returns the answer. */
  stop(): string {
    const answer = this.end ? "The fault ends with the next epoch." : "There is no fault to end.";
    this.end?.();
    this.end = undefined;
    return answer;
  }

  /** Returns how the fault has fared. */
  follow(epoch: CheckedEpoch): string {
    if (targetsOf(epoch).length > 0) this.latest = epoch;
    const outcome = this.end && this.check.summary().faults.at(-1);
    return outcome && outcome.untested !== "not-begun" ? `Injected ${outcomeText(outcome)}.` : "";
  }
}
