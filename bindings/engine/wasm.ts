import { type Allocator, bankBuffers } from "./buffers.js";
import { type Core, compileCore, exported, instantiateCore } from "./core.js";
import type { Bank, BankShape, Engine } from "./engine.js";
import { checkShape, packedBank } from "./packed-bank.js";

/** Views on a configured instance. Its memory never grows again, so they stay valid. */
export function allocateIn(core: Core): Allocator {
  return (type, name, length) => new type(core.memory.buffer, exported(core, name), length);
}

export async function createWasmEngine(precompiled?: WebAssembly.Module): Promise<Engine> {
  const module = precompiled ?? (await compileCore());
  return {
    name: "wasm",
    async createBank(shape: BankShape): Promise<Bank> {
      checkShape(shape);
      const core = await instantiateCore(module);
      core.configureBank(shape.coreStates, shape.maxStates, shape.maxFilters, shape.maxRows);
      const allocate = allocateIn(core);
      const groupStride = exported(core, "pairBytes") / Float64Array.BYTES_PER_ELEMENT;
      const { stepBank } = core;
      return packedBank(shape, {
        buffers: bankBuffers(shape, allocate),
        storage: allocate(Float64Array, "pairs", Math.ceil(shape.maxFilters / 2) * groupStride),
        lanes: 2,
        groupStride,
        step: (states, filters, rows) => stepBank(states, filters, rows) !== 0,
      });
    },
  };
}
