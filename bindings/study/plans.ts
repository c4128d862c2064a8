// The built-in studies, as lists of experiments.
import { IntegrityError } from "../errors.js";
import { nominalConstellation } from "../gnss/constellation.js";
import { DEGREE, ecefOf, siteAt } from "../gnss/frames.js";
import { DAY_S, WEEK_S } from "../gnss/time.js";
import { Random } from "../stats/random.js";
import { type Experiment, experimentOf, PAPER_RANGE_NOISE_M, skyOf, stepTimesS } from "./experiment.js";
import type { DetectorSpec, Scenario } from "./scenario.js";
import { type Orbits, skyFromOrbits } from "./sky.js";

/** Kovalevskyi and Kutsenko (2010): detection probability at Δ = 1, 2, 3, 5, 10 and 15. */
export const PUBLISHED = {
  original: [0.03, 0.1, 0.2, 0.3, 0.46, 0.55],
  modified: [0.04, 0.2, 0.35, 0.57, 0.76, 0.82],
} as const;

export const LABELS = {
  original: "original λ",
  modified: "modified Δλ",
  innovationWindow: "innovation window",
} as const;

const ORIGINAL: DetectorSpec = { kind: "lambda", label: LABELS.original };
const MODIFIED: DetectorSpec = { kind: "delta-lambda", label: LABELS.modified };
/** It is told nothing of the position: P₀ is 10⁴ m² there and on the clock. */
const WINDOW: DetectorSpec = {
  kind: "innovation-window",
  label: LABELS.innovationWindow,
  initialVariance: [1e4, 1, 1e4, 1, 1e4, 1, 1e4, 1],
};
const RAIM: DetectorSpec = { kind: "snapshot-raim", label: "snapshot RAIM" };

/** The Δ at which the ROC curves and the time to detect are shown, and the one for the geometries. */
export const FOCUS_DELTA = 3;
export const GEOMETRY_DELTA = 5;
const PAPER_SATELLITES = 6;

export type Overrides = Pick<Scenario, "seed" | "realisations">;

function plain(scenario: Scenario): Experiment {
  return experimentOf(scenario, skyOf(scenario));
}

export function paperPlan(overrides: Overrides): Experiment[] {
  return [plain({ version: 1, name: "The paper's experiment", detectors: [ORIGINAL, MODIFIED, WINDOW], ...overrides })];
}

export function detectorsPlan(overrides: Overrides): Experiment[] {
  const variants: DetectorSpec[] = [
    { kind: "lambda-printed", label: "λ as printed" },
    { kind: "delta-lambda", label: "Δλ, one-sided", twoSided: false },
    { kind: "delta-lambda", label: "Δλ, σ_ε = 5 m", sigmaM: 5 },
  ];
  const detectors = [ORIGINAL, MODIFIED, WINDOW, RAIM];
  const focus = [FOCUS_DELTA * PAPER_RANGE_NOISE_M];
  const common = { version: 1, calibrationRealisations: 200_000, ...overrides } as const;
  return [
    plain({
      ...common,
      name: "Detection against Δ",
      detectors: [...detectors, ...variants],
      fault: { sizes: [0, 0.5, 1, 1.5, 2, 3, 5, 7, 10, 15].map((delta) => delta * PAPER_RANGE_NOISE_M) },
    }),
    plain({
      ...common,
      name: `ROC at Δ = ${FOCUS_DELTA}`,
      detectors,
      fault: { sizes: focus },
      falseAlarmProbability: [0.0003, 0.001, 0.004, 0.01, 0.03, 0.1, 0.3],
    }),
    plain({
      ...common,
      name: `Time to detect at Δ = ${FOCUS_DELTA}`,
      detectors,
      steps: 30,
      everyStep: true,
      fault: { sizes: focus, firstStep: 11 },
    }),
  ];
}

/** Places evenly over the globe and times over the orbits' span; at each, six or more of the satellites in view. */
export function geometryPlan(overrides: Overrides, count: number, given?: Orbits): Experiment[] {
  const { constellation, spanS } = given ?? {
    constellation: nominalConstellation("G"),
    spanS: [2048 * WEEK_S, 2048 * WEEK_S + DAY_S],
  };
  const random = new Random(overrides.seed ?? 1);
  const experiments: Experiment[] = [];
  for (let tries = 0; experiments.length < count; tries++) {
    if (tries > 50 * count)
      throw new IntegrityError(
        "invalid-file",
        `the orbits seldom give ${PAPER_SATELLITES} healthy satellites above 10°`,
      );
    const latitudeDeg = Math.asin(2 * random.uniform() - 1) / DEGREE;
    const longitudeDeg = 360 * random.uniform() - 180;
    const scenario: Scenario = {
      version: 1,
      name: `${latitudeDeg.toFixed(1)}°, ${longitudeDeg.toFixed(1)}°`,
      detectors: [ORIGINAL, MODIFIED],
      fault: { sizes: [GEOMETRY_DELTA * PAPER_RANGE_NOISE_M] },
      calibrationRealisations: 20_000,
      ...overrides,
    };
    const startS = Math.round(spanS[0] + random.uniform() * (spanS[1] - spanS[0]));
    const sky = skyFromOrbits(
      constellation,
      siteAt(ecefOf(latitudeDeg, longitudeDeg, 0)),
      stepTimesS(scenario, startS),
      10,
    );
    if (sky[0].length < PAPER_SATELLITES) continue;
    // Shuffled, so that the first, which is the faulty one, is any of them.
    const order = sky[0].map((_, index) => ({ index, key: random.uniform() })).sort((a, b) => a.key - b.key);
    const kept = order.slice(
      0,
      PAPER_SATELLITES + Math.floor(random.uniform() * (Math.min(order.length, 12) - PAPER_SATELLITES + 1)),
    );
    experiments.push(
      experimentOf(
        scenario,
        sky.map((step) => kept.map(({ index }) => step[index])),
      ),
    );
  }
  return experiments;
}
