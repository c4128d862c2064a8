import * as v from "valibot";
import { IntegrityError, quote } from "../errors.js";
import type { Engine } from "./engine.js";
import { twinEngine } from "./twin/bank.js";
import { createWasmEngine } from "./wasm.js";

/** `"auto"` is WASM where the host allows it with SIMD and has the memory, and otherwise the TypeScript twin. */
export type EngineName = (typeof ENGINE_NAMES)[number];
export const ENGINE_NAMES = ["auto", "wasm", "ts"] as const;

/** A `WebAssembly.Module`. That name exists only in TypeScript's DOM and worker libraries, which a server may not load. */
export type WasmModule = object;

/** Why WASM failed, if the twin may take its place. Otherwise throws the error again. */
export function fallbackReasonOf(name: EngineName, error: unknown): string {
  if (name === "auto" && error instanceof IntegrityError && error.code === "engine-unavailable") return error.message;
  throw error;
}

/** From the first bank that WASM has no memory for, the engine is the twin, and its name and reason say so. */
function withFallback(wasm: Engine): Engine {
  const engine: Engine = {
    name: wasm.name,
    createBank: (shape) =>
      wasm.createBank(shape).catch((error) => Object.assign(engine, twinInstead("auto", error)).createBank(shape)),
  };
  return engine;
}

function twinInstead(name: EngineName, error: unknown): Engine {
  return { ...twinEngine, fallbackReason: fallbackReasonOf(name, error) };
}

/** @param wasmModule A compiled `core.wasm`, for hosts that forbid compiling bytes at run time. */
export async function createEngine(name: EngineName = "auto", wasmModule?: WasmModule): Promise<Engine> {
  if (name === "ts") return twinEngine;
  if (name !== "wasm" && name !== "auto") {
    throw new IntegrityError("invalid-option", `engine must be "auto", "wasm" or "ts", not ${quote(name)}`);
  }
  if (wasmModule != null && typeof wasmModule !== "object") {
    throw new IntegrityError("invalid-option", `wasmModule must be a WebAssembly.Module, not ${quote(wasmModule)}`);
  }
  try {
    const wasm = await createWasmEngine(wasmModule);
    return name === "auto" ? withFallback(wasm) : wasm;
  } catch (error) {
    return twinInstead(name, error);
  }
}

/** A name, which {@link createEngine} checks, or an engine. @internal */
export function engineSchema(): v.GenericSchema {
  return v.custom<unknown>(
    (x) => typeof x === "string" || typeof (x as Engine | null)?.createBank === "function",
    '"auto", "wasm", "ts" or an Engine',
  );
}

export async function engineOf(options: { engine?: EngineName | Engine; wasmModule?: WasmModule }): Promise<Engine> {
  return typeof options.engine === "object" ? options.engine : createEngine(options.engine, options.wasmModule);
}
