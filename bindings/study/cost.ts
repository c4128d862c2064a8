// The paper's second open question: what does each method cost?
import { race, type Timing } from "../engine/benchmark.js";
import { type Bank, packedIndex } from "../engine/engine.js";
import { createEngine, type EngineName, type WasmModule } from "../engine/select.js";
import { loadWorkload } from "../engine/workloads.js";
import { InnovationWindow } from "../integrity/innovation-window.js";
import { LABELS } from "./plans.js";

const SATELLITES = [6, 8, 12, 16, 24, 32];
const WINDOW_STEPS = 10;

export interface CostOptions {
  /** Default `"auto"`. */
  readonly engine?: EngineName;
  /** A compiled `core.wasm`, for hosts that forbid compiling bytes. */
  readonly wasmModule?: WasmModule;
  /** Time for each method at each number of satellites. Default 150. */
  readonly durationMs?: number;
  /** Called with the share that is done, from 0 to 1. */
  readonly onProgress?: (done: number) => void;
}

export interface CostRow extends Timing {
  readonly method: string;
  readonly satellites: number;
  readonly filters: number;
  /** What the method carries from one epoch to the next: means, covariances and windows. */
  readonly stateBytes: number;
}

export interface CostResult {
  readonly study: "cost";
  readonly engine: string;
  readonly rows: readonly CostRow[];
}

interface Method {
  readonly method: string;
  readonly satellites: number;
  readonly banks: readonly Bank[];
  readonly windows: readonly InnovationWindow[];
  /** False for a method that forgets everything between epochs. */
  readonly remembers: boolean;
}

async function methodsAt(satellites: number, load: () => Promise<Bank>): Promise<Method[]> {
  const single = async (): Promise<Bank> => {
    const bank = await load();
    while (bank.filterCount > 1) bank.removeFilter(1);
    return bank;
  };
  // Least squares is one filter with no memory and no rates.
  const snapshot = await single();
  snapshot.transition.fill(0);
  for (let s = 0; s < 8; s++) snapshot.processNoise[9 * s] = 1e8;
  for (let i = 0; i < satellites; i++) snapshot.rows.fill(0, 8 * (2 * i + 1), 8 * (2 * i + 2));
  const windows = Array.from({ length: satellites }, () => new InnovationWindow(WINDOW_STEPS));
  return [
    { method: LABELS.original, satellites, banks: [await load()], windows: [], remembers: true },
    { method: LABELS.modified, satellites, banks: [await load(), await load()], windows: [], remembers: true },
    { method: LABELS.innovationWindow, satellites, banks: [await single()], windows, remembers: true },
    { method: "snapshot RAIM", satellites, banks: [snapshot], windows: [], remembers: false },
  ];
}

function runEpoch({ satellites, banks, windows }: Method): number {
  for (const bank of banks) bank.step(2 * satellites);
  let largest = 0;
  for (let i = 0; i < windows.length; i++) {
    windows[i].push(banks[0].innovations[2 * i]);
    largest = Math.max(largest, windows[i].sum());
  }
  return largest;
}

/** Times one epoch of each method on the paper's model, watching every satellite. */
export async function measureCost(options: CostOptions = {}): Promise<CostResult> {
  const engine = await createEngine(options.engine, options.wasmModule);
  const methods: Method[] = [];
  for (const satellites of SATELLITES)
    methods.push(...(await methodsAt(satellites, () => loadWorkload(engine, { model: "paper", satellites }))));
  const timings = await race(
    methods.map((method) => () => runEpoch(method)),
    options.durationMs ?? 150,
    options.onProgress,
  );
  const rows = methods.map(({ method, satellites, banks, windows, remembers }, i) => {
    const filters = remembers ? banks.reduce((sum, bank) => sum + bank.filterCount, 0) : 0;
    const numbers = filters * (8 + packedIndex(8, 0)) + windows.length * WINDOW_STEPS;
    return { method, satellites, filters, stateBytes: numbers * Float64Array.BYTES_PER_ELEMENT, ...timings[i] };
  });
  return { study: "cost", engine: engine.name, rows };
}
