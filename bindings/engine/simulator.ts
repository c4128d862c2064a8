import { zigguratEdges } from "../stats/random.js";
import { compileCore, exported, instantiateCore, NO_MEMORY, unavailable } from "./core.js";
import { batchFor, type Program, type Simulator } from "./program.js";
import { type EngineName, fallbackReasonOf } from "./select.js";
import { TwinSimulator } from "./twin/simulate.js";

/** It has an instance of its own, whose memory never grows once it is configured. */
async function createWasmSimulator(program: Program, wasmModule?: WebAssembly.Module): Promise<Simulator> {
  const { codes, values, registers, outputs } = program;
  const batch = batchFor(program);
  const core = await instantiateCore(wasmModule ?? (await compileCore()));
  try {
    core.configureSimulation(codes.length, values.length, registers, batch * outputs);
  } catch (error) {
    throw unavailable(NO_MEMORY, error);
  }
  const { buffer } = core.memory;
  new Int32Array(buffer, exported(core, "programCodes")).set(codes);
  new Float64Array(buffer, exported(core, "programValues")).set(values);
  new Float64Array(buffer, exported(core, "edges")).set(zigguratEdges());
  const statistics = new Float64Array(buffer, exported(core, "statistics"), batch * outputs);
  return {
    batch,
    run(seed, stream, first, count) {
      core.simulate(codes.length, seed, stream, first, count, batch);
      return statistics;
    },
  };
}

export async function createSimulator(
  program: Program,
  engine: EngineName,
  wasmModule?: WebAssembly.Module,
): Promise<Simulator> {
  if (engine === "ts") return new TwinSimulator(program);
  try {
    return await createWasmSimulator(program, wasmModule);
  } catch (error) {
    const fallbackReason = fallbackReasonOf(engine, error);
    return Object.assign(new TwinSimulator(program), { fallbackReason });
  }
}
