// The shard file, version 1: one part of a study, as counts that add up exactly.
import * as v from "valibot";
import { IntegrityError } from "../errors.js";
import { between, listOf, oneOf, record, validate, wholeBetween } from "../schema.js";
import type { Tally } from "./measure.js";
import { MAX_REALISATIONS } from "./scenario.js";
import { VARIANTS } from "./tail.js";

export const MAX_SHARDS = 2000;
export const SHARD_FORMAT = "gnss-integrity-shard";
const STUDY_KINDS = ["paper", "detectors", "geometry", "run"] as const;

/** What a reader must know of an experiment to make sense of its counts. */
export interface ExperimentFacts {
  readonly name: string;
  readonly satellites: number;
  /** The satellite that fails, and that the detectors watch. */
  readonly satellite: string;
  /** The share of an error in its range that shows in its least-squares residual. */
  readonly redundancy: number;
  readonly pdop: number;
  readonly faultKind: "noise" | "step" | "ramp";
  readonly intervalS: number;
  /** Of the fault: metres, or metres a second for a ramp. */
  readonly sizes: readonly number[];
  readonly detectors: readonly string[];
  readonly falseAlarmProbabilities: readonly number[];
  /** The steps, counted from 1, at which the detectors were read. */
  readonly steps: readonly number[];
  /** For each size of fault. */
  readonly realisations: number;
  /** The fault-free ones that set the thresholds. */
  readonly calibrationRealisations: number;
  /** With the same seed, the result is the same. */
  readonly seed: number;
}

export interface Shard {
  readonly format: typeof SHARD_FORMAT;
  readonly version: 1;
  readonly study: (typeof STUDY_KINDS)[number];
  /** Of the whole study's definition, so that only shards of the same run merge. */
  readonly fingerprint: string;
  /** From 1 to `count`. */
  readonly index: number;
  readonly count: number;
  /** The tally is null where this shard had no part in the experiment. */
  readonly experiments: readonly { readonly facts: ExperimentFacts; readonly tally: Tally | null }[];
}

function complete(entries: v.ObjectEntries): v.GenericSchema {
  return record(entries, Object.keys(entries));
}

function schema(): v.GenericSchema {
  const text = v.string("text");
  const any = v.custom<number>(Number.isFinite, "a finite number");
  const whole = wholeBetween(0, MAX_REALISATIONS);
  const facts = complete({
    name: text,
    satellites: whole,
    satellite: text,
    redundancy: any,
    pdop: any,
    faultKind: oneOf(["noise", "step", "ramp"]),
    intervalS: any,
    sizes: listOf(any, 1, 100),
    detectors: listOf(text, 1, 10),
    falseAlarmProbabilities: listOf(between(0, 1), 1, 20),
    steps: listOf(whole, 1, 1000),
    realisations: wholeBetween(1, MAX_REALISATIONS),
    calibrationRealisations: whole,
    seed: any,
  });
  const tally = complete({
    realisations: whole,
    thresholds: listOf(any, 1, 1e6),
    counts: listOf(listOf(whole, 1, 1e6), 1, 100),
  });
  return complete({
    format: text,
    version: v.literal(1, "1, the only version that this release knows"),
    study: oneOf(STUDY_KINDS),
    fingerprint: text,
    index: wholeBetween(1, MAX_SHARDS),
    count: wholeBetween(1, MAX_SHARDS),
    experiments: listOf(complete({ facts, tally: v.nullable(tally) }), 1, 10_000),
  });
}

function refuse(problem: string): never {
  throw new IntegrityError("invalid-file", problem);
}

function checkShard(value: unknown, name: string): Shard {
  if ((value as Partial<Shard> | null)?.format !== SHARD_FORMAT)
    refuse(`${name}: is not a shard, as written by --shard`);
  validate(schema(), value, name, "invalid-file");
  const shard = value as Shard;
  if (shard.index > shard.count) refuse(`${name}: there is no shard ${shard.index} of ${shard.count}`);
  for (const { facts, tally } of shard.experiments) {
    const slots = facts.steps.length * facts.detectors.length * facts.falseAlarmProbabilities.length * VARIANTS;
    const fits = (counts: readonly number[]): boolean =>
      counts.length === slots && counts.every((count) => count <= (tally?.realisations ?? 0));
    if (
      tally &&
      !(tally.thresholds.length === slots && tally.counts.length === facts.sizes.length && tally.counts.every(fits))
    ) {
      refuse(`${name}: the counts of "${facts.name}" do not fit its description`);
    }
  }
  return shard;
}

function addTallies(a: Tally | null, b: Tally | null, name: string): Tally | null {
  if (!a || !b) return a ?? b;
  // Engines and machines may round a logarithm differently, in the last place.
  if (
    a.thresholds.length !== b.thresholds.length ||
    a.counts.length !== b.counts.length ||
    a.thresholds.some((t, i) => Math.abs(t - b.thresholds[i]) > 1e-6 * Math.abs(t))
  ) {
    refuse(`${name}: its thresholds differ from the other shards'`);
  }
  return {
    ...a,
    realisations: a.realisations + b.realisations,
    counts: a.counts.map((row, size) => row.map((count, slot) => count + b.counts[size][slot])),
  };
}

/** Adds a complete set of shards up into the one shard of an undivided run. */
export function combineShards(values: readonly unknown[], names: readonly string[] = []): Shard {
  const shards = values.map((value, i) => ({
    name: names[i] ?? `shard file ${i + 1}`,
    ...checkShard(value, names[i] ?? `shard file ${i + 1}`),
  }));
  if (shards.length === 0) refuse("there are no shards to merge");
  const [first] = shards;
  const seen = new Map<number, string>();
  for (const { name, study, fingerprint, index, count, experiments } of shards) {
    if (study !== first.study || fingerprint !== first.fingerprint || experiments.length !== first.experiments.length) {
      refuse(
        `${name} and ${first.name} are from different runs: the study, scenario, seed and realisations must all match`,
      );
    }
    if (count !== first.count) refuse(`${name} is one of ${count} shards, but ${first.name} is one of ${first.count}`);
    if (seen.has(index)) refuse(`shard ${index}/${count} is repeated: ${seen.get(index)} and ${name}`);
    seen.set(index, name);
  }
  const missing = Array.from({ length: first.count }, (_, i) => i + 1).filter((index) => !seen.has(index));
  if (missing.length > 0)
    refuse(
      `of ${first.count} shards, these are missing: ${missing.slice(0, 20).join(", ")}${missing.length > 20 ? ", …" : ""}`,
    );
  shards.sort((a, b) => a.index - b.index);
  const experiments = first.experiments.map(({ facts }, e) => {
    const tally = shards.reduce<Tally | null>(
      (sum, shard) => addTallies(sum, shard.experiments[e].tally, shard.name),
      null,
    );
    if (tally?.realisations !== facts.realisations)
      refuse(
        `the shards hold ${tally?.realisations ?? 0} of the ${facts.realisations} realisations of "${facts.name}"`,
      );
    return { facts, tally };
  });
  return {
    format: SHARD_FORMAT,
    version: 1,
    study: first.study,
    fingerprint: first.fingerprint,
    index: 1,
    count: 1,
    experiments,
  };
}
