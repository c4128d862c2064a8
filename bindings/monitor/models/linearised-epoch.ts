// The monitor's own copy of an epoch, as seen from a linearisation point.
import { zenithTroposphereM } from "../../gnss/atmosphere.js";
import type { Corrections } from "../../gnss/epoch.js";
import { type Site, siteAt, type Vector3 } from "../../gnss/frames.js";
import type { GpsTime } from "../../gnss/time.js";
import { directCn0DbHz, type Noise } from "../noise/presets.js";
import type { Conditions } from "../noise/variances.js";
import type { Viewpoint } from "./line-of-sight.js";
import type { RangeObservation } from "./observation.js";

export class LinearisedEpoch implements Viewpoint, Conditions {
  readonly time: GpsTime;
  readonly corrections: Corrections;
  readonly observations: readonly RangeObservation[];
  /** The linearisation point, which every filter shares. */
  site: Site;
  noise: Noise;
  // These begin as doubles, or the first value that is not whole would undo the code that V8 has optimised.
  zenithM = Number.NaN;
  readonly directCn0DbHz: number = Number.NaN;
  leastSpeedMps = Number.MIN_VALUE;
  /** Whether it has the model for an obstructed sky only for want of evidence. */
  isSkyUnproven = false;
  /** Placing an epoch needs no variances, so it has none until it is first weighed. */
  private isWeighed = false;

  constructor(
    time: GpsTime,
    corrections: Corrections,
    observations: readonly RangeObservation[],
    noise: Noise,
    start: Vector3,
  ) {
    this.time = time;
    this.corrections = corrections;
    this.observations = observations;
    this.noise = noise;
    let strongestDbHz = 0;
    for (let i = 0; i < observations.length; i++)
      strongestDbHz = Math.max(strongestDbHz, observations[i].code.cn0DbHz ?? noise.assumedCn0DbHz);
    this.directCn0DbHz = directCn0DbHz(strongestDbHz);
    this.site = siteAt(start);
    this.look();
  }

  used(): RangeObservation[] {
    const { observations } = this;
    const used: RangeObservation[] = [];
    for (let i = 0; i < observations.length; i++) if (observations[i].use === "used") used.push(observations[i]);
    return used;
  }

  /** The same satellites and place at another time. */
  at(time: GpsTime): LinearisedEpoch {
    const epoch = new LinearisedEpoch(time, this.corrections, this.observations, this.noise, this.site.ecefM);
    epoch.weigh(this.noise);
    return epoch;
  }

  moveTo(ecefM: Vector3): void {
    this.site = siteAt(ecefM);
    this.look();
  }

  /** Puts the epoch under a noise model. */
  weigh(noise: Noise): void {
    if (noise === this.noise && this.isWeighed) return;
    this.isWeighed = true;
    this.noise = noise;
    for (let i = 0; i < this.observations.length; i++) this.observations[i].weigh(this);
  }

  private look(): void {
    this.zenithM = this.corrections.troposphere ? zenithTroposphereM(this.site) : 0;
    for (let i = 0; i < this.observations.length; i++) {
      this.observations[i].look(this);
      if (this.isWeighed) this.observations[i].weigh(this);
    }
  }
}
