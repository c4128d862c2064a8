import { type BankInputs, type BankOutputs, type BankShape, packedIndex } from "./engine.js";

interface ArrayType<T> {
  new (length: number): T;
  new (buffer: ArrayBuffer, byteOffset: number, length: number): T;
}

/** Supplies the array for one named buffer. */
export type Allocator = <T>(type: ArrayType<T>, name: string, length: number) => T;

export const allocateOnHeap: Allocator = (type, _name, length) => new type(length);

export function bankBuffers(shape: BankShape, allocate: Allocator): BankInputs & BankOutputs {
  const { coreStates, maxStates, maxFilters, maxRows } = shape;
  return {
    transition: allocate(Float64Array, "transition", coreStates * coreStates),
    processNoise: allocate(Float64Array, "processNoise", coreStates * coreStates),
    control: allocate(Float64Array, "control", coreStates),
    decay: allocate(Float64Array, "decay", maxStates),
    drive: allocate(Float64Array, "drive", maxStates),
    rows: allocate(Float64Array, "rows", maxRows * maxStates),
    residuals: allocate(Float64Array, "residuals", maxRows),
    variances: allocate(Float64Array, "variances", maxRows),
    leftOut: allocate(Uint8Array, "leftOut", maxFilters * maxRows),
    ownState: allocate(Int32Array, "ownState", maxFilters),
    estimates: allocate(Float64Array, "estimates", maxFilters * coreStates),
    covariances: allocate(Float64Array, "covariances", maxFilters * packedIndex(coreStates, 0)),
    lambda: allocate(Float64Array, "lambda", maxFilters),
    degreesOfFreedom: allocate(Int32Array, "degreesOfFreedom", maxFilters),
    innovations: allocate(Float64Array, "innovations", maxRows),
  };
}
