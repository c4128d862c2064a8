// Node 20 has no middle compiler tier, and on a day's recording spends longer optimising the readers and the monitor than
// running them. These settings hold for every thread, and change no result. Each must be safe to change while another thread
// compiles: `--max-inlined-bytecode-size` is not, and aborts the process.
import { getHeapSpaceStatistics, setFlagsFromString } from "node:v8";

const IS_NODE_20 = process.versions.v8.startsWith("11.");
/** By then, all that runs for each satellite has been optimised. */
const WARM_EPOCHS = 500;
/** What is left runs once an epoch, and takes more epochs than this to repay its compiling. */
const PAYBACK_EPOCHS = 3000;

/**
 * Optimising less saves a tenth of the whole run. The twin's loops are better off as they are.
 * Call it late: once a flag has changed, V8 takes no stored bytecode, not even Node's own.
 */
export function spareTheCompiler(engine: unknown): void {
  if (engine === "ts" || !IS_NODE_20) return;
  // The readers time their input, and Node loads its clock on first use.
  performance.now();
  setFlagsFromString("--max-inlined-bytecode-size-cumulative=200");
  setFlagsFromString("--no-turbo-escape");
  setFlagsFromString("--no-turbo-loop-peeling");
  setFlagsFromString("--interrupt-budget=60000");
  // Epochs are held for a while and then dropped, which V8 would take for a long life.
  setFlagsFromString("--no-allocation-site-pretenuring");
  // A small young generation is collected too often, so it grows in larger steps.
  setFlagsFromString("--semi-space-growth-factor=4");
}

/** A young generation that has grown to this, in its two halves, gains little by taking as much again. */
const ENOUGH_YOUNG_BYTES = 15e6;

/** Call now and then. It leaves room for the reading thread. */
export function limitTheHeap(): void {
  const young = IS_NODE_20 ? getHeapSpaceStatistics().find((space) => space.space_name === "new_space") : undefined;
  if (young && young.space_size >= ENOUGH_YOUNG_BYTES) setFlagsFromString("--semi-space-growth-factor=1");
}

/** Stops optimising near the end of the files, and starts again if the end does not come. A spare core compiles for free. */
export class CompilerRest {
  private last = { epochs: 0, done: 0 };
  private endEpoch = Number.NaN;
  private isResting = false;

  /** @param done The share of the files that has been read, or NaN. */
  update(epochs: number, done: number): void {
    const { last } = this;
    if (done > last.done) {
      this.endEpoch = epochs + ((1 - done) * (epochs - last.epochs)) / (done - last.done);
      this.last = { epochs, done };
    }
    const rests = IS_NODE_20 && epochs >= WARM_EPOCHS && Math.abs(this.endEpoch - epochs) < PAYBACK_EPOCHS;
    if (rests !== this.isResting) setFlagsFromString(rests ? "--no-turbofan" : "--turbofan");
    this.isResting = rests;
  }
}
