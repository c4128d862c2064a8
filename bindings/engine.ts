// The `gnss-integrity/engine` entry: the filter bank alone, for your own model or your own engine.
export { type BenchmarkOptions, type BenchmarkRow, benchmarkEngines } from "./engine/benchmark.js";
export { type Conformance, checkConformance } from "./engine/conformance.js";
export type { Bank, BankShape, Engine } from "./engine/engine.js";
export type { OwnModel, OwnWorkload, SizeWorkload } from "./engine/own-workloads.js";
export { createEngine, type EngineName, type WasmModule } from "./engine/select.js";
export type { Workload } from "./engine/workloads.js";
