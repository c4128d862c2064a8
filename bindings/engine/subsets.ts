import { type Core, compileCoreSync, exported, instantiateCoreSync, NO_MEMORY, unavailable } from "./core.js";
import { type EngineName, fallbackReasonOf } from "./select.js";
import {
  MAX_CONSTELLATIONS,
  MAX_MODES,
  PLAN_LENGTH,
  RESULT_LENGTH,
  SATELLITES_LENGTH,
  type SubsetSolver,
} from "./subsets-buffers.js";
import { TwinSubsets } from "./twin/subsets.js";

interface SubsetCore extends Core {
  configureSubsets(constellations: number, planLength: number, modes: number): void;
  solveSubsets: SubsetSolver["solve"];
}

function wasmSubsets(): SubsetSolver {
  const core = instantiateCoreSync(compileCoreSync()) as SubsetCore;
  try {
    core.configureSubsets(MAX_CONSTELLATIONS, PLAN_LENGTH, MAX_MODES);
  } catch (error) {
    throw unavailable(NO_MEMORY, error);
  }
  const { buffer } = core.memory;
  return {
    engine: "wasm",
    satellites: new Float64Array(buffer, exported(core, "subsetSatellites"), SATELLITES_LENGTH),
    plan: new Uint32Array(buffer, exported(core, "subsetPlan"), PLAN_LENGTH),
    results: new Float64Array(buffer, exported(core, "subsetResults"), RESULT_LENGTH * MAX_MODES),
    solve: core.solveSubsets,
  };
}

const shared: { wasm?: SubsetSolver; ts?: SubsetSolver } = {};

/** One solver of each kind serves all callers, since an instance reserves gigabytes of address space. */
export function subsetSolver(engine: EngineName): SubsetSolver {
  if (engine !== "ts") {
    try {
      shared.wasm ??= wasmSubsets();
      return shared.wasm;
    } catch (error) {
      fallbackReasonOf(engine, error);
    }
  }
  shared.ts ??= new TwinSubsets();
  return shared.ts;
}
