// Scratch space and arithmetic for one dense filter at a time. It keeps nothing between calls, so all filters share it.
import { type Core, compileCoreSync, exported, instantiateCoreSync } from "./core.js";
import { type SingleFilter, singleBuffers } from "./single-buffers.js";
import { twinSingle } from "./twin/single.js";

interface SingleCore extends Core {
  configureSingle(size: number): void;
  predictSingle: SingleFilter["predict"];
  correctSingle: SingleFilter["correct"];
}

const SMALLEST_SIZE = 16;

let shared: SingleFilter | undefined;

/** Throws where the host refuses WASM, or refuses to compile it synchronously. */
export function wasmSingle(size: number): SingleFilter {
  const core = instantiateCoreSync(compileCoreSync()) as SingleCore;
  core.configureSingle(size);
  const addressOf = (name: string): number => exported(core, `single${name[0].toUpperCase()}${name.slice(1)}`);
  return {
    engine: "wasm",
    size,
    ...singleBuffers(size, (name, length) => new Float64Array(core.memory.buffer, addressOf(name), length)),
    predict: core.predictSingle,
    correct: core.correctSingle,
  };
}

/** The shared space, with room for `size` states and as many measurements. Asking for more room replaces it. */
export function sharedSingle(size: number): SingleFilter {
  if (shared && shared.size >= size) return shared;
  const room = Math.ceil(size / SMALLEST_SIZE) * SMALLEST_SIZE;
  try {
    shared = wasmSingle(room);
  } catch {
    shared = twinSingle(room);
  }
  return shared;
}
