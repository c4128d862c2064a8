// A run in a few sentences, the gravest first.
import type { IntegrityEvent } from "../check/events.js";
import type { Summary } from "../check/summary.js";
import { surveyOffsetText } from "../check/survey.js";
import { systemName } from "../gnss/systems.js";
import { OBSERVABLE_NAMES, targetText } from "./fault-text.js";
import { count, figure } from "./text.js";

/** The satellites that a verdict names. */
const MOST_NAMED = 4;

export interface Verdict {
  readonly level: "good" | "caution" | "bad";
  readonly text: string;
}

/** The constellation that an exclusion was of, if it was of a whole one. */
export function constellationOf({ kind, satellite, alarm }: IntegrityEvent): string | undefined {
  return kind === "exclusion" && alarm && alarm.suspect !== satellite ? systemName(alarm.suspect) : undefined;
}

/** To the centimetre at best: a satellite that alone fixes a state has a residual of next to nothing. */
export function errorText(errorM: number): string {
  return `${figure(Number(Math.abs(errorM).toFixed(2)))} m`;
}

function distinct<Item>(items: readonly Item[]): Item[] {
  return [...new Set(items)];
}

/** Whether some exclusions or alerts are missing from the list. */
function isPartial({ events, faultEventCount }: Summary): boolean {
  return faultEventCount > events.filter(({ kind }) => kind !== "dropped").length;
}

function contradiction({ claimed }: Summary): string {
  if (!claimed?.contradicted) return "";
  const { contradicted, consistent, distance } = claimed;
  const size = distance ? `, where it lies about ${errorText(distance.medianM)} from ours` : "";
  return `The claimed position is contradicted in ${count(contradicted)} of ${count(contradicted + consistent, "checked epoch")}${size}.`;
}

function limitsExceeded({ operation, statuses, epochs }: Summary): string {
  const beyond = operation ? statuses.ok + statuses.excluded - operation.epochsMet : 0;
  if (beyond === 0) return "";
  if (beyond === epochs) return "Every epoch is beyond the alert limits.";
  return `${count(beyond)} of ${count(epochs, "epoch")} ${beyond === 1 ? "is" : "are"} beyond the alert limits.`;
}

function shortfall({ stopped, cutShort = [] }: Summary): string {
  if (cutShort.length > 0) return `The input was cut short by damage to ${cutShort.join(", ")}.`;
  return stopped ? "The run was cut short before the end of its input." : "";
}

/** A wrong survey gets sound satellites excluded, but leaves their residuals small, since the fixes do not rest on it. */
function deservedExclusions({ events, survey }: Summary): IntegrityEvent[] {
  const isDeserved = ({ meanErrorM }: IntegrityEvent): boolean =>
    !survey?.doubtful || (meanErrorM ?? 0) > survey.distanceM;
  return events.filter((event) => event.kind === "exclusion" && isDeserved(event));
}

function surveyDoubt(summary: Summary): string {
  const { survey, faultEventCount } = summary;
  if (!survey?.doubtful) return "";
  const effect =
    faultEventCount > deservedExclusions(summary).length ? ", since a wrong one fails sound satellites" : "";
  return `The fixes lie ${surveyOffsetText(survey, "the station's position")}: check the survey${effect}.`;
}

/** What was excluded, unless the noise model or the survey is the likelier culprit. */
function blame(summary: Summary): string[] {
  const { noise, noiseLooksTooTight } = summary;
  const exclusions = deservedExclusions(summary);
  const [model] = Object.entries(noise.epochs).sort((a, b) => b[1] - a[1])[0] ?? [];
  if (noiseLooksTooTight)
    return [`${noise.auto ? "No noise model fits" : `The ${model} noise model does not fit`} this recording.`];
  const wholes = distinct(exclusions.flatMap((event) => constellationOf(event) ?? []));
  const singles = distinct(exclusions.filter((event) => !constellationOf(event)).map(({ satellite }) => satellite));
  const many = singles.length > MOST_NAMED || isPartial(summary);
  const named = `${many ? "Several satellites" : singles.join(", ")} ${many || singles.length > 1 ? "were" : "was"}`;
  const why = many && model === "urban" ? "excluded at times, as reflections make likely" : "found faulty and excluded";
  return [
    ...wholes.map((name) => `The whole ${name} constellation was found faulty and excluded.`),
    singles.length > 0 ? `${named} ${why}.` : "",
  ];
}

