// Compares a station's fixes with its survey. The fixes never rest on the survey, so this is an independent check of it.
import { displace, norm, type Site, siteAt, toLocal, type Vector3 } from "../gnss/frames.js";
import { type GpsTime, secondsBetween } from "../gnss/time.js";
import type { StationOptions } from "../monitor/options.js";
import type { EpochResult } from "../monitor/result.js";
import { quantileOf } from "../stats/quantiles.js";

const MOST_SAMPLES = 1024;
/** χ² with three degrees of freedom exceeds this with probability 0.001. */
const DOUBTFUL_CHI_SQUARE = 16.27;
/** Orbit and atmosphere errors average out over hours, as the sky changes, but some of the ionosphere's never does. */
const AVERAGING = { timeS: 3600, leastShare: 0.25 };

export interface SurveyOffset {
  /** The median fix less the survey, in east, north and up. */
  readonly offsetEnuM: Vector3;
  readonly distanceM: number;
  /** Whether that is more than the errors of the fixes and the survey's `sigmaM` explain. */
  readonly doubtful: boolean;
}

interface Sample {
  readonly offsetM: Vector3;
  readonly variancesM2: Vector3;
  readonly time: GpsTime;
}

export class SurveyTally {
  private readonly site: Site;
  private readonly sigmaM: number;
  /** One fix in every `stride`, so that they stay spread evenly over a run of any length. */
  private samples: Sample[] = [];
  private stride = 1;
  private fixes = 0;
  private readonly followsLatest: boolean;

  /** @param followsLatest Fixes older than an hour are forgotten, as suits a run that has no end. */
  constructor({ ecefM, sigmaM = 1 }: StationOptions, followsLatest: boolean) {
    this.site = siteAt(ecefM);
    this.sigmaM = sigmaM;
    this.followsLatest = followsLatest;
  }

  private get spanS(): number {
    const { samples } = this;
    return Math.abs(secondsBetween(samples[0].time, samples[samples.length - 1].time));
  }

  /** Epochs in alert count too, since a wrong survey causes alerts. */
  add({ ecefM, covarianceEnuM2: covariance }: EpochResult, time: GpsTime): void {
    if (!ecefM || !covariance || this.fixes++ % this.stride !== 0) return;
    const offsetM = toLocal(this.site, displace(ecefM, this.site.ecefM, -1));
    this.samples.push({ offsetM, variancesM2: [covariance[0], covariance[2], covariance[5]], time });
    if (this.followsLatest) while (this.spanS > AVERAGING.timeS) this.samples.shift();
    if (this.samples.length < MOST_SAMPLES) return;
    this.samples = this.samples.filter((_, i) => i % 2 === 0);
    this.stride *= 2;
  }

  summary(): SurveyOffset | null {
    if (this.samples.length === 0) return null;
    const medians = (key: "offsetM" | "variancesM2"): Vector3 => {
      const onAxis = (axis: number): number[] => this.samples.map((sample) => sample[key][axis]);
      return [quantileOf(onAxis(0), 0.5), quantileOf(onAxis(1), 0.5), quantileOf(onAxis(2), 0.5)];
    };
    const [offsetEnuM, variancesM2] = [medians("offsetM"), medians("variancesM2")];
    const share = Math.max(AVERAGING.leastShare, 1 / (1 + this.spanS / AVERAGING.timeS));
    const chiSquare = offsetEnuM.reduce((sum, m, i) => sum + (m * m) / (share * variancesM2[i] + this.sigmaM ** 2), 0);
    return { offsetEnuM, distanceM: norm(offsetEnuM), doubtful: chiSquare > DOUBTFUL_CHI_SQUARE };
  }
}

/** Such as "8.1 m from its position (7.9 m east, 0.2 m south, 1.6 m up)". */
export function surveyOffsetText({ offsetEnuM, distanceM }: SurveyOffset, from = "its position"): string {
  const metres = (value: number): string => `${Math.abs(value).toFixed(distanceM < 100 ? 1 : 0)} m`;
  const directions = [
    ["east", "west"],
    ["north", "south"],
    ["up", "down"],
  ];
  const parts = offsetEnuM.map((value, axis) => `${metres(value)} ${directions[axis][Number(value < 0)]}`);
  return `${metres(distanceM)} from ${from} (${parts.join(", ")})`;
}
