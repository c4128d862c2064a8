// The two receivers' epochs as they arrive: which station, how old, and which of the rover's epochs is of its instant.
import type { BaseEpoch, Corrections, Measurement } from "../../../gnss/epoch.js";
import { displace, norm, type Site, siteAt, type Vector3 } from "../../../gnss/frames.js";
import { letterOf } from "../../../gnss/systems.js";
import { quantileOf } from "../../../stats/quantiles.js";
import { Continuity, type ReceiverResiduals, residualsOf } from "./residuals.js";

/** An older base is not used. The slack is for time tags that are not on the whole second. */
export const MOST_AGE_S = 30.05;
/** A position that changes by less is the same one, rounded in another way. */
const SAME_POSITION_M = 0.001;
/** Ranges that scatter by more than this about the base's position were not measured anywhere near it. */
const MOST_SCATTER_M = 500;
/** An epoch that has lost this much, as with a damaged message, is passed over while the one before is this fresh. */
const PARTIAL = { share: 0.75, waitS: 5.5 };
const MOST_ROVER_EPOCHS = 700;

/** Half of a system's ranges lie within this of their median. */
function scatterM({ satellites }: ReceiverResiduals): number {
  const bySystem = new Map<string, number[]>();
  for (const [id, { signals }] of satellites)
    bySystem.set(letterOf(id), [...(bySystem.get(letterOf(id)) ?? []), signals[0].codeM]);
  const deviationsM = [...bySystem.values()].flatMap((rangesM) => {
    const medianM = quantileOf(rangesM, 0.5);
    return rangesM.length > 2 ? rangesM.map((rangeM) => Math.abs(rangeM - medianM)) : [];
  });
  return deviationsM.length > 0 ? quantileOf(deviationsM, 0.5) : 0;
}

export class BaseLink {
  /** The base's newest epoch. */
  base: ReceiverResiduals | undefined = undefined;
  /** Counts the changes of station. */
  station = 0;
  /** Whether the base's own ranges rule out its position. */
  isMisplaced = false;
  /** Of the newest epoch, even if it had no satellites or no position. */
  baseTimeS: number | undefined = undefined;
  private site: Site | undefined = undefined;
  private id: string | undefined = undefined;
  private readonly continuity = { rover: new Continuity(), base: new Continuity() };
  /** The rover's epochs that a late base may still be paired with. */
  private readonly rovers: ReceiverResiduals[] = [];

  /** Call for every epoch, before the others. */
  observeRover(satellites: readonly Measurement[]): void {
    this.continuity.rover.observe(satellites);
  }

  /** An epoch that is older than the last is ignored, unless the last was too far ahead to use. */
  observeBase(given: BaseEpoch, timeS: number, positionM: Vector3 | undefined, now: RoverContext): void {
    const { rover, base: own } = this.continuity;
    const lastS = this.baseTimeS ?? Number.NEGATIVE_INFINITY;
    if (timeS < lastS && lastS - now.timeS <= MOST_AGE_S && given.id === this.id) return;
    if (timeS !== lastS) own.observe(given.satellites);
    this.baseTimeS = timeS;
    if (!positionM) return;
    if (!this.site || given.id !== this.id || norm(displace(positionM, this.site.ecefM, -1)) > SAME_POSITION_M) {
      this.site = siteAt([positionM[0], positionM[1], positionM[2]]);
      this.id = given.id;
      this.base = undefined;
      this.station++;
    }
    const { base } = this;
    const isPartial = base !== undefined && given.satellites.length < PARTIAL.share * base.satellites.size;
    if (isPartial && timeS > base.timeS && timeS - base.timeS <= PARTIAL.waitS) return;
    const isUnchecked = !this.base || this.base.satellites.size === 0 || (this.isMisplaced && timeS !== lastS);
    this.base = residualsOf(given.satellites, { timeS, site: this.site, corrections: now.corrections, own, rover });
    if (isUnchecked) this.isMisplaced = scatterM(this.base) > MOST_SCATTER_M;
  }

  addRover(satellites: readonly Measurement[], site: Site, { timeS, corrections }: RoverContext): ReceiverResiduals {
    const { rovers } = this;
    const { rover } = this.continuity;
    rovers.push(residualsOf(satellites, { timeS, site, corrections, own: rover, rover }));
    const oldestS = Math.max(timeS - MOST_AGE_S, this.base?.timeS ?? timeS - MOST_AGE_S);
    while (rovers.length > MOST_ROVER_EPOCHS || (rovers.length > 1 && rovers[1].timeS <= oldestS)) rovers.shift();
    return rovers[rovers.length - 1];
  }

  /** The rover's epoch that is nearest to the base's newest. Undefined if an ephemeris has changed between them. */
  partner(): ReceiverResiduals | undefined {
    const { base, rovers } = this;
    if (!base) return undefined;
    const apartS = ({ timeS }: ReceiverResiduals): number => Math.abs(timeS - base.timeS);
    const nearest = rovers.reduce((best, rover) => (apartS(rover) <= apartS(best) ? rover : best));
    for (const [id, { ephemeris }] of nearest.satellites)
      if ((base.satellites.get(id)?.ephemeris ?? ephemeris) !== ephemeris) return undefined;
    return nearest;
  }
}

export interface RoverContext {
  readonly timeS: number;
  readonly corrections: Corrections;
}
