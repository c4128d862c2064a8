// Epochs as one array of numbers. Cloning their objects from thread to thread would cost more than reading them.
import type { Measurement, TimedEpoch } from "../../gnss/epoch.js";

export interface PackedEpochs {
  /** The epochs, each with the number of its satellites in place of them. */
  readonly heads: readonly (Omit<TimedEpoch, "satellites"> & { readonly count: number })[];
  /** A row for each satellite, with NaN for what is absent. It begins with the number of its id. */
  readonly rows: Float64Array<ArrayBuffer>;
  /** The ids that earlier packs did not have. Ids are numbered in the order of their first use. */
  readonly newIds: readonly string[];
}

const ROW = 22;
const ABSENT = Number.NaN;

function numberOf(value: number): number | undefined {
  return Number.isNaN(value) ? undefined : value;
}

function flagOf(value: number): boolean | undefined {
  return Number.isNaN(value) ? undefined : value === 1;
}

function write(m: Measurement, rows: Float64Array, at: number): void {
  const { positionM, velocityMps } = m;
  for (let axis = 0; axis < 3; axis++) {
    rows[at + 1 + axis] = positionM[axis];
    rows[at + 4 + axis] = velocityMps ? velocityMps[axis] : ABSENT;
  }
  rows[at + 7] = m.pseudorangeM;
  rows[at + 8] = m.rangeRateMps ?? ABSENT;
  rows[at + 9] = m.cn0DbHz ?? ABSENT;
  rows[at + 10] = m.sigmaM ?? ABSENT;
  rows[at + 11] = m.receiverSigmaM ?? ABSENT;
  rows[at + 12] = m.receiverSigmaMps ?? ABSENT;
  rows[at + 13] = m.uraM ?? ABSENT;
  rows[at + 14] = m.frequencyHz ?? ABSENT;
  rows[at + 15] = Number(m.healthy ?? ABSENT);
  rows[at + 16] = m.carrierM ?? ABSENT;
  rows[at + 17] = m.pseudorange2M ?? ABSENT;
  rows[at + 18] = m.carrier2M ?? ABSENT;
  rows[at + 19] = m.frequency2Hz ?? ABSENT;
  rows[at + 20] = Number(m.lossOfLock ?? ABSENT);
  rows[at + 21] = m.orbitStepM ?? ABSENT;
}

/** The type makes a field that is added to `Measurement` an error here. */
function read(id: string, rows: Float64Array, at: number): Measurement & Record<keyof Measurement, unknown> {
  return {
    id,
    positionM: [rows[at + 1], rows[at + 2], rows[at + 3]],
    velocityMps: Number.isNaN(rows[at + 4]) ? undefined : [rows[at + 4], rows[at + 5], rows[at + 6]],
    pseudorangeM: rows[at + 7],
    rangeRateMps: numberOf(rows[at + 8]),
    cn0DbHz: numberOf(rows[at + 9]),
    sigmaM: numberOf(rows[at + 10]),
    receiverSigmaM: numberOf(rows[at + 11]),
    receiverSigmaMps: numberOf(rows[at + 12]),
    uraM: numberOf(rows[at + 13]),
    frequencyHz: numberOf(rows[at + 14]),
    healthy: flagOf(rows[at + 15]),
    carrierM: numberOf(rows[at + 16]),
    pseudorange2M: numberOf(rows[at + 17]),
    carrier2M: numberOf(rows[at + 18]),
    frequency2Hz: numberOf(rows[at + 19]),
    lossOfLock: flagOf(rows[at + 20]),
    orbitStepM: numberOf(rows[at + 21]),
  } as Measurement & Record<keyof Measurement, unknown>;
}

/** Packs each epoch as it comes. Objects that waited for a whole batch would outlive the young generation, and pile up. */
export class Packer {
  private readonly numbers = new Map<string, number>();
  private readonly heads: PackedEpochs["heads"][number][] = [];
  private readonly newIds: string[] = [];
  private rows = new Float64Array();
  private at = 0;

  /** Returns how many epochs wait to be taken. */
  add({ time, corrections, skipped, satellites }: TimedEpoch): number {
    const end = this.at + ROW * satellites.length;
    if (end > this.rows.length) {
      const rows = new Float64Array(2 * end);
      rows.set(this.rows);
      this.rows = rows;
    }
    for (let i = 0; i < satellites.length; i++, this.at += ROW) {
      this.rows[this.at] = this.numbers.get(satellites[i].id) ?? this.meet(satellites[i].id);
      write(satellites[i], this.rows, this.at);
    }
    return this.heads.push({ time, corrections, skipped, count: satellites.length });
  }

  take(): PackedEpochs {
    const rows = this.rows.slice(0, this.at);
    this.at = 0;
    return { heads: this.heads.splice(0), rows, newIds: this.newIds.splice(0) };
  }

  private meet(id: string): number {
    this.newIds.push(id);
    return this.numbers.set(id, this.numbers.size).size - 1;
  }
}

export class Unpacker {
  private readonly ids: string[] = [];
  private rows: Float64Array = new Float64Array();
  private at = 0;

  /** Each of the pack's heads is then to be given to {@link epochOf}, in order. */
  open({ rows, newIds }: PackedEpochs): void {
    for (const id of newIds) this.ids.push(id);
    this.rows = rows;
    this.at = 0;
  }

  epochOf({ time, corrections, skipped, count }: PackedEpochs["heads"][number]): TimedEpoch {
    const { ids, rows } = this;
    const satellites: Measurement[] = [];
    for (let i = 0; i < count; i++, this.at += ROW) satellites.push(read(ids[rows[this.at]], rows, this.at));
    return { time, satellites, skipped, corrections };
  }
}
