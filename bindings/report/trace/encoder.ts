// Turns each epoch's result into a column.
import { type CheckedEpoch, offsetEnuM } from "../../check/checked-epoch.js";
import { faultAlarms } from "../../check/fault-alarms.js";
import { displace, type Site, siteAt, toLocal, type Vector3 } from "../../gnss/frames.js";
import { parseTime, totalSeconds } from "../../gnss/time.js";
import type { SatelliteUse } from "../../monitor/result.js";
import { QuantileSketch } from "../../stats/quantiles.js";
import { CELL, CELL_SIZE, CODES, type Column, laneBit, markBit, NO_CODE, type Place, STATE } from "./column.js";
import type { PlotData } from "./view.js";

export const MOST_SATELLITES = 300;

const STATES: Readonly<Partial<Record<SatelliteUse, number>>> = {
  used: STATE.used,
  excluded: STATE.excluded,
  "below-mask": STATE.belowMask,
  unhealthy: STATE.unhealthy,
};

/** Four figures are plenty for a plot, and keep the report small. */
function rounded(value: number | null | undefined): number | undefined {
  return typeof value === "number" && Number.isFinite(value) ? Number(Math.abs(value).toPrecision(4)) : undefined;
}

function marksOf({ solution, baseAgeS, hplM, claimed, injected }: CheckedEpoch): number | undefined {
  const marks =
    (hplM !== null && typeof baseAgeS === "number" ? markBit(solution) : 0) |
    (claimed ? markBit(claimed.verdict) : 0) |
    (injected?.length ? markBit("injected") : 0);
  return marks || undefined;
}

function claimMeasures({ claimed, ecefM, hplM }: CheckedEpoch): Column["measures"] | undefined {
  if (!claimed || hplM === null) return undefined;
  const [east, north, up] = offsetEnuM(ecefM, claimed.ecefM);
  return {
    claimHplM: rounded(claimed.hplM),
    claimVplM: rounded(claimed.vplM),
    horizontalOffsetM: rounded(Math.hypot(east, north)),
    verticalOffsetM: rounded(up),
  };
}

/** A result's time as the plots count it. NaN if it is no time. */
export function secondsOf(iso: string): number {
  const time = parseTime(iso);
  return time ? totalSeconds(time) : Number.NaN;
}

export class Encoder {
  /** The first position. */
  origin: Site | undefined;
  private readonly noises: string[] = [];
  private readonly satellites = new Map<string, { readonly index: number; suspectedEpochs: number }>();
  private readonly intervals = new QuantileSketch();
  private lastS = Number.POSITIVE_INFINITY;

  /**
   * Undefined until a satellite has been seen. Before that, a live run's results are dated by the computer's clock, which
   * can be years from the time of the data.
   */
  columnOf(epoch: CheckedEpoch): Column | undefined {
    const timeS = secondsOf(epoch.time);
    if (Number.isNaN(timeS) || epoch.satellites.length + this.satellites.size === 0) return undefined;
    const { status, ecefM, truthEcefM, satellites, noise, claimed } = epoch;
    if (timeS > this.lastS) this.intervals.add(timeS - this.lastS);
    this.lastS = timeS;
    const hasNoise = noise && satellites.length > 0;
    if (hasNoise && !this.noises.includes(noise)) this.noises.push(noise);
    const usable = epoch.hplM !== null;
    const hplM = rounded(epoch.hplM);
    const placeOf = (positionM: Vector3): Place => this.placeOf(positionM, (hplM ?? 1) < 1 ? 1000 : 100);
    const alarmed = epoch.alarms.length > 0 || status === "alert";
    return {
      fromS: timeS,
      toS: timeS,
      epochs: 1,
      lanes: laneBit(status) | (alarmed ? laneBit("alarm") : 0) | (epoch.misleading ? laneBit("misleading") : 0),
      marks: marksOf(epoch),
      noises: hasNoise ? 1 << this.noises.indexOf(noise) : 0,
      reason: usable ? undefined : epoch.reason,
      measures: {
        hplM,
        vplM: rounded(epoch.vplM),
        horizontalErrorM: usable ? rounded(epoch.horizontalErrorM) : undefined,
        verticalErrorM: usable ? rounded(epoch.verticalErrorM) : undefined,
        hdop: rounded(epoch.hdop),
        vdop: rounded(epoch.vdop),
        pdop: rounded(epoch.pdop),
        used: satellites.reduce((used, { state }) => used + Number(state === "used"), 0),
        tracked: satellites.length,
        baseAgeS: rounded(epoch.baseAgeS),
        ...claimMeasures(epoch),
      },
      point: ecefM
        ? {
            lane: epoch.misleading ? "misleading" : status,
            place: placeOf(ecefM),
            hplM,
            truth: truthEcefM ? placeOf(truthEcefM) : undefined,
            contradicted: claimed?.verdict === "contradicted" ? placeOf(claimed.ecefM) : undefined,
          }
        : undefined,
      cells: this.cellsOf(epoch),
    };
  }

  /** @param columns Made here, and in time order. */
  dataOf(columns: readonly Column[], limits: PlotData["limits"] | null): PlotData {
    return {
      columns,
      intervalS: this.intervals.count > 0 ? this.intervals.quantile(0.5) : 1,
      satellites: [...this.satellites].map(([id, { suspectedEpochs }]) => ({ id, suspectedEpochs })),
      noises: [...this.noises],
      limits: { horizontalM: limits?.horizontalM, verticalM: limits?.verticalM },
    };
  }

  private placeOf(ecefM: Vector3, stepsPerM: number): Place {
    this.origin ??= siteAt(ecefM);
    const [east, north] = toLocal(this.origin, displace(ecefM, this.origin.ecefM, -1));
    return [Math.round(stepsPerM * east) / stepsPerM, Math.round(stepsPerM * north) / stepsPerM];
  }

  private cellsOf(epoch: CheckedEpoch): Int16Array {
    const { satellites } = epoch;
    const alarms = faultAlarms(epoch);
    const known = this.satellites;
    for (const { id } of satellites) {
      if (!known.has(id) && known.size < MOST_SATELLITES) known.set(id, { index: known.size, suspectedEpochs: 0 });
    }
    const cells = new Int16Array(CELL_SIZE * known.size).fill(NO_CODE);
    for (const satellite of satellites) {
      const { id, state, testRatio, lambda, deltaLambda, threshold, cn0DbHz, residualM } = satellite;
      const facts = known.get(id);
      if (!facts) continue;
      if (state === "excluded" || alarms.some(({ suspect }) => suspect === id)) facts.suspectedEpochs++;
      const at = CELL_SIZE * facts.index;
      cells[at] = STATES[state] ?? STATE.otherwiseUnused;
      if (state === "below-mask") continue;
      if (satellite.group) cells[at] |= STATE.grouped;
      if (satellite.dropped) cells[at] |= STATE.lacksObservable;
      if (typeof testRatio === "number") cells[at + CELL.testRatio] = CODES.testRatio.encode(testRatio);
      if (lambda !== null && threshold)
        cells[at + CELL.lambdaRatio] = CODES.lambdaRatio.encode(Math.abs(deltaLambda ?? lambda) / threshold);
      if (typeof cn0DbHz === "number") cells[at + CELL.cn0DbHz] = CODES.cn0DbHz.encode(cn0DbHz);
      if (typeof residualM === "number") cells[at + CELL.residualM] = CODES.residualM.encode(residualM);
    }
    return cells;
  }
}
