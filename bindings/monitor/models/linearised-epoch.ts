// The monitor's own copy of an epoch, and its geometry as seen from a linearisation point.
import { peakIonosphereM, zenithTroposphereM } from "../../gnss/atmosphere.js";
import type { Corrections } from "../../gnss/epoch.js";
import { type Site, siteAt, type Vector3 } from "../../gnss/frames.js";
import type { GpsTime } from "../../gnss/time.js";
import { isOfPair } from "../bank/clocks.js";
import { directCn0DbHz, type Noise } from "../noise/presets.js";
import type { LineOfSight, Surroundings } from "./line-of-sight.js";

export class LinearisedEpoch implements Surroundings {
  readonly time: GpsTime;
  readonly corrections: Corrections;
  readonly sights: readonly LineOfSight[];
  /** The linearisation point, which every filter shares. */
  site: Site;
  noise: Noise;
  /** It begins as a double, or the first value that is not whole would undo the code that V8 has optimised. */
  readonly directCn0DbHz: number = Number.NaN;

  constructor(time: GpsTime, corrections: Corrections, sights: readonly LineOfSight[], noise: Noise, start: Vector3) {
    this.time = time;
    this.corrections = corrections;
    this.sights = sights;
    this.noise = noise;
    let strongestDbHz = 0;
    for (let i = 0; i < sights.length; i++)
      strongestDbHz = Math.max(strongestDbHz, sights[i].cn0DbHz ?? noise.assumedCn0DbHz);
    this.directCn0DbHz = directCn0DbHz(strongestDbHz);
    this.site = siteAt(start);
    this.look();
  }

  used(): LineOfSight[] {
    const { sights } = this;
    const used: LineOfSight[] = [];
    for (let i = 0; i < sights.length; i++) if (sights[i].use === "used") used.push(sights[i]);
    return used;
  }

  /** The nominal bias of the height. */
  verticalBiasM(): number {
    const { ionosphere } = this.corrections;
    const { ionosphereBiasShare, assumedIonosphereM } = this.noise;
    if (ionosphere === "free") return 0;
    return (
      ionosphereBiasShare *
      this.oneFrequencyShare() *
      (typeof ionosphere === "object" ? peakIonosphereM(ionosphere, this.site) : assumedIonosphereM)
    );
  }

  /**
   * The most that nominal biases can move a filter, in its own standard deviations. With gains g and slow variances s²,
   * Σ|g|·b ≤ b·√(Σ g²s²)·√(Σ 1/s²), and the first root is at most the filter's σ.
   */
  nominalBiasSigmas(): number {
    const { nominalBiasM } = this.noise;
    if (nominalBiasM === 0) return 0;
    return nominalBiasM * Math.sqrt(this.used().reduce((sum, s) => sum + 1 / (s.declaredM2 + s.atmosphereM2), 0));
  }

  /** The same satellites and place at another time. */
  at(time: GpsTime): LinearisedEpoch {
    return new LinearisedEpoch(time, this.corrections, this.sights, this.noise, this.site.ecefM);
  }

  moveTo(ecefM: Vector3): void {
    this.site = siteAt(ecefM);
    this.look();
  }

  /** Puts the epoch under another noise model. */
  weigh(noise: Noise): void {
    if (noise === this.noise) return;
    this.noise = noise;
    for (let i = 0; i < this.sights.length; i++) this.sights[i].weigh(this);
  }

  /** Only ranges on one frequency hold the ionosphere. Their pull is taken as twice their share of the weight. */
  private oneFrequencyShare(): number {
    let all = 0;
    let single = 0;
    for (let i = 0; i < this.sights.length; i++) {
      const { use, clock, declaredM2, atmosphereM2, rangeVarianceM2 } = this.sights[i];
      if (use !== "used") continue;
      all += 1 / (declaredM2 + atmosphereM2 + rangeVarianceM2);
      if (!isOfPair(clock)) single += 1 / (declaredM2 + atmosphereM2 + rangeVarianceM2);
    }
    return Math.min(1, (2 * single) / all);
  }

  private look(): void {
    const zenithM = this.corrections.troposphere ? zenithTroposphereM(this.site) : 0;
    for (let i = 0; i < this.sights.length; i++) this.sights[i].look(this, zenithM);
  }
}
