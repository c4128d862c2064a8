// A scenario with every default filled in and its geometry worked out: plain data, which can be sent to a worker.
import { IntegrityError, quote } from "../errors.js";
import { nominalConstellation } from "../gnss/constellation.js";
import { ecefOf, siteAt } from "../gnss/frames.js";
import { parseTime, totalSeconds } from "../gnss/time.js";
import { describeSpan } from "../receiver/measure/coverage.js";
import { withDefaults } from "../schema.js";
import { type DetectorSpec, type Geometry, MAX_REALISATIONS, MAX_SATELLITES, type Scenario } from "./scenario.js";
import { type Orbits, type Sky, skyFromDirections, skyFromOrbits } from "./sky.js";

/** The fewest fault-free values above a threshold for it to mean anything. */
const LEAST_TAIL = 10;
const MOST_KEPT = 2e7;
/** Bounds the program: steps × satellites × detectors. */
const MOST_WORK = 100_000;

type Filled<Key extends keyof Scenario> = Required<NonNullable<Scenario[Key]>>;

export interface Experiment {
  readonly name: string;
  readonly sky: Sky;
  readonly intervalS: number;
  readonly motion: Filled<"motion">;
  readonly noise: Filled<"noise">;
  readonly filter: Omit<Filled<"filter">, "rangeVarianceM2"> & { readonly rangeVarianceM2: readonly number[] };
  readonly startError: readonly number[] | "random";
  readonly fault: Omit<Filled<"fault">, "satellite"> & { readonly satellite: number };
  readonly detectors: readonly Required<DetectorSpec>[];
  readonly falseAlarmProbabilities: readonly number[];
  /** The steps, counted from 1, at which the detectors are read. */
  readonly reads: readonly number[];
  readonly realisations: number;
  readonly calibrationRealisations: number;
  readonly seed: number;
}

/** The paper gives no constellation. This one was fitted to its table; the first satellite is the faulty one. */
export const PAPER_SKY = [
  [40, 65],
  [110, 30],
  [175, 48],
  [235, 20],
  [300, 38],
  [350, 15],
].map(([azimuthDeg, elevationDeg]) => ({
  azimuthDeg,
  elevationDeg,
}));

export const PAPER_RANGE_NOISE_M = 5;
export const PAPER_DELTAS = [1, 2, 3, 5, 10, 15];

function refuse(name: string, problem: string): never {
  throw new IntegrityError("invalid-option", `${name}: ${problem}`);
}

export function stepTimesS({ steps = 10, intervalS = 0.001 }: Scenario, startS = 0): number[] {
  return Array.from({ length: steps }, (_, step) => startS + (step + 1) * intervalS);
}

export function skyOf(scenario: Scenario, orbits?: Orbits): Sky {
  const { name = "scenario" } = scenario;
  const geometry: Geometry = scenario.geometry ?? { satellites: PAPER_SKY };
  if (geometry.satellites) return skyFromDirections(geometry.satellites, stepTimesS(scenario));
  const {
    latitudeDeg = 0,
    longitudeDeg = 0,
    heightM = 0,
    time = "",
    maskDeg = 10,
    maxSatellites = MAX_SATELLITES,
  } = geometry;
  if (geometry.file !== undefined && !orbits)
    refuse(name, `geometry.file is ${quote(geometry.file)}; pass its content as the orbits option`);
  const fromFile = geometry.file === undefined ? undefined : orbits;
  const sky = skyFromOrbits(
    fromFile?.constellation ?? nominalConstellation(geometry.constellation ?? "G"),
    siteAt(ecefOf(latitudeDeg, longitudeDeg, heightM)),
    stepTimesS(scenario, totalSeconds(parseTime(time) ?? refuse(name, "geometry.time is missing"))),
    maskDeg,
  );
  if (sky[0].length < 5) {
    const hint = fromFile ? ` (the file covers ${describeSpan(fromFile.spanS)})` : "";
    refuse(name, `only ${sky[0].length} satellites stay above ${maskDeg}° from ${time}${hint}; five are needed`);
  }
  return sky.map((step) => step.slice(0, maxSatellites));
}

function detectorsOf(
  { detectors = [{ kind: "lambda" }], steps = 10 }: Scenario,
  initialVariance: readonly number[],
): Required<DetectorSpec>[] {
  return detectors.map((detector, i) => {
    const repeated = detectors.some(
      (other, j) => j !== i && (other.label ?? other.kind) === (detector.label ?? detector.kind),
    );
    const filled = withDefaults<Required<DetectorSpec>>(
      {
        kind: detector.kind,
        label: detector.kind,
        threshold: "calibrated",
        sigmaM: 0,
        twoSided: true,
        windowSteps: Math.min(steps, 10),
        initialVariance,
      },
      detector,
    );
    return repeated ? { ...filled, label: `${filled.label} ${i + 1}` } : filled;
  });
}

