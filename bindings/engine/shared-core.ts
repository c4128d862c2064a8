// One instance of the core, which steps any number of banks in turn.
//
// An instance reserves gigabytes of address space, and a browser allows about a hundred. So a bank owns no WASM memory:
// it is ordinary arrays, which the garbage collector frees, and the instance is only where its steps are computed.
import { type BufferName, capacitiesOf } from "./buffers.js";
import { type Core, exported, NO_MEMORY, unavailable } from "./core.js";
import type { BankShape } from "./engine.js";
import { sameShape } from "./packed-bank.js";
import { type FilterStore, storeLength } from "./store.js";

export const LANES = 2;
const PAGE_BYTES = 1 << 16;
/** The filters of the banks stepped last stay in the instance, up to this many numbers, and so are not copied each step. */
const RESIDENT_LENGTH = 1 << 17;

/** Where the instance keeps the buffers of one shape of bank. */
export interface Layout {
  readonly shape: BankShape;
  readonly addresses: Readonly<Record<BufferName, number>>;
}

export class SharedCore {
  /** Replaced when memory grows, which happens only in {@link layOut}. */
  bytes: Uint8Array = new Uint8Array(0);
  private numbers: Float64Array = new Float64Array(0);
  private readonly core: Core;
  private current: Layout | undefined = undefined;
  private readonly residents = new Set<FilterStore>();
  /** In numbers: where the residents begin, beyond every shape's working space; the next free place; the most needed. */
  private start = 0;
  private top = 0;
  private room = RESIDENT_LENGTH;

  constructor(core: Core) {
    this.core = core;
  }

  /** Gets all the memory that a bank of this shape can ever need, so that no step can fail for want of it. */
  layOut(shape: BankShape): Layout {
    if (this.current && sameShape(this.current.shape, shape)) return this.current;
    const { core } = this;
    this.current = undefined;
    this.evict();
    try {
      const start = Math.max(this.start, this.shape(shape) / Float64Array.BYTES_PER_ELEMENT);
      // The kernel reads up to a row beyond the last filter.
      const spare = LANES * (shape.maxStates + 2);
      const room = Math.max(
        this.room,
        Math.max(RESIDENT_LENGTH, storeLength(shape.maxStates, shape.maxFilters, LANES)) + spare,
      );
      const missing = (start + room) * Float64Array.BYTES_PER_ELEMENT - core.memory.buffer.byteLength;
      if (missing > 0) core.memory.grow(Math.ceil(missing / PAGE_BYTES));
      this.top = this.start = start;
      this.room = room;
    } catch (error) {
      throw unavailable(NO_MEMORY, error);
    } finally {
      if (this.bytes.buffer !== core.memory.buffer) {
        this.bytes = new Uint8Array(core.memory.buffer);
        this.numbers = new Float64Array(core.memory.buffer);
      }
    }
    const addresses = Object.fromEntries(capacitiesOf(shape).map(([name]) => [name, exported(core, name)]));
    this.current = { shape, addresses: addresses as Layout["addresses"] };
    return this.current;
  }

  /** Call before the inputs are copied in. */
  use(layout: Layout): void {
    if (layout === this.current) return;
    if (!(this.current && sameShape(this.current.shape, layout.shape))) this.shape(layout.shape);
    this.current = layout;
  }

  step(store: FilterStore, rowCount: number): boolean {
    if (store.data !== this.numbers) {
      if (this.top + store.length > this.start + RESIDENT_LENGTH) this.evict();
      this.top += store.moveTo(this.numbers, this.top, this.start + RESIDENT_LENGTH - this.top);
      this.residents.add(store);
    }
    const address = store.start * Float64Array.BYTES_PER_ELEMENT;
    return this.core.stepStored(address, store.states, store.filters, rowCount) !== 0;
  }

  private shape({ coreStates, maxStates, maxFilters, maxRows }: BankShape): number {
    return this.core.shapeBank(coreStates, maxStates, maxFilters, maxRows);
  }

  private evict(): void {
    for (const store of this.residents) store.recall();
    this.residents.clear();
    this.top = this.start;
  }
}
