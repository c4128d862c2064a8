import { zigguratEdges } from "../stats/random.js";
import { compileCore, instantiateCore } from "./core.js";
import { createEngine, type EngineName } from "./select.js";
import { batchFor, type Player, type Tape } from "./tape.js";
import { TwinPlayer } from "./twin/player.js";
import { allocateIn } from "./wasm.js";

export async function createPlayer(tape: Tape, engine: EngineName, wasmModule?: WebAssembly.Module): Promise<Player> {
  if ((await createEngine(engine, wasmModule)).name === "ts") return new TwinPlayer(tape);
  const { codes, values, registers, outputs } = tape;
  const batch = batchFor(tape);
  const core = await instantiateCore(wasmModule ?? (await compileCore()));
  core.configureSimulation(codes.length, values.length, registers, batch * outputs);
  const allocate = allocateIn(core);
  allocate(Int32Array, "tapeCodes", codes.length).set(codes);
  allocate(Float64Array, "tapeValues", values.length).set(values);
  allocate(Float64Array, "edges", zigguratEdges().length).set(zigguratEdges());
  const statistics = allocate(Float64Array, "statistics", batch * outputs);
  return {
    batch,
    play(seed, stream, first, count) {
      core.simulate(codes.length, seed, stream, first, count, batch);
      return statistics;
    },
  };
}
