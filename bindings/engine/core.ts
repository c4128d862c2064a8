// Compiles and instantiates the WASM core. This is the only file that knows of the AssemblyScript loader.
import { instantiateSync } from "@assemblyscript/loader";
import { IntegrityError, messageOf } from "../errors.js";
import { embeddedCore } from "./binary.js";

/** One instance of assembly/index.ts. */
export interface Core {
  readonly memory: WebAssembly.Memory;
  shapeBank(coreStates: number, states: number, filters: number, rows: number): number;
  stepStored(address: number, states: number, filters: number, rows: number): number;
  configureSimulation(codes: number, values: number, registers: number, statistics: number): void;
  simulate(codes: number, seed: number, stream: number, first: number, count: number, stride: number): void;
  peakLoop(turns: number, factor: number, term: number): number;
}

const NO_WASM = "WebAssembly with SIMD is not available";
const NO_START = "the WebAssembly module cannot be started";
export const NO_MEMORY = "WebAssembly cannot get the memory that it needs";
/** Running out of memory is slow, as V8 first collects garbage. A retry waits this many times as long as that took. */
const BACK_OFF = 50;

let compiled: WebAssembly.Module | undefined;
let compiling: Promise<WebAssembly.Module> | undefined;
let failedStart: { readonly module: WebAssembly.Module; readonly error: unknown; readonly untilMs: number } | undefined;

export function unavailable(what: string, error: unknown): IntegrityError {
  return new IntegrityError("engine-unavailable", `${what}: ${messageOf(error)}`);
}

/** The embedded binary, compiled on first use. */
export async function compileCore(): Promise<WebAssembly.Module> {
  try {
    if (compiled) return compiled;
    compiling ??= WebAssembly.compile(embeddedCore());
    const module = await compiling;
    compiled ??= module;
    return compiled;
  } catch (error) {
    compiling = undefined;
    throw unavailable(NO_WASM, error);
  }
}

export function compileCoreSync(): WebAssembly.Module {
  try {
    compiled ??= new WebAssembly.Module(embeddedCore());
    return compiled;
  } catch (error) {
    throw unavailable(NO_WASM, error);
  }
}

function coreOf({ exports }: WebAssembly.Instance): Core {
  if (!exports.stepStored) throw new IntegrityError("invalid-option", "wasmModule is not this package's core.wasm");
  return exports as unknown as Core;
}

export function instantiateCoreSync(module: WebAssembly.Module): Core {
  const startMs = performance.now();
  if (failedStart?.module === module && startMs < failedStart.untilMs) throw failedStart.error;
  let instance: WebAssembly.Instance;
  try {
    instance = instantiateSync(module, {}).instance;
  } catch (cause) {
    const error = unavailable(NO_START, cause);
    if (/memory/i.test(error.message))
      failedStart = { module, error, untilMs: startMs + BACK_OFF * (performance.now() - startMs) };
    throw error;
  }
  return coreOf(instance);
}

/**
 * Older browsers refuse a synchronous start on their main thread. The loader's asynchronous one is no use then: it looks
 * for `Response`, and Node loads an HTTP client for that, whose own WASM kills a process that is short of memory.
 */
export async function instantiateCore(module: WebAssembly.Module): Promise<Core> {
  try {
    return instantiateCoreSync(module);
  } catch (error) {
    if (error === failedStart?.error) throw error;
  }
  try {
    return coreOf(await WebAssembly.instantiate(module, {}));
  } catch (error) {
    throw error instanceof IntegrityError ? error : unavailable(NO_START, error);
  }
}

/** An address or size that the module exports by name. */
export function exported(core: Core, name: string): number {
  return (core as unknown as Record<string, WebAssembly.Global>)[name].value;
}
