import { type BankInputs, type BankOutputs, type BankShape, packedIndex } from "./engine.js";

export type Buffers = BankInputs & BankOutputs;
export type BufferName = keyof Buffers;

/** The elements of each input in use, in the order of assembly/layout.ts. */
export function inputLengths(shape: BankShape, filters: number, rows: number): Record<keyof BankInputs, number> {
  const { coreStates, maxStates, maxRows } = shape;
  return {
    transition: coreStates * coreStates,
    processNoise: coreStates * coreStates,
    control: coreStates,
    decay: maxStates,
    drive: maxStates,
    residuals: rows,
    variances: rows,
    ownState: filters,
    leftOut: filters * maxRows,
    rows: rows * maxStates,
  };
}

export function outputLengths(
  { coreStates }: BankShape,
  filters: number,
  rows: number,
): Record<keyof BankOutputs, number> {
  return {
    innovations: rows,
    lambda: filters,
    estimates: filters * coreStates,
    covariances: filters * packedIndex(coreStates, 0),
    degreesOfFreedom: filters,
  };
}

export function capacitiesOf(shape: BankShape): [BufferName, number][] {
  const { maxFilters, maxRows } = shape;
  const lengths = { ...inputLengths(shape, maxFilters, maxRows), ...outputLengths(shape, maxFilters, maxRows) };
  return Object.entries(lengths) as [BufferName, number][];
}

interface ArrayType {
  new (length: number): Buffers[BufferName];
  new (buffer: ArrayBuffer, byteOffset: number, length: number): Buffers[BufferName];
}

/** @param allocate Supplies the array for one buffer. */
export function bankBuffers(
  shape: BankShape,
  allocate: (type: ArrayType, name: BufferName, length: number) => Buffers[BufferName],
): Buffers {
  const typeOf = (name: BufferName): ArrayType =>
    name === "leftOut" ? Uint8Array : name === "ownState" || name === "degreesOfFreedom" ? Int32Array : Float64Array;
  const entries = capacitiesOf(shape).map(([name, length]) => [name, allocate(typeOf(name), name, length)]);
  return Object.fromEntries(entries);
}
