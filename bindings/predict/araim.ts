// Baseline ARAIM on a bare geometry.
import * as v from "valibot";
import { ENGINE_NAMES, type EngineName } from "../engine/select.js";
import { subsetSolver } from "../engine/subsets.js";
import * as buffers from "../engine/subsets-buffers.js";
import { IntegrityError } from "../errors.js";
import { norm, type Vector3 } from "../gnss/frames.js";
import { between, listOf, oneOf, record, validate, withDefaults } from "../schema.js";
import { type FaultModes, faultModes } from "./fault-modes.js";
import { finiteOrNull, type RiskBudget, SnapshotLevels, VERTICAL_BUDGET } from "./levels.js";

export interface AraimSatellite {
  /** The unit vector to the satellite on east, north and up. A row of the geometry matrix, its negative, serves too. */
  readonly lineOfSight: readonly number[];
  /** Any name. Satellites that share it share a clock, and fail together. */
  readonly constellation: string;
  readonly integrityVarianceM2: number;
  readonly accuracyVarianceM2: number;
  readonly nominalBiasM: number;
  readonly faultProbability: number;
}

export interface AraimOptions extends Partial<RiskBudget> {
  /** One prior for all constellations, or one for each by its name. Default 10⁻⁴. */
  readonly constellationFaultProbability?: number | Readonly<Record<string, number>>;
  readonly engine?: EngineName;
}

/** One monitored fault mode, and the solution without it. Vectors are on east, north and up. */
export interface AraimMode {
  /** Indices of the satellites that it leaves out, besides those of `constellations`. */
  readonly satellites: readonly number[];
  readonly constellations: readonly string[];
  readonly prior: number;
  readonly sigmaM: Vector3;
  readonly separationSigmaM: Vector3;
  readonly biasM: Vector3;
  readonly thresholdM: Vector3;
}

export interface AraimLevels {
  /** Null if there is no position, or if the unmonitored faults are likelier than the integrity risk. */
  readonly hplM: number | null;
  readonly vplM: number | null;
  /** The effective monitor threshold. */
  readonly emtM: number | null;
  /** Of the all-in-view height, from the accuracy variances. */
  readonly accuracySigmaUpM: number | null;
  readonly unmonitoredProbability: number;
  /** A vertical threshold over its separation's σ. */
  readonly verticalThresholdFactor: number;
  readonly modes: readonly AraimMode[];
}

const CONSTELLATION_PRIOR = 1e-4;

function check(satellites: readonly AraimSatellite[], options: AraimOptions, names: () => string[]): void {
  const entries = {
    lineOfSight: v.custom<Vector3>(
      (x) => Array.isArray(x) && x.length === 3 && Math.abs(norm(x as unknown as Vector3) - 1) < 0.01,
      "a unit vector [east, north, up]",
    ),
    constellation: v.string("a name"),
    integrityVarianceM2: between(1e-6, 1e8),
    accuracyVarianceM2: between(0, 1e8),
    nominalBiasM: between(0, 1e4),
    faultProbability: between(0, 0.1),
  };
  validate(listOf(record(entries, Object.keys(entries)), 0, buffers.MAX_SUBSET_SATELLITES), satellites, "satellites");
  if (names().length > buffers.MAX_CONSTELLATIONS)
    throw new IntegrityError("invalid-option", `satellites: at most ${buffers.MAX_CONSTELLATIONS} constellations fit`);
  const axes = record({ vertical: between(1e-15, 0.1), horizontal: between(1e-15, 0.1) }, ["vertical", "horizontal"]);
  const prior = between(0, 0.1);
  const schema = record({
    constellationFaultProbability: v.lazy((x) => (typeof x === "object" ? v.record(v.string(), prior) : prior)),
    integrityRisk: axes,
    falseAlarm: axes,
    unmonitoredThreshold: between(0, 0.1),
    engine: oneOf(ENGINE_NAMES),
  });
  validate(schema, options, "options");
}

