// Whether the sky is open. That needs evidence, and is lost at once.
import type { Agreement } from "../snapshot/agreement.js";
import { isWithin, plausibleFaults, REFUTING_PROBABILITY, SUPPORTING_PROBABILITY } from "../snapshot/agreement.js";

/** What an open sky must show. Reflections can agree by chance for seconds, the longer the fewer they are. */
const EARNING = { epochs: 5, seconds: 10, redundancySeconds: 150 };
/**
 * At a start, one epoch is evidence enough if the sky looks clear and it has this much redundancy. Otherwise reflections
 * must be this unlikely to agree as well: under a clear sky with no outlier, and under any other.
 */
const CONVINCING = { redundancy: 9, leastRedundancy: 5, clearChance: 1e-4, chance: 1e-7 };
/**
 * The share of the signals that may be shadowed or newly lost: for the sky to look clear, for reflections to be unable to outvote a
 * direct signal, for the sky to open, and to stay open.
 */
const MOST_HIDDEN = { clear: 0.04, outvoting: 0.2, earning: 1 / 3, keeping: 0.6 };
/** A sky that has closed stays so for this long, and an outlier counts against it for as long. */
const MEMORY_S = 60;
/** Each time that it closes again, it waits twice as long, up to this. As long without closing forgives. */
const LONGEST_BAR_S = 960;

/** What one epoch shows, under the model for an open sky. */
export interface SkyEvidence {
  readonly nowS: number;
  readonly dt: number;
  readonly satellites: number;
  readonly hiddenShare: number;
  readonly missingShare: number;
  readonly ranges: Agreement;
  /** The satellites whose ranges, or their changes, stood out. */
  readonly outliers: readonly string[];
  /** Whether one of those ranges is of a signal at its full strength. */
  readonly hasDirectOutlier: boolean;
  /** Whether the ranges are noisier than any receiver's under open sky. Undefined until that is known. */
  readonly isTooNoisy: boolean | undefined;
}

export class Sky {
  isOpen = false;
  /** Whether it is not open only because there has been too little evidence so far. */
  isUnproven = false;
  /** When each recent outlier was last one. Faults stay with their satellites, and reflections move about. */
  readonly outliers = new Map<string, number>();
  private epochs = 0;
  private seconds = 0;
  private redundancySeconds = 0;
  private barredUntilS = Number.NEGATIVE_INFINITY;
  private nextBarS = MEMORY_S;

  /** @param chance The probability that reflections would agree as well as these ranges do. */
  weigh(evidence: SkyEvidence, chance: () => number): void {
    const { nowS, dt, ranges, hiddenShare, isTooNoisy } = evidence;
    const { outliers } = this;
    const known = outliers.size;
    this.isUnproven = false;
    for (const id of evidence.outliers) outliers.set(id, nowS);
    if (outliers.size > known) this.epochs = 0;
    if (outliers.size > 0) for (const [id, timeS] of outliers) if (nowS - timeS >= MEMORY_S) outliers.delete(id);
    const isOutvoted = evidence.hasDirectOutlier && hiddenShare > MOST_HIDDEN.outvoting;
    const misfits =
      isOutvoted || outliers.size > plausibleFaults(evidence.satellites) || !isWithin(ranges, REFUTING_PROBABILITY);
    if (misfits && isTooNoisy === undefined && !this.isOpen) outliers.clear();
    else if (misfits || isTooNoisy || hiddenShare > MOST_HIDDEN.keeping) this.close(nowS);
    if (misfits || isTooNoisy || this.isOpen || ranges.redundancy === 0) return;
    if (hiddenShare + evidence.missingShare > MOST_HIDDEN.earning || !isWithin(ranges, SUPPORTING_PROBABILITY)) return;
    if (hiddenShare + evidence.missingShare > MOST_HIDDEN.outvoting && chance() > CONVINCING.chance) return;
    this.epochs++;
    this.seconds += dt;
    this.redundancySeconds += dt * ranges.redundancy;
    const hasEarned =
      this.epochs >= EARNING.epochs &&
      this.seconds >= EARNING.seconds &&
      this.redundancySeconds >= EARNING.redundancySeconds;
    this.isOpen = nowS >= this.barredUntilS && (hasEarned || this.convinces(evidence, chance));
    this.isUnproven = !this.isOpen && nowS >= this.barredUntilS;
  }

  /** The case for an open sky starts again. */
  close(nowS: number): void {
    const barS = nowS - this.barredUntilS > LONGEST_BAR_S ? MEMORY_S : this.nextBarS;
    this.barredUntilS = Math.max(this.barredUntilS, nowS + (this.isOpen ? barS : MEMORY_S));
    this.nextBarS = this.isOpen ? Math.min(2 * barS, LONGEST_BAR_S) : barS;
    this.isOpen = false;
    this.outliers.clear();
    this.epochs = this.seconds = this.redundancySeconds = 0;
  }

  private convinces({ ranges: { redundancy }, hiddenShare }: SkyEvidence, chance: () => number): boolean {
    const outliers = this.outliers.size;
    if (this.barredUntilS > Number.NEGATIVE_INFINITY || outliers > 1 || redundancy < CONVINCING.leastRedundancy)
      return false;
    const isClear = hiddenShare <= MOST_HIDDEN.clear;
    if (isClear && redundancy >= CONVINCING.redundancy) return true;
    return chance() < (isClear && outliers === 0 ? CONVINCING.clearChance : CONVINCING.chance);
  }
}
