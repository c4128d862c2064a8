import * as v from "valibot";
import { createEngine, type EngineName, type WasmModule } from "../engine/select.js";
import { IntegrityError, quote } from "../errors.js";
import type { InputFile } from "../formats/container/bytes.js";
import { crc32 } from "../formats/container/crc32.js";
import type { HostObject } from "../host.js";
import { record, seedNumber, validate, wholeBetween, withDefaults } from "../schema.js";
import { type Experiment, experimentOf, skyOf } from "./experiment.js";
import { snapshotAt } from "./gains.js";
import type { GeometryResult } from "./geometry.js";
import { createLaboratory, type Runner } from "./laboratory.js";
import { calibrationSize, measure, type Portion, share, type Tally } from "./measure.js";
import { detectorsPlan, geometryPlan, type Overrides, paperPlan } from "./plans.js";
import { type DetectorsResult, type PaperResult, resultOf, type ScenarioResult, type StudyResult } from "./results.js";
import { checkScenario, MAX_REALISATIONS, type Scenario } from "./scenario.js";
import { combineShards, type ExperimentFacts, MAX_SHARDS, SHARD_FORMAT, type Shard } from "./shard.js";
import { readOrbits } from "./sky.js";

/** A study on the caller's thread yields to the event loop this often. */
const BREATH_MS = 100;

export type Study = "paper" | "detectors" | "geometry" | Scenario;

export interface StudyOptions {
  /** With the same seed, the result is the same. It replaces a scenario's own. */
  readonly seed?: number;
  /** For each size of fault. It replaces a scenario's own. */
  readonly realisations?: number;
  /** Default `"auto"`. */
  readonly engine?: EngineName;
  /** A compiled `core.wasm`, for hosts that forbid compiling bytes. */
  readonly wasmModule?: WasmModule;
  /** A YUMA almanac or RINEX navigation file: a scenario's `geometry.file`, or the orbits of the geometry study. */
  readonly orbits?: InputFile;
  /** The number of geometries in that study. Default 300. */
  readonly geometries?: number;
  /** Called with the share that is done, from 0 to 1. */
  readonly onProgress?: (done: number) => void;
  /** Called for a doubt that does not stop the study, such as an old almanac. */
  readonly onWarning?: (message: string) => void;
  /** Stops the study, which then rejects. */
  readonly signal?: HostObject<"AbortSignal">;
}

/** Shard `index` of `count`, counted from 1. */
export interface ShardPlace {
  /** From 1 to `count`. */
  readonly index: number;
  readonly count: number;
}

/** Starts the threads that run an experiment's jobs. */
export type Recruiter = (
  experiments: readonly Experiment[],
  engine: EngineName,
  onFallback: (reason: string) => void,
) => readonly Runner[];

async function planOf(study: Study, options: StudyOptions): Promise<Experiment[]> {
  const passed = Object.fromEntries(
    ["engine", "wasmModule", "orbits", "onProgress", "onWarning", "signal"].map((key) => [key, v.unknown()]),
  );
  const counts = {
    seed: seedNumber(),
    realisations: wholeBetween(1, MAX_REALISATIONS),
    geometries: wholeBetween(1, 5000),
  };
  validate(record({ ...counts, ...passed }), options, "options");
  const overrides = withDefaults<Overrides>({}, { seed: options.seed, realisations: options.realisations });
  const orbits = options.orbits && (await readOrbits(options.orbits, options.onWarning));
  if (study === "paper") return paperPlan(overrides);
  if (study === "detectors") return detectorsPlan(overrides);
  if (study === "geometry") return geometryPlan(overrides, options.geometries ?? 300, orbits);
  if (typeof study === "string") {
    throw new IntegrityError(
      "invalid-option",
      `a study is "paper", "detectors", "geometry" or a scenario, not ${quote(study)}`,
    );
  }
  const scenario = { ...checkScenario(study), ...overrides };
  return [experimentOf(scenario, skyOf(scenario, orbits))];
}

function factsOf(experiment: Experiment): ExperimentFacts {
  const { name, sky, fault, intervalS, detectors, falseAlarmProbabilities, reads, realisations, seed } = experiment;
  const { residual, pdop } = snapshotAt(experiment, sky.length - 1);
  return {
    name,
    satellites: sky[0].length,
    satellite: sky[0][fault.satellite].id,
    redundancy: residual[fault.satellite][fault.satellite],
    pdop,
    faultKind: fault.kind,
    intervalS,
    sizes: fault.sizes,
    detectors: detectors.map(({ label }) => label),
    falseAlarmProbabilities,
    steps: reads,
    realisations,
    calibrationRealisations: calibrationSize(experiment),
    seed,
  };
}

