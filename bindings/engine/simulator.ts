import { zigguratEdges } from "../stats/random.js";
import { compileCore, instantiateCore } from "./core.js";
import { batchFor, type Program, type Simulator } from "./program.js";
import { createEngine, type EngineName } from "./select.js";
import { TwinSimulator } from "./twin/simulate.js";
import { allocateIn } from "./wasm.js";

export async function createSimulator(
  program: Program,
  engine: EngineName,
  wasmModule?: WebAssembly.Module,
): Promise<Simulator> {
  if ((await createEngine(engine, wasmModule)).name === "ts") return new TwinSimulator(program);
  const { codes, values, registers, outputs } = program;
  const batch = batchFor(program);
  const core = await instantiateCore(wasmModule ?? (await compileCore()));
  core.configureSimulation(codes.length, values.length, registers, batch * outputs);
  const allocate = allocateIn(core);
  allocate(Int32Array, "programCodes", codes.length).set(codes);
  allocate(Float64Array, "programValues", values.length).set(values);
  allocate(Float64Array, "edges", zigguratEdges().length).set(zigguratEdges());
  const statistics = allocate(Float64Array, "statistics", batch * outputs);
  return {
    batch,
    run(seed, stream, first, count) {
      core.simulate(codes.length, seed, stream, first, count, batch);
      return statistics;
    },
  };
}
