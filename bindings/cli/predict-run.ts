import { availableParallelism } from "node:os";
import type { EngineName } from "../engine/select.js";
import { IntegrityError } from "../errors.js";
import { readIsm } from "../formats/ism.js";
import type { AlertLimits, OperationName } from "../monitor/options.js";
import { type GridRunner, predictGridWith } from "../predict/grid.js";
import type { Place, PredictOptions } from "../predict/options.js";
import { predictPlace } from "../predict/place.js";
import { predictionReport } from "../report/prediction/html.js";
import { predictionCsv, predictionText } from "../report/prediction/text.js";
import { printableJson } from "../report/text.js";
import { Inputs } from "./inputs.js";
import { Messages, print } from "./io.js";
import { Pool } from "./pool/pool.js";
import { GRID_SERVICE } from "./predict-service.js";
import { reportWriter } from "./report-file.js";

interface Flags {
  readonly at?: Place;
  readonly grid?: number;
  readonly from?: string;
  readonly hours?: number;
  readonly step?: number;
  readonly without?: string[];
  readonly ism?: string;
  readonly systems?: string;
  readonly mask?: number;
  readonly frequencies?: 1 | 2;
  readonly operation?: OperationName;
  readonly alertLimits?: AlertLimits;
  readonly format: "summary" | "csv" | "json";
  readonly report?: string;
  readonly workers?: number;
  readonly engine?: EngineName;
}

/** A thread takes as long to start and warm up as this many geometries. */
const THREAD_GEOMETRIES = 20_000;

function onThreads(workers: number | undefined): GridRunner {
  return async (plan, jobs, onPart) => {
    const geometries = plan.basis.stepCount * jobs.reduce((sum, { cells }) => sum + cells.length, 0);
    const size = workers ?? Math.min(availableParallelism(), Math.ceil(geometries / THREAD_GEOMETRIES));
    const pool = new Pool(GRID_SERVICE, plan, { size });
    await pool.each(jobs, onPart).finally(() => pool.close());
  };
}

export async function runPredict(paths: readonly string[], flags: Flags): Promise<void> {
  const { at, grid, from, hours, without, systems, frequencies, engine, format } = flags;
  if (at === undefined && grid === undefined)
    throw new IntegrityError("invalid-option", "say where: --at LAT,LON for a place, or --grid DEG for the world");
  const writeReport = reportWriter(flags.report, [...paths, flags.ism]);
  const inputs = new Inputs();
  const orbits = paths.map((path) => inputs.open(path));
  const messages = new Messages();
  const options: PredictOptions = {
    from,
    hours,
    stepS: flags.step,
    without,
    ism: flags.ism === undefined ? undefined : await readIsm(inputs.open(flags.ism)),
    systems,
    maskDeg: flags.mask,
    frequencies,
    operation: flags.alertLimits ?? flags.operation,
    engine,
    onWarning: (message) => messages.warn(message),
    onProgress: (done) => messages.progress(done),
  };
  const prediction = await (at
    ? predictPlace(orbits, at, options)
    : predictGridWith(onThreads(flags.workers), orbits, grid as number, options)
  ).finally(() => messages.clear());
  const text = { summary: predictionText, csv: predictionCsv, json: () => `${printableJson(prediction, 2)}\n` }[format];
  // A report that cannot be written does not cost the result.
  const printed = print(text(prediction));
  writeReport?.(predictionReport(prediction));
  await printed;
}