/** Satellites' states are rounded first, since machines may differ in the last place of a sine. */
function fingerprintOf(experiments: readonly Experiment[]): string {
  const text = JSON.stringify(
    experiments.map((experiment) => ({
      ...experiment,
      sky: experiment.sky[0].map(({ positionM }) => positionM.map((m) => Math.round(m / 100))),
    })),
  );
  return crc32(new TextEncoder().encode(text)).toString(16).padStart(8, "0");
}

/** Every shard has to calibrate each experiment that it has a part in, so many experiments are dealt out whole. */
function portionsOf(experiments: readonly Experiment[], { index, count }: ShardPlace): (Portion | undefined)[] {
  return experiments.map(({ realisations }, e) => {
    if (experiments.length >= 10 && experiments.length >= count)
      return e % count === index - 1 ? { first: 0, end: realisations } : undefined;
    return { first: Math.floor(((index - 1) * realisations) / count), end: Math.floor((index * realisations) / count) };
  });
}

export async function runShardWith(
  study: Study,
  place: ShardPlace,
  options: StudyOptions,
  recruit?: Recruiter,
): Promise<Shard> {
  validate(
    record({ count: wholeBetween(1, MAX_SHARDS), index: wholeBetween(1, place?.count) }, ["index", "count"]),
    place,
    "shard",
  );
  const experiments = await planOf(study, options);
  const facts = experiments.map(factsOf);
  let warned = false;
  const onFallback = (reason: string): void => {
    if (!warned) options.onWarning?.(`using the TypeScript twin, because ${reason}`);
    warned = true;
  };
  const { fallbackReason } = await createEngine(options.engine, options.wasmModule);
  if (fallbackReason) onFallback(fallbackReason);
  const engine = fallbackReason ? "ts" : (options.engine ?? "auto");
  const runners = recruit?.(experiments, engine, onFallback) ?? [
    createLaboratory(experiments, engine, onFallback, options.wasmModule),
  ];
  const portions = portionsOf(experiments, place);
  const total = portions.reduce(
    (sum, p, e) => sum + (p ? calibrationSize(experiments[e]) + (p.end - p.first) * facts[e].sizes.length : 0),
    0,
  );
  let done = 0;
  let lastBreath = performance.now();
  const advance = async (realisations: number): Promise<void> => {
    done += realisations;
    options.onProgress?.(done / total);
    if (!recruit && performance.now() - lastBreath > BREATH_MS) {
      await new Promise((resolve) => setTimeout(resolve));
      lastBreath = performance.now();
    }
    options.signal?.throwIfAborted();
  };
  const tallies: (Tally | null)[] = experiments.map(() => null);
  // With many experiments each runner takes whole ones; with few, all runners share each.
  const many = experiments.length >= 4 * runners.length;
  await share(many ? runners : runners.slice(0, 1), experiments.length, async (e, runner) => {
    const portion = portions[e];
    if (portion)
      tallies[e] = await measure(experiments[e], e, portion, { runners: many ? [runner] : runners, advance });
  });
  return {
    format: SHARD_FORMAT,
    version: 1,
    study: typeof study === "string" ? study : "run",
    fingerprint: fingerprintOf(experiments),
    index: place.index,
    count: place.count,
    experiments: facts.map((experimentFacts, e) => ({ facts: experimentFacts, tally: tallies[e] })),
  };
}

/** Runs one part of a study. The shard is plain JSON. */
export function runShard(study: Study, place: ShardPlace, options: StudyOptions = {}): Promise<Shard> {
  return runShardWith(study, place, options);
}

/** The result of the undivided run, exactly. Refuses missing, repeated or mismatched shards. `names` are for messages. */
export function mergeShards(shards: readonly unknown[], names?: readonly string[]): StudyResult {
  return resultOf(combineShards(shards, names));
}

/** Runs a study on the caller's thread. The result depends on the seed alone. */
export function runStudy(study: "paper", options?: StudyOptions): Promise<PaperResult>;
export function runStudy(study: "detectors", options?: StudyOptions): Promise<DetectorsResult>;
export function runStudy(study: "geometry", options?: StudyOptions): Promise<GeometryResult>;
export function runStudy(study: Scenario, options?: StudyOptions): Promise<ScenarioResult>;
export function runStudy(study: Study, options?: StudyOptions): Promise<StudyResult>;
export async function runStudy(study: Study, options: StudyOptions = {}): Promise<StudyResult> {
  return resultOf(await runShardWith(study, { index: 1, count: 1 }, options));
}