function injection({ faults }: Summary): string {
  const acted = faults.filter(({ from }) => from);
  if (faults.length === 0) return "";
  const targets = distinct((acted.length > 0 ? acted : faults).map(({ fault }) => targetText(fault)));
  const where = targets.length > MOST_NAMED ? count(targets.length, "satellite") : targets.join(", ");
  const what = `${(acted.length || faults.length) > 1 ? "Faults were" : "A fault was"} injected on ${where}`;
  if (acted.length === 0)
    return `${what}, ${faults.some(({ untested }) => untested === "excluded") ? "while it was already excluded" : "with no effect"}.`;
  // A slip that is absorbed raises no alarm, and should not.
  const isMissed = acted.every(({ fault, detectedAfterS }) => detectedAfterS === null && fault.kind !== "slip");
  return `${what}${isMissed ? ", and not detected" : ""}.`;
}

function drops({ events }: Summary): string {
  const lost = distinct(
    events.flatMap(({ kind, observable }) => (kind === "dropped" && observable ? [observable] : [])),
  );
  const names = lost.map((observable) => OBSERVABLE_NAMES[observable]).join(" or ");
  return names && `At times a satellite's ${names} was left out.`;
}

/** How wrong the worst satellite was, if there are few enough to name. */
function size(summary: Summary): string {
  const exclusions = deservedExclusions(summary).filter((event) => !constellationOf(event));
  const isFew = distinct(exclusions.map(({ satellite }) => satellite)).length <= MOST_NAMED && !isPartial(summary);
  const [worst] = exclusions.sort((a, b) => Math.abs(b.errorM ?? 0) - Math.abs(a.errorM ?? 0));
  if (summary.noiseLooksTooTight || !isFew || !worst?.errorM || !worst.meanErrorM) return "";
  // The residual is the range's, and says nothing of another observable's error.
  if (worst.observable && worst.observable !== "range")
    return `It was ${worst.satellite}'s ${OBSERVABLE_NAMES[worst.observable]} that failed.`;
  const [mean, most] = [errorText(Number(worst.meanErrorM.toPrecision(2))), errorText(worst.errorM)];
  const peak = worst.meanErrorM > 0.9 * Math.abs(worst.errorM) ? "" : `, and ${most} at most`;
  return `${worst.satellite}'s range was about ${mean} off${peak}.`;
}

function baseUse({ relative, statuses }: Summary): string {
  const usable = statuses.ok + statuses.excluded;
  if (!relative || usable === 0) return "";
  const { fixed, single } = relative.solutions;
  if (single === usable) return "The base was never used.";
  return `Positions and levels are relative to the base${single > 0 ? `, except in ${count(single, "epoch")}` : ""}; ${fixed === 0 ? "none" : count(fixed)} ${fixed > 1 ? "are" : "is"} fixed.`;
}

function claimStands({ claimed }: Summary): string {
  if (!claimed || claimed.contradicted > 0) return "";
  if (!claimed.consistent) return "The claimed position could not be checked.";
  return `The claimed position is consistent with the data in ${count(claimed.consistent, "epoch")}.`;
}

export function verdictOf(summary: Summary): Verdict {
  const { epochs, statuses, truth, lastJump, operation, claimed, relative } = summary;
  const { faultEventCount = summary.eventCount } = summary;
  const usable = statuses.ok + statuses.excluded;
  const sentences = [
    contradiction(summary),
    truth?.misleading
      ? `${count(truth.misleading, "epoch")} called usable had an error above the protection level.`
      : "",
    limitsExceeded(summary),
    statuses.alert ? `${count(statuses.alert, "epoch")} in alert.` : "",
    shortfall(summary),
    surveyDoubt(summary),
    ...blame(summary),
    lastJump ? `All satellites jumped together at ${lastJump.time}, by ${figure(lastJump.distanceM)} m.` : "",
  ].filter(Boolean);
  const hasTrouble = sentences.length > 0;
  if (faultEventCount === 0) {
    const scope = shortfall(summary) ? " in the part that was read" : "";
    const clean =
      claimed?.contradicted || summary.survey?.doubtful ? "No satellite was found faulty" : "No fault found";
    sentences.push(usable > 0 ? `${clean}${scope}.` : "Nothing could be checked.");
  }
  const usableText = limitsExceeded(summary) ? "bounded" : "usable";
  sentences.push(
    injection(summary),
    usable === epochs && epochs > 1 && !shortfall(summary)
      ? `All ${count(epochs)} epochs are ${usableText}.`
      : `${count(usable)} of ${count(epochs, "epoch")} ${usable === 1 || epochs === 1 ? "is" : "are"} ${usableText}.`,
    size(summary),
    drops(summary),
    baseUse(summary),
    claimStands(summary),
  );
  const isBad = claimed?.contradicted || truth?.misleading || statuses.alert || !usable || operation?.epochsMet === 0;
  const isDoubtful =
    hasTrouble ||
    faultEventCount > 0 ||
    usable < epochs ||
    summary.faults.some(({ from }) => from) ||
    claimed?.consistent === 0 ||
    relative?.solutions.single === usable;
  return { level: isBad ? "bad" : isDoubtful ? "caution" : "good", text: sentences.filter(Boolean).join(" ") };
}
