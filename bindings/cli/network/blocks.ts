// A station's epochs as they are stored: 10 bytes for a residual, in blocks that can be read one at a time.
import { RANKED_STATUSES } from "../../network/overview.js";
import type { RangeResidual, StationEpoch } from "../../network/station-epoch.js";

export interface Block {
  /** Satellites and suspects. The data refer to them by their places here. */
  readonly ids: readonly string[];
  /** Base64. */
  readonly data: string;
}

export const BLOCK_EPOCHS = 64;
/** Time, status, and the numbers of suspects and residuals. */
const EPOCH_BYTES = 13;
/** Id and flags, residual, elevation, azimuth, and now and then an orbit's step. */
const RESIDUAL_BYTES = { always: 10, most: 14 };
const FLAGS = { failing: 0x8000, orbitStep: 0x4000, id: 0x3fff };
const UNITS_PER_DEG = 100;

export function packBlock(epochs: readonly StationEpoch[]): Block {
  const ids = new Map<string, number>();
  const indexOf = (id: string): number => ids.get(id) ?? ids.set(id, ids.size).size - 1;
  let most = 0;
  for (const { suspects, residuals } of epochs)
    most += EPOCH_BYTES + 2 * suspects.length + RESIDUAL_BYTES.most * residuals.length;
  const view = new DataView(new ArrayBuffer(most));
  let at = 0;
  for (const { timeS, status, suspects, residuals } of epochs) {
    view.setFloat64(at, timeS, true);
    view.setUint8(at + 8, RANKED_STATUSES.indexOf(status));
    view.setUint16(at + 9, suspects.length, true);
    view.setUint16(at + 11, residuals.length, true);
    at += EPOCH_BYTES;
    for (const suspect of suspects) {
      view.setUint16(at, indexOf(suspect), true);
      at += 2;
    }
    for (const { id, residualM, elevationDeg, azimuthDeg, orbitStepM, isFailing } of residuals) {
      view.setUint16(at, indexOf(id) | (isFailing ? FLAGS.failing : 0) | (orbitStepM ? FLAGS.orbitStep : 0), true);
      view.setFloat32(at + 2, residualM, true);
      view.setInt16(at + 6, Math.round(UNITS_PER_DEG * elevationDeg), true);
      view.setUint16(at + 8, Math.round(UNITS_PER_DEG * (azimuthDeg < 0 ? azimuthDeg + 360 : azimuthDeg)), true);
      if (orbitStepM) view.setFloat32(at + RESIDUAL_BYTES.always, orbitStepM, true);
      at += orbitStepM ? RESIDUAL_BYTES.most : RESIDUAL_BYTES.always;
    }
  }
  return { ids: [...ids.keys()], data: Buffer.from(view.buffer, 0, at).toString("base64") };
}

export function* unpackBlock({ ids, data }: Block): Generator<StationEpoch> {
  const bytes = Buffer.from(data, "base64");
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  for (let at = 0; at < view.byteLength; ) {
    const timeS = view.getFloat64(at, true);
    const status = RANKED_STATUSES[view.getUint8(at + 8)];
    const suspectCount = view.getUint16(at + 9, true);
    const residualCount = view.getUint16(at + 11, true);
    at += EPOCH_BYTES;
    const suspects: string[] = [];
    for (; suspects.length < suspectCount; at += 2) suspects.push(ids[view.getUint16(at, true)]);
    const residuals: RangeResidual[] = [];
    while (residuals.length < residualCount) {
      const flags = view.getUint16(at, true);
      residuals.push({
        id: ids[flags & FLAGS.id],
        residualM: view.getFloat32(at + 2, true),
        elevationDeg: view.getInt16(at + 6, true) / UNITS_PER_DEG,
        azimuthDeg: view.getUint16(at + 8, true) / UNITS_PER_DEG,
        orbitStepM: flags & FLAGS.orbitStep ? view.getFloat32(at + RESIDUAL_BYTES.always, true) : 0,
        isFailing: (flags & FLAGS.failing) !== 0,
      });
      at += flags & FLAGS.orbitStep ? RESIDUAL_BYTES.most : RESIDUAL_BYTES.always;
    }
    yield { timeS, status, suspects, residuals };
  }
}
