// Scratch space and arithmetic for one dense filter at a time. It keeps nothing between calls, so all filters share it.
import { instantiateSync } from "@assemblyscript/loader";
import { embeddedCore } from "./binary.js";
import { type SingleFilter, singleBuffers } from "./single-buffers.js";
import { twinSingle } from "./twin/single.js";

interface SingleCore {
  readonly memory: WebAssembly.Memory;
  configureSingle(size: number): void;
  predictSingle: SingleFilter["predict"];
  correctSingle: SingleFilter["correct"];
}

const SMALLEST_SIZE = 16;

let module: WebAssembly.Module | undefined;
let shared: SingleFilter | undefined;

/** Throws where the host refuses WASM, or refuses to compile it synchronously. */
export function wasmSingle(size: number): SingleFilter {
  module ??= new WebAssembly.Module(embeddedCore());
  const { exports } = instantiateSync(module, {}).instance;
  const core = exports as unknown as SingleCore;
  core.configureSingle(size);
  const addressOf = (name: string): number =>
    (exports[`single${name[0].toUpperCase()}${name.slice(1)}`] as WebAssembly.Global).value;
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
