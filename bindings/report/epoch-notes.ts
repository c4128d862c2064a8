// What a live view says of one epoch, beside its status and levels.
import { type CheckedEpoch, claimDistanceM } from "../check/checked-epoch.js";
import type { Summary } from "../check/summary.js";
import type { Limitation, Observable } from "../monitor/result.js";
import { type Audience, adviceOn, causeText } from "./advice.js";
import { OBSERVABLE_NAMES } from "./fault-text.js";
import { figure } from "./text.js";

/** A cause is announced once it has been the largest for this many usable epochs in a row. */
const STEADY_EPOCHS = 10;

function claimNote(epoch: CheckedEpoch): string | undefined {
  const distanceM = claimDistanceM(epoch);
  const isMeasured = epoch.claimed?.verdict === "contradicted" && distanceM !== undefined;
  return epoch.claimed && `claim ${epoch.claimed.verdict}${isMeasured ? `, ${figure(distanceM)} m off` : ""}`;
}

function dropNotes({ satellites }: CheckedEpoch): string[] {
  const losers = new Map<Observable, string[]>();
  for (const { id, dropped = [] } of satellites)
    for (const observable of dropped) losers.set(observable, [...(losers.get(observable) ?? []), id]);
  return [...losers].map(([observable, ids]) => `without the ${OBSERVABLE_NAMES[observable]} of ${ids.join(" ")}`);
}

/** The most pressing first. */
export function epochNotes(epoch: CheckedEpoch): string[] {
  const { hplM, excluded, injected, limitedBy, solution, baseAgeS } = epoch;
  const notes = [
    claimNote(epoch),
    hplM !== null && baseAgeS !== null && (solution === "single" ? "single, without the base" : solution),
    excluded.length > 0 && `without ${excluded.join(" ")}`,
    hplM !== null && epoch.limitsMet === false && "beyond the alert limits",
    epoch.misleading && "misleading",
    epoch.reason,
    injected?.length && `fault injected on ${injected.join(" ")}`,
    ...dropNotes(epoch),
    limitedBy && `limited by ${causeText(limitedBy)}`,
  ];
  return notes.filter((note): note is string => Boolean(note));
}

/**
 * Returns a function to call with each epoch. It gives advice once for each cause of a wide bound.
 * @param summaryOf With it, the advice fits the run's settings and input.
 */
export function causeNotices(
  summaryOf?: () => Summary,
  audience: Audience = "command",
): (epoch: CheckedEpoch) => string | undefined {
  const told = new Set<Limitation>();
  let cause: Limitation | null = null;
  let epochs = 0;
  return ({ limitedBy, hplM }) => {
    if (hplM === null) return undefined;
    epochs = limitedBy === cause ? epochs + 1 : 1;
    cause = limitedBy;
    if (!cause || epochs < STEADY_EPOCHS || told.has(cause)) return undefined;
    told.add(cause);
    return `The bound is limited by ${causeText(cause)}. To narrow it: ${adviceOn(cause, audience, summaryOf?.())}.`;
  };
}
