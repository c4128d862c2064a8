import { setFlagsFromString } from "node:v8";

/**
 * Node 20 has no middle compiler tier, and on a day's recording spends longer optimising the readers and the monitor
 * than running them. Optimising less saves a tenth of the whole run. The twin's loops are better off as they are.
 * It holds for every thread. Call it late: once a flag has changed, V8 takes no stored bytecode, not even Node's own.
 */
export function spareTheCompiler(engine: unknown): void {
  if (engine === "ts" || !process.versions.v8.startsWith("11.")) return;
  setFlagsFromString("--max-inlined-bytecode-size=100");
  setFlagsFromString("--no-turbo-loop-peeling");
  setFlagsFromString("--interrupt-budget=250000");
}
