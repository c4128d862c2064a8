// What one geometry of a prediction costs, beside one epoch of the monitor under the same sky.
import { simulate } from "../bindings/check/simulation.js";
import { almanacConstellation } from "../bindings/gnss/constellation.js";
import { ecefOf } from "../bindings/gnss/frames.js";
import { fromTotalSeconds, WEEK_S } from "../bindings/gnss/time.js";
import { createMonitor } from "../bindings/monitor/monitor.js";
import type { OperationName } from "../bindings/monitor/options.js";
import { gridWorker } from "../bindings/predict/grid.js";
import { planOf } from "../bindings/predict/plan.js";
import { alternate, type Comparison, perCall } from "./timing.js";

const PLACE = { latitudeDeg: 50.45, longitudeDeg: 30.52, areaShare: 1 };
const [STEP_S, MASK_DEG] = [30, 5];
/** As in a job of a grid, which shares the satellites' positions among its points. */
const POINTS = 36;
const CASES: readonly (readonly [string, OperationName])[] = [
  ["G", "npa"],
  ["GE", "lpv200"],
  ["GEC", "lpv200"],
  ["GECR", "lpv200"],
];

async function compare(systems: string, operation: OperationName): Promise<Comparison> {
  const plan = await planOf([], { from: "2026-01-01", hours: 1, systems, operation, maskDeg: MASK_DEG }, STEP_S);
  const { stepCount } = plan.basis;
  const work = gridWorker(plan);
  const job = { index: 0, cells: new Array(POINTS).fill(PLACE) };
  const constellation = almanacConstellation(
    plan.satellites.map(({ id, arcs: [{ fromS, elements }] }) => ({
      id,
      healthy: true,
      week: fromS / WEEK_S,
      elements,
    })),
  );
  const user = { ecefM: ecefOf(PLACE.latitudeDeg, PLACE.longitudeDeg, 0), velocityMps: [0, 0, 0] } as const;
  const start = fromTotalSeconds(plan.fromS);
  const epochs = [
    ...simulate({ constellation, start, intervalS: STEP_S, epochs: stepCount, path: () => user, seed: 1 }),
  ];
  const monitor = await createMonitor({ maskDeg: MASK_DEG, maxSatellites: 64 });
  const used = epochs.flatMap((epoch) => monitor.step(epoch).satellites.filter(({ state }) => state === "used"));
  const check = (): void => {
    monitor.reset();
    for (const epoch of epochs) monitor.step(epoch);
  };
  const [predicted, checked] = await alternate([() => work(job), check], { rounds: 9, roundMs: 100 });
  const [ours, peer] = [perCall(predicted, POINTS * stepCount), perCall(checked, stepCount)];
  return {
    work: `A predicted geometry: ${systems}, ${operation}, ${Math.round(used.length / stepCount)} satellites`,
    beside: "an epoch of the monitor",
    ours,
    peer,
    ratio: ours.medianMs / peer.medianMs,
    target: 0.25,
    kind: "time",
  };
}

export async function prediction(): Promise<Comparison[]> {
  const comparisons: Comparison[] = [];
  for (const [systems, operation] of CASES) comparisons.push(await compare(systems, operation));
  return comparisons;
}
