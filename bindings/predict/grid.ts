// Availability over the whole Earth. The grid is cut into jobs, which any thread can run.
import { IntegrityError } from "../errors.js";
import type { InputFile } from "../formats/container/bytes.js";
import { DEGREE, ecefOf, siteAt } from "../gnss/frames.js";
import { between, validate } from "../schema.js";
import { finiteOrNull } from "./levels.js";
import type { PredictOptions } from "./options.js";
import { type Plan, planOf } from "./plan.js";
import { AVAILABLE, Predictor, REASONS } from "./predictor.js";
import type { GridPoint, GridPrediction } from "./result.js";

const STEP_S = 300;
/** About an hour of one core. */
const MOST_GEOMETRIES = 2e8;
/** Every job moves the sky through all the steps, which costs as much as a few points. */
const JOB_POINTS = 36;
const COVERAGE_LEVELS = [0.95, 0.99, 0.995, 0.999, 1];

type Cell = Pick<GridPoint, "latitudeDeg" | "longitudeDeg" | "areaShare">;

export interface GridJob {
  readonly index: number;
  readonly cells: readonly Cell[];
}

export interface GridPart {
  readonly points: readonly GridPoint[];
  /** For each reason, the unavailable steps weighted by area. */
  readonly reasons: readonly number[];
}

/** Runs every job, and reports each result as it comes. */
export type GridRunner = (
  plan: Plan,
  jobs: readonly GridJob[],
  onPart: (part: GridPart, job: GridJob) => void,
) => Promise<void>;

/** The edges of cells along one axis. Where the spacing does not divide it, the last cell is narrower. */
export function cellEdges(halfRangeDeg: number, gridDeg: number): [number, number][] {
  return Array.from({ length: Math.ceil((2 * halfRangeDeg) / gridDeg - 1e-9) }, (_, i) => [
    i * gridDeg - halfRangeDeg,
    Math.min(halfRangeDeg, (i + 1) * gridDeg - halfRangeDeg),
  ]);
}

function cellsOf(gridDeg: number): Cell[] {
  const middle = (low: number, high: number): number => Number(((low + high) / 2).toFixed(6));
  return cellEdges(90, gridDeg).flatMap(([south, north]) =>
    cellEdges(180, gridDeg).map(([west, east]) => ({
      latitudeDeg: middle(south, north),
      longitudeDeg: middle(west, east),
      areaShare: ((Math.sin(north * DEGREE) - Math.sin(south * DEGREE)) * (east - west)) / 720,
    })),
  );
}

export function gridWorker(plan: Plan): (job: GridJob) => GridPart {
  const predictor = new Predictor(plan);
  const { levels, sky } = predictor;
  const { stepCount, stepS } = plan.basis;
  return ({ cells }) => {
    const reasons = REASONS.map(() => 0);
    const tallies = cells.map((cell) => ({
      cell,
      site: siteAt(ecefOf(cell.latitudeDeg, cell.longitudeDeg, 0)),
      available: 0,
      outage: 0,
      longest: 0,
      hplM: 0,
      vplM: 0,
      fewest: plan.satellites.length,
    }));
    for (let step = 0; step < stepCount; step++) {
      sky.moveTo(step);
      for (const tally of tallies) {
        const verdict = predictor.evaluate(tally.site);
        if (verdict === AVAILABLE) {
          tally.available++;
          tally.outage = 0;
        } else {
          reasons[verdict] += tally.cell.areaShare;
          tally.longest = Math.max(tally.longest, ++tally.outage);
        }
        tally.hplM = Math.max(tally.hplM, levels.hplM);
        tally.vplM = Math.max(tally.vplM, levels.vplM);
        tally.fewest = Math.min(tally.fewest, predictor.satellitesUsed);
      }
    }
    const points = tallies.map(({ cell, available, longest, hplM, vplM, fewest }) => ({
      latitudeDeg: cell.latitudeDeg,
      longitudeDeg: cell.longitudeDeg,
      availability: available / stepCount,
      longestOutageS: longest * stepS,
      worstHplM: finiteOrNull(hplM),
      worstVplM: finiteOrNull(vplM),
      fewestSatellites: fewest,
      areaShare: cell.areaShare,
    }));
    return { points, reasons };
  };
}

export async function predictGridWith(
  run: GridRunner,
  orbits: readonly InputFile[],
  gridDeg: number,
  options: PredictOptions,
): Promise<GridPrediction> {
  validate(between(0.5, 180), gridDeg, "the grid's spacing in degrees");
  const cells = cellsOf(gridDeg);
  const plan = await planOf(orbits, options, STEP_S);
  const { stepCount } = plan.basis;
  if (cells.length * stepCount > MOST_GEOMETRIES) {
    throw new IntegrityError(
      "invalid-option",
      `${cells.length} points at ${stepCount} steps are more than ${MOST_GEOMETRIES / 1e6} million geometries; take a wider grid, a longer step or fewer hours`,
    );
  }
  const jobs = Array.from({ length: Math.ceil(cells.length / JOB_POINTS) }, (_, index) => ({
    index,
    cells: cells.slice(index * JOB_POINTS, (index + 1) * JOB_POINTS),
  }));
  const parts: GridPart[] = [];
  let done = 0;
  await run(plan, jobs, (part, { index }) => {
    parts[index] = part;
    options.onProgress?.(++done / jobs.length);
  });
  const points = parts.flatMap((part) => part.points);
  const sum = (of: (point: GridPoint) => number): number =>
    points.reduce((total, point) => total + point.areaShare * of(point), 0);
  // The shares add up to 1 only within rounding, and full coverage must read exactly 1.
  const whole = sum(() => 1);
  return {
    kind: "grid",
    ...plan.basis,
    gridDeg,
    availability: sum((point) => point.availability) / whole,
    coverage: COVERAGE_LEVELS.map((availability) => ({
      availability,
      areaShare: sum((point) => Number(point.availability >= availability)) / whole,
    })),
    reasons: REASONS.map((reason, i) => ({
      reason,
      share: parts.reduce((total, part) => total + part.reasons[i], 0) / stepCount,
    })).filter(({ share }) => share > 0),
    points,
  };
}

/** On the caller's thread, which it gives back between jobs. */
export function predictGrid(
  orbits: readonly InputFile[],
  gridDeg: number,
  options: PredictOptions = {},
): Promise<GridPrediction> {
  const run: GridRunner = async (plan, jobs, onPart) => {
    const work = gridWorker(plan);
    for (const job of jobs) {
      onPart(work(job), job);
      await new Promise((resume) => setTimeout(resume));
    }
  };
  return predictGridWith(run, orbits, gridDeg, options);
}