/** Whatever a scenario leaves out is as in the paper. */
export function experimentOf(scenario: Scenario, sky: Sky): Experiment {
  const { name = "scenario", intervalS = 0.001, steps = 10, realisations = 5000, seed = 1 } = scenario;
  const ids = sky[0].map(({ id }) => id);
  const filter = withDefaults<Filled<"filter">>(
    {
      rangeVarianceM2: 49,
      rateVarianceM2PerS2: 0.01,
      velocityNoiseM2PerS2: [25, 25, 100],
      clockNoise: [
        [4, 0],
        [0, 1],
      ],
      initialVariance: Array(8).fill(1),
    },
    scenario.filter,
  );
  const given = filter.rangeVarianceM2;
  const rangeVarianceM2 = typeof given === "number" ? ids.map(() => given) : given;
  if (rangeVarianceM2.length !== ids.length)
    refuse(name, `filter.rangeVarianceM2 has ${rangeVarianceM2.length} values for ${ids.length} satellites`);
  const fault = withDefaults<Filled<"fault">>(
    { satellite: 0, kind: "noise", sizes: PAPER_DELTAS.map((delta) => delta * PAPER_RANGE_NOISE_M), firstStep: 1 },
    scenario.fault,
  );
  const satellite = typeof fault.satellite === "number" ? fault.satellite : ids.indexOf(fault.satellite);
  if (!ids[satellite])
    refuse(name, `fault.satellite is ${quote(fault.satellite)}, but the satellites are ${ids.join(", ")}`);
  if (fault.firstStep > steps) refuse(name, `fault.firstStep is ${fault.firstStep}, after the last of ${steps} steps`);
  const falseAlarmProbabilities = [scenario.falseAlarmProbability ?? 0.004].flat();
  const rarest = Math.min(...falseAlarmProbabilities);
  const offsetM = 100 / Math.sqrt(3);
  const experiment: Experiment = {
    name,
    sky,
    intervalS,
    motion: withDefaults<Filled<"motion">>(
      { velocityMps: [0, 0, 0], accelerationMps2: [0, 0, 0], random: false },
      scenario.motion,
    ),
    noise: withDefaults({ rangeM: PAPER_RANGE_NOISE_M, rateMps: 0.1 }, scenario.noise),
    filter: { ...filter, rangeVarianceM2 },
    startError: scenario.startError ?? [offsetM, 0, offsetM, 0, offsetM, 0, 0, 0],
    fault: { ...fault, satellite },
    detectors: detectorsOf(scenario, filter.initialVariance),
    falseAlarmProbabilities,
    reads: scenario.everyStep
      ? Array.from({ length: steps - fault.firstStep + 1 }, (_, i) => fault.firstStep + i)
      : [steps],
    realisations,
    calibrationRealisations:
      scenario.calibrationRealisations ??
      Math.min(
        MAX_REALISATIONS,
        Math.max(100_000, Math.ceil(Math.min(4 * realisations, 1e7)), Math.ceil(200 / rarest)),
      ),
    seed,
  };
  checkSize(experiment);
  return experiment;
}

function checkSize({
  name,
  sky,
  detectors,
  reads,
  fault,
  falseAlarmProbabilities,
  calibrationRealisations,
}: Experiment): void {
  const tooLarge = (problem: string): never => {
    throw new IntegrityError("limit-exceeded", `${name}: ${problem}`);
  };
  if (sky.length * sky[0].length * detectors.length > MOST_WORK)
    tooLarge(`steps × satellites × detectors is over the limit of ${MOST_WORK}`);
  if (reads.length * detectors.length * falseAlarmProbabilities.length * fault.sizes.length > MOST_WORK) {
    tooLarge(`it would give more than ${MOST_WORK} probabilities, which is the limit`);
  }
  const calibrated = detectors.filter(({ threshold }) => threshold === "calibrated").length;
  if (calibrated === 0) return;
  const rarest = Math.min(...falseAlarmProbabilities);
  if (calibrationRealisations * rarest < LEAST_TAIL) {
    refuse(
      name,
      `${calibrationRealisations} calibration realisations cannot set a false-alarm probability of ${rarest}; ${Math.ceil(LEAST_TAIL / rarest)} is the least`,
    );
  }
  if (calibrationRealisations * Math.max(...falseAlarmProbabilities) * calibrated * reads.length > MOST_KEPT) {
    tooLarge(`calibration would keep more than ${MOST_KEPT} values, which is the limit; lower calibrationRealisations`);
  }
}
