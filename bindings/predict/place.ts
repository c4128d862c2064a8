// The levels over time at one place, and its outages.
import type { InputFile } from "../formats/container/bytes.js";
import { ecefOf, siteAt } from "../gnss/frames.js";
import { finiteOrNull } from "./levels.js";
import { checkPlace, type Place, type PredictOptions } from "./options.js";
import { planOf, timeText } from "./plan.js";
import { AVAILABLE, Predictor, REASONS } from "./predictor.js";
import type { Outage, PlacePrediction, PredictedStep } from "./result.js";

const STEP_S = 60;
const PROGRESS_STEPS = 1000;

function outagesOf(steps: readonly PredictedStep[], stepS: number): Outage[] {
  const runs: PredictedStep[][] = [];
  steps.forEach((step, i) => {
    if (step.reason === null) return;
    if (!steps[i - 1]?.reason) runs.push([]);
    runs[runs.length - 1].push(step);
  });
  return runs.map((run) => ({
    from: run[0].time,
    to: run[run.length - 1].time,
    durationS: run.length * stepS,
    fewestSatellites: run.reduce((fewest, step) => Math.min(fewest, step.satellitesUsed), Number.POSITIVE_INFINITY),
    reasons: REASONS.filter((reason) => run.some((step) => step.reason === reason)),
  }));
}

/** @param orbits YUMA or SEM almanacs, or RINEX navigation files. With none, a nominal constellation is used. */
export async function predictPlace(
  orbits: readonly InputFile[],
  place: Place,
  options: PredictOptions = {},
): Promise<PlacePrediction> {
  checkPlace(place);
  const { latitudeDeg, longitudeDeg, heightM = 0 } = place;
  const site = siteAt(ecefOf(latitudeDeg, longitudeDeg, heightM));
  const plan = await planOf(orbits, options, STEP_S);
  const { stepS, stepCount, limits } = plan.basis;
  const predictor = new Predictor(plan);
  const { levels } = predictor;
  const steps = Array.from({ length: stepCount }, (_, step): PredictedStep => {
    if (step % PROGRESS_STEPS === 0) options.onProgress?.(step / stepCount);
    predictor.sky.moveTo(step);
    const verdict = predictor.evaluate(site);
    return {
      time: timeText(plan.fromS + step * stepS),
      satellitesUsed: predictor.satellitesUsed,
      hplM: finiteOrNull(levels.hplM),
      vplM: finiteOrNull(levels.vplM),
      limitsMet: limits && verdict === AVAILABLE,
      emtM: finiteOrNull(levels.emtM),
      accuracySigmaUpM: finiteOrNull(levels.accuracySigmaUpM),
      reason: verdict === AVAILABLE ? null : REASONS[verdict],
    };
  });
  options.onProgress?.(1);
  return {
    kind: "place",
    ...plan.basis,
    place: { latitudeDeg, longitudeDeg, heightM },
    availability: steps.filter(({ reason }) => reason === null).length / stepCount,
    outages: outagesOf(steps, stepS),
    steps,
  };
}
