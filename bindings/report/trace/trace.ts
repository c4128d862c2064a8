// What the plots need of a run, in bounded memory.
import type { CheckedEpoch } from "../../check/check.js";
import { laneBit } from "./column.js";
import { ColumnStore } from "./column-store.js";
import { Encoder } from "./encoder.js";
import { addToSky, type Sky } from "./sky.js";
import type { PlotData } from "./view.js";

export const STANFORD_BINS_PER_DECADE = 16;

/** Counts of usable epochs by the logarithms of error and protection level. */
export type Stanford = Map<string, { readonly error: number; readonly level: number; count: number }>;

function addToStanford(cells: Stanford, errorM: number, levelM: number): void {
  const [error, level] = [errorM, levelM].map((metres) =>
    Math.floor(STANFORD_BINS_PER_DECADE * Math.log10(Math.max(metres, 0.001))),
  );
  const cell = cells.get(`${error} ${level}`) ?? { error, level, count: 0 };
  cell.count++;
  cells.set(`${error} ${level}`, cell);
}

export class Trace {
  readonly encoder = new Encoder();
  readonly sky: Sky = new Map();
  readonly horizontal: Stanford = new Map();
  readonly vertical: Stanford = new Map();
  private readonly store = new ColumnStore();
  private lastSituation: string | undefined;

  add(epoch: CheckedEpoch): void {
    const column = this.encoder.columnOf(epoch);
    if (!column) return;
    const situation = `${column.lanes} ${column.marks} ${epoch.excluded}`;
    this.store.add(column, situation !== (this.lastSituation ?? `${laneBit("ok")} ${column.marks} `));
    this.lastSituation = situation;
    addToSky(this.sky, epoch);
    if (epoch.hplM !== null && typeof epoch.horizontalErrorM === "number") {
      addToStanford(this.horizontal, epoch.horizontalErrorM, epoch.hplM);
      addToStanford(this.vertical, Math.abs(epoch.verticalErrorM ?? 0), epoch.vplM);
    }
  }

  data(limits: PlotData["limits"] | null): PlotData {
    return this.encoder.dataOf(this.store.columns(), limits);
  }
}
