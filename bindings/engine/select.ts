import { IntegrityError, quote } from "../errors.js";
import type { Engine } from "./engine.js";
import { twinEngine } from "./twin/bank.js";
import { createWasmEngine } from "./wasm.js";

/** `"auto"` is WASM where the host allows it with SIMD, and otherwise the TypeScript twin. */
export type EngineName = (typeof ENGINE_NAMES)[number];
export const ENGINE_NAMES = ["auto", "wasm", "ts"] as const;

/** @param wasmModule A compiled `core.wasm`, for hosts that forbid compiling bytes at run time. */
export async function createEngine(name: EngineName = "auto", wasmModule?: WebAssembly.Module): Promise<Engine> {
  if (name === "ts") return twinEngine;
  if (name !== "wasm" && name !== "auto") {
    throw new IntegrityError("invalid-option", `engine must be "auto", "wasm" or "ts", not ${quote(name)}`);
  }
  try {
    return await createWasmEngine(wasmModule);
  } catch (error) {
    if (name === "wasm" || !(error instanceof IntegrityError)) throw error;
    return { ...twinEngine, fallbackReason: error.message };
  }
}