function modesOf(levels: SnapshotLevels, modes: FaultModes, names: string[], bySlot: number[]): AraimMode[] {
  const { plan, priors } = modes;
  const { results } = levels.solver;
  const list: AraimMode[] = [];
  for (let mode = 1, code = 2 * names.length + 2; mode < priors.length; mode++, code += 2 + 2 * plan[code + 1]) {
    const vector = (field: number): Vector3 => {
      const at = buffers.RESULT_LENGTH * mode + field;
      return [results[at], results[at + 1], results[at + 2]];
    };
    if (!Number.isFinite(vector(buffers.SIGMA)[0])) continue;
    const [east, north, up] = vector(buffers.SEPARATION_SIGMA);
    list.push({
      satellites: Array.from({ length: plan[code + 1] }, (_, i) => bySlot[plan[code + 3 + 2 * i]]),
      constellations: names.filter((_, c) => (plan[code] >> c) & 1),
      prior: priors[mode],
      sigmaM: vector(buffers.SIGMA),
      separationSigmaM: [east, north, up],
      biasM: vector(buffers.BIAS_EFFECT),
      thresholdM: [levels.horizontalFactor * east, levels.horizontalFactor * north, levels.verticalFactor * up],
    });
  }
  return list;
}

/** The protection levels of baseline snapshot ARAIM. The default budget is that for vertical guidance. */
export function araimLevels(satellites: readonly AraimSatellite[], options: AraimOptions = {}): AraimLevels {
  const namesOf = (): string[] => [...new Set(satellites.map(({ constellation }) => constellation))].sort();
  check(satellites, options, namesOf);
  const names = namesOf();
  const { constellationFaultProbability: given = CONSTELLATION_PRIOR, engine = "auto", ...budget } = options;
  const { vertical, horizontal } = budget.integrityRisk ?? VERTICAL_BUDGET.integrityRisk;
  // The default threshold keeps its share of the risk.
  const unmonitoredThreshold = budget.unmonitoredThreshold ?? 0.6 * (vertical + horizontal);
  const classes = names.flatMap((name, constellation) => {
    const own = [...satellites.keys()].filter((i) => satellites[i].constellation === name);
    return [...new Set(own.map((i) => satellites[i].faultProbability))]
      .sort((a, b) => b - a)
      .map((prior) => {
        const members = own.filter((i) => satellites[i].faultProbability === prior);
        return { constellation, prior, count: members.length, members };
      });
  });
  const priorOf = (name: string): number =>
    typeof given === "number" ? given : Object.hasOwn(given, name) ? given[name] : CONSTELLATION_PRIOR;
  const modes = faultModes(classes, names.map(priorOf), unmonitoredThreshold);
  const levels = new SnapshotLevels(subsetSolver(engine), withDefaults(VERTICAL_BUDGET, budget));
  const bySlot: number[] = [];
  for (const [c, { members }] of classes.entries())
    for (const [k, i] of members.entries()) bySlot[modes.firstSlots[c] + k] = i;
  bySlot.forEach((i, slot) => {
    const { lineOfSight, integrityVarianceM2, accuracyVarianceM2, nominalBiasM } = satellites[i];
    for (const [field, value] of [...lineOfSight, 1 / integrityVarianceM2, accuracyVarianceM2, nominalBiasM].entries())
      levels.solver.satellites[buffers.SLOTS * field + slot] = value;
  });
  const hasPosition = levels.solve(modes);
  return {
    hplM: finiteOrNull(levels.hplM),
    vplM: finiteOrNull(levels.vplM),
    emtM: finiteOrNull(levels.emtM),
    accuracySigmaUpM: finiteOrNull(levels.accuracySigmaUpM),
    unmonitoredProbability: levels.unmonitored,
    verticalThresholdFactor: levels.verticalFactor,
    modes: hasPosition ? modesOf(levels, modes, names, bySlot) : [],
  };
}
