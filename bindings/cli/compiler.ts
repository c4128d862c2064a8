// Node 20 has no middle compiler tier, and on a day's recording spends longer optimising the readers and the monitor than
// running them. These settings hold for every thread, and change no result. Each must be safe to change while another thread
// compiles: `--max-inlined-bytecode-size` is not, and aborts the process.
import { setFlagsFromString } from "node:v8";

const IS_NODE_20 = process.versions.v8.startsWith("11.");
/** Files smaller than this end before most optimising has paid for itself. */
const SHORT_BYTES = 4e6;

/**
 * Optimising less saves a tenth of the whole run. The twin's loops are better off as they are.
 * Call it late: once a flag has changed, V8 takes no stored bytecode, not even Node's own.
 * @param bytes The size of the input, or zero if it is not known.
 */
export function spareTheCompiler(engine: unknown, bytes = 0): void {
  if (engine === "ts" || !IS_NODE_20) return;
  // The readers time their input, and Node loads its clock on first use.
  performance.now();
  setFlagsFromString("--max-inlined-bytecode-size-cumulative=200");
  setFlagsFromString("--no-turbo-escape");
  setFlagsFromString("--no-turbo-loop-peeling");
  setFlagsFromString(`--interrupt-budget=${bytes > 0 && bytes < SHORT_BYTES ? 160000 : 60000}`);
  // Epochs are held for a while and then dropped, which V8 would take for a long life.
  setFlagsFromString("--no-allocation-site-pretenuring");
  // A small young generation is collected too often, so it grows in larger steps.
  setFlagsFromString("--semi-space-growth-factor=4");
}
