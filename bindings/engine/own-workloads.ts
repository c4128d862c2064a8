// Workloads that a user states: a size, or a linear model.
import * as v from "valibot";
import { IntegrityError } from "../errors.js";
import { listOf, oneOf, record, validate, wholeBetween } from "../schema.js";
import { cholesky, type Matrix, matrixOf, whitenRows } from "../stats/matrix.js";
import { Random } from "../stats/random.js";
import { checkCovariance, checkMatrix, invalid } from "../stats/shapes.js";
import type { Engine } from "./engine.js";
import { LARGEST_SHAPE } from "./packed-bank.js";
import { loadWorkload, type Workload } from "./workloads.js";

/** A seeded model of this size, in which every matrix is dense. */
export interface SizeWorkload {
  /** Up to 64. */
  readonly states: number;
  /** In each step. Up to 1,024. */
  readonly measurements: number;
  /** The sub-filters, among which the measurements are dealt. Default: one for each. Zero times one filter alone. */
  readonly sensors?: number;
}

/** The matrices that `createFilter` takes. For a nonlinear model, give typical Jacobians: only their zeros matter. */
export interface OwnModel {
  readonly version?: 1;
  /** F. */
  readonly transition: Matrix;
  /** Q. */
  readonly processNoise: number | Matrix;
  /** Each gets a sub-filter. */
  readonly sensors: readonly {
    readonly id?: string;
    readonly observation: Matrix | readonly number[];
    readonly covariance: number | Matrix;
  }[];
}

export interface OwnWorkload {
  readonly model: OwnModel;
}

export type AnyWorkload = Workload | SizeWorkload | OwnWorkload;

export interface Stepper {
  readonly size: { readonly states: number; readonly measurements: number; readonly filters: number };
  /** May be called for ever. */
  step(): unknown;
}

/** A model with independent measurements of variance 1. */
interface WhiteModel {
  readonly transition: Matrix;
  readonly processNoise: Matrix;
  readonly rows: Matrix;
  /** For each row, the sub-filter that leaves it out; zero for none. */
  readonly owners: readonly number[];
}

const { coreStates: MOST_STATES, maxRows: MOST_ROWS, maxFilters: MOST_FILTERS } = LARGEST_SHAPE;

function whiteModelOf({ transition, processNoise, sensors }: OwnModel): WhiteModel {
  const n = transition.length;
  const blocks = sensors.map(({ observation, covariance }, i) => {
    const given = typeof observation[0] === "number" ? [observation] : observation;
    const H = checkMatrix(`sensors[${i}].observation`, given, given.length, n);
    return whitenRows(cholesky(checkCovariance(`sensors[${i}].covariance`, covariance, H.length)), H);
  });
  const rows = blocks.flat();
  if (rows.length > MOST_ROWS) throw invalid(`the sensors have ${rows.length} values, and the limit is ${MOST_ROWS}`);
  return {
    transition: checkMatrix("transition", transition, n, n),
    processNoise: checkCovariance("processNoise", processNoise, n, true),
    rows,
    owners: blocks.flatMap((block, i) => block.map(() => i + 1)),
  };
}

function denseModelOf({
  states: n,
  measurements,
  sensors = Math.min(measurements, MOST_FILTERS - 1),
}: SizeWorkload): WhiteModel {
  const random = new Random(n);
  return {
    transition: matrixOf(n, n, (i, j) => (i === j ? 0.8 : (0.1 * random.normal()) / Math.sqrt(n))),
    processNoise: matrixOf(n, n, (i, j) => (i === j ? 1 : 0.1)),
    rows: matrixOf(measurements, n, () => random.normal()),
    owners: Array.from({ length: measurements }, (_, row) => (sensors > 0 ? 1 + (row % sensors) : 0)),
  };
}

function schemaOf(workload: Partial<OwnWorkload & SizeWorkload> | undefined): v.GenericSchema {
  if (typeof workload?.model === "object") {
    const sensor = record(
      { id: v.string("text"), observation: listOf(v.unknown(), 1, MOST_ROWS), covariance: v.unknown() },
      ["observation", "covariance"],
    );
    const entries = {
      version: v.literal(1, "1, the only version that this release knows"),
      transition: listOf(v.unknown(), 1, MOST_STATES),
      processNoise: v.unknown(),
      sensors: listOf(sensor, 1, MOST_FILTERS - 1),
    };
    return record({ model: record(entries, ["transition", "processNoise", "sensors"]) });
  }
  // Loose, because the keys of a workload come back in its row, and callers may label rows with them.
  if (workload?.model !== undefined)
    return v.looseObject(
      { model: oneOf(["paper", "receiver", "carrier"]), satellites: wholeBetween(1, MOST_ROWS / 2) },
      "given",
    );
  const sensors = wholeBetween(0, Math.min(workload?.measurements ?? MOST_ROWS, MOST_FILTERS - 1));
  const entries = { states: wholeBetween(1, MOST_STATES), measurements: wholeBetween(1, MOST_ROWS), sensors };
  return record(entries, ["states", "measurements"]);
}

/** Throws `invalid-option` unless it is a workload. `place` opens the message. */
export function checkWorkload(given: unknown, place: string): AnyWorkload {
  const workload = given as AnyWorkload;
  validate(schemaOf(given as OwnWorkload), given, place);
  try {
    if ("model" in workload && typeof workload.model === "object") whiteModelOf(workload.model);
  } catch (error) {
    throw error instanceof IntegrityError ? new IntegrityError("invalid-option", `${place}: ${error.message}`) : error;
  }
  return workload;
}

async function whiteStepper(engine: Engine, { transition, processNoise, rows, owners }: WhiteModel): Promise<Stepper> {
  const size = { states: transition.length, measurements: rows.length, filters: 1 + Math.max(...owners) };
  const { states, measurements, filters } = size;
  const bank = await engine.createBank({
    coreStates: states,
    maxStates: states,
    maxFilters: filters,
    maxRows: measurements,
  });
  const random = new Random(1);
  const restart = (): boolean => {
    bank.reset();
    for (let s = 0; s < states; s++) bank.addState(0, 1);
    for (let f = 1; f < filters; f++) bank.addFilter();
    return bank.step(measurements);
  };
  bank.transition.set(transition.flatMap((row) => [...row]));
  bank.processNoise.set(processNoise.flat());
  bank.rows.set(rows.flat());
  bank.variances.fill(1);
  bank.residuals.set(rows.map(() => random.normal()));
  for (const [row, owner] of owners.entries()) if (owner > 0) bank.leftOut[owner * measurements + row] = 1;
  if (!restart()) throw new IntegrityError("invalid-option", "the model's covariance is singular after one step");
  // A variance may overflow or vanish in millions of steps, and arithmetic on NaN would not be the model's.
  return { size, step: () => bank.step(measurements) || restart() };
}

export async function stepperOf(engine: Engine, workload: AnyWorkload): Promise<Stepper> {
  const { model } = workload as Partial<Workload | OwnWorkload>;
  if (typeof model !== "string")
    return whiteStepper(engine, model ? whiteModelOf(model) : denseModelOf(workload as SizeWorkload));
  const bank = await loadWorkload(engine, workload as Workload);
  const measurements = bank.shape.maxRows;
  return {
    size: { states: bank.stateCount, measurements, filters: bank.filterCount },
    step: () => bank.step(measurements),
  };
}
