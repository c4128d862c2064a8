import { type BufferName, type Buffers, bankBuffers, inputLengths, outputLengths } from "./buffers.js";
import { compileCore, instantiateCore } from "./core.js";
import type { Bank, BankShape, Engine } from "./engine.js";
import { checkedShape, type Kernel, packedBank } from "./packed-bank.js";
import { LANES, type Layout, SharedCore } from "./shared-core.js";
import { FilterStore } from "./store.js";

/** Copying this many unused bytes costs less than another call. Only inputs may, or one bank would see another's outputs. */
const INPUT_GAP_BYTES = 2048;

/** The same run of bytes in the bank and in the instance. */
interface Run {
  readonly own: Uint8Array;
  readonly shared: Uint8Array;
}

/** The bank's buffers mirror the instance's. A step copies in the inputs that are in use, and copies out the outputs. */
class WasmKernel implements Kernel {
  readonly buffers: Buffers;
  readonly store = new FilterStore(LANES);
  private readonly core: SharedCore;
  private readonly layout: Layout;
  private inputs: Run[] = [];
  private outputs: Run[] = [];
  /** The memory and the counts for which the copied runs were worked out. */
  private bytes: Uint8Array | undefined = undefined;
  private filters = 0;
  private rowCount = 0;

  constructor(core: SharedCore, shape: BankShape) {
    this.core = core;
    this.layout = core.layOut(shape);
    const { addresses } = this.layout;
    const end = addresses.degreesOfFreedom + shape.maxFilters * Int32Array.BYTES_PER_ELEMENT;
    const mirror = new ArrayBuffer(end - addresses.transition);
    this.buffers = bankBuffers(
      shape,
      (type, name, length) => new type(mirror, addresses[name] - addresses.transition, length),
    );
  }

  step(rowCount: number): boolean {
    const { core, store } = this;
    core.use(this.layout);
    if (core.bytes !== this.bytes || store.filters !== this.filters || rowCount !== this.rowCount) this.plan(rowCount);
    const { inputs, outputs } = this;
    for (let i = 0; i < inputs.length; i++) inputs[i].shared.set(inputs[i].own);
    const positive = core.step(store, rowCount);
    for (let i = 0; i < outputs.length; i++) outputs[i].own.set(outputs[i].shared);
    return positive;
  }

  private plan(rowCount: number): void {
    const { shape } = this.layout;
    const { filters } = this.store;
    this.inputs = this.runsOf(inputLengths(shape, filters, rowCount), INPUT_GAP_BYTES);
    this.outputs = this.runsOf(outputLengths(shape, filters, rowCount), 0);
    this.bytes = this.core.bytes;
    this.filters = filters;
    this.rowCount = rowCount;
  }

  private runsOf(lengths: Partial<Record<BufferName, number>>, gapBytes: number): Run[] {
    const spans: { start: number; end: number }[] = [];
    for (const name of Object.keys(lengths) as BufferName[]) {
      const { byteOffset, BYTES_PER_ELEMENT } = this.buffers[name];
      const end = byteOffset + (lengths[name] ?? 0) * BYTES_PER_ELEMENT;
      const last = spans.at(-1);
      if (last && byteOffset - last.end <= gapBytes) last.end = end;
      else spans.push({ start: byteOffset, end });
    }
    return spans.map(({ start, end }) => ({
      own: new Uint8Array(this.buffers.rows.buffer, start, end - start),
      shared: new Uint8Array(this.core.bytes.buffer, this.layout.addresses.transition + start, end - start),
    }));
  }
}

/** One instance for each module, which a thousand engines that are asked for at once all wait for. */
const cores = new WeakMap<WebAssembly.Module, Promise<SharedCore>>();

async function sharedCoreOf(module: WebAssembly.Module): Promise<SharedCore> {
  const core = cores.get(module) ?? instantiateCore(module).then((instance) => new SharedCore(instance));
  cores.set(module, core);
  try {
    return await core;
  } catch (error) {
    cores.delete(module);
    throw error;
  }
}

export async function createWasmEngine(precompiled?: WebAssembly.Module): Promise<Engine> {
  const core = await sharedCoreOf(precompiled ?? (await compileCore()));
  return {
    name: "wasm",
    async createBank(given: BankShape): Promise<Bank> {
      const shape = checkedShape(given);
      return packedBank(shape, new WasmKernel(core, shape));
    },
  };
}
