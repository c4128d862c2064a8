// Adds up each carrier's steps, to find a clock that runs off too slowly for any one step to show it.
import type { Arc } from "./arc.js";
import { type Failure, LEAST_FAULT_M } from "./slips.js";

/** The sum fades over this time. */
const MEMORY_S = 600;
/** One step counts for no more than this many deviations, so that it takes several to fail. */
const MOST_SIGMAS = 3;
/** An excluded satellite stays out while its sum is beyond this many deviations. */
const STILL_DRIFTING_SIGMAS = 3;

/** On two frequencies only: on one, the ionosphere can drift as fast as a failing clock. */
export function testDrift(arcs: readonly Arc[], dt: number, limit: number, failures: Failure[]): void {
  const fade = Math.exp(-dt / MEMORY_S);
  let worst: Failure | undefined;
  for (let i = 0; i < arcs.length; i++) {
    const arc = arcs[i];
    const { drift, observation, stepM, stepM2 } = arc;
    // A slip is left out, unless it is too small to tell from a drift.
    if (
      observation.signals === 1 ||
      !observation.isJudged ||
      observation.code.isStruggling ||
      stepM2 === Number.POSITIVE_INFINITY ||
      !(arc.continues || Math.abs(stepM) <= LEAST_FAULT_M)
    )
      continue;
    const modelM2 = (stepM2 * arc.stepScatter.widening) / arc.stepScatter.cautious;
    const mostM = MOST_SIGMAS * Math.sqrt(modelM2);
    drift.sumM = fade * drift.sumM + Math.max(-mostM, Math.min(mostM, stepM));
    // White noise does not add up: each epoch's is taken out again by the next step.
    drift.varianceM2 = fade * fade * drift.varianceM2 + (modelM2 * arc.walkM2) / arc.changeM2;
    drift.biasM = fade * drift.biasM + arc.biasM;
    const sigmaM = Math.sqrt(drift.varianceM2 + modelM2 + drift.biasM ** 2);
    const sigmas = Math.abs(drift.sumM) / Math.max(sigmaM, LEAST_FAULT_M / limit);
    observation.testRatio = Math.max(observation.testRatio, sigmas / limit);
    if (observation.use === "excluded" && sigmas > STILL_DRIFTING_SIGMAS)
      failures.push({ arc, test: "carrier-drift", observable: "carrier", sigmas });
    if (observation.use === "used" && sigmas > (worst?.sigmas ?? limit))
      worst = { arc, test: "carrier-drift", observable: "carrier", sigmas };
  }
  if (!worst) return;
  failures.push(worst);
  // The others were measured beside it, and share a part of its drift.
  for (const arc of arcs) if (arc !== worst.arc && arc.fitted) arc.drift.sumM = 0;
}
