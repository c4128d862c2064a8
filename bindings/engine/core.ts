// Compiles and instantiates the WASM core. This is the only file that knows of the AssemblyScript loader.
import { instantiate, instantiateSync } from "@assemblyscript/loader";
import { IntegrityError, messageOf } from "../errors.js";
import { embeddedCore } from "./binary.js";

/** One instance of assembly/index.ts. */
export interface Core {
  readonly memory: WebAssembly.Memory;
  configureBank(coreStates: number, states: number, filters: number, rows: number): void;
  stepBank(states: number, filters: number, rows: number): number;
  configureSimulation(codes: number, values: number, registers: number, statistics: number): void;
  simulate(codes: number, seed: number, stream: number, first: number, count: number, stride: number): void;
  peakLoop(turns: number, factor: number, term: number): number;
}

let compiled: Promise<WebAssembly.Module> | undefined;

/** The embedded binary, compiled on first use. */
export async function compileCore(): Promise<WebAssembly.Module> {
  try {
    compiled ??= WebAssembly.compile(embeddedCore());
    return await compiled;
  } catch (error) {
    compiled = undefined;
    throw new IntegrityError("engine-unavailable", `WebAssembly with SIMD is not available: ${messageOf(error)}`);
  }
}

/** The loader's asynchronous path looks for `Response`, which makes Node load its whole HTTP client first. */
async function start(module: WebAssembly.Module): Promise<WebAssembly.Instance> {
  try {
    return instantiateSync(module, {}).instance;
  } catch {
    // Older browsers refuse the synchronous path on their main thread.
    return (await instantiate(module, {})).instance;
  }
}

export async function instantiateCore(module: WebAssembly.Module): Promise<Core> {
  let exports: Partial<Core>;
  try {
    exports = (await start(module)).exports;
  } catch (error) {
    throw new IntegrityError("engine-unavailable", `the WebAssembly module cannot be started: ${messageOf(error)}`);
  }
  if (!exports.stepBank) throw new IntegrityError("invalid-option", "wasmModule is not this package's core.wasm");
  return exports as Core;
}

/** An address or size that the module exports by name. */
export function exported(core: Core, name: string): number {
  return (core as unknown as Record<string, WebAssembly.Global>)[name].value;
}
