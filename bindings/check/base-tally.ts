// The summary's figures for a base station, and for a claimed position.
import type { ClaimResult, EpochResult, SolutionKind } from "../monitor/result.js";
import { claimDistanceM } from "./checked-epoch.js";
import { type Spread, SpreadTally } from "./spread.js";

export interface RelativeSummary {
  /** How many usable epochs had each kind of solution. */
  readonly solutions: Readonly<Record<SolutionKind, number>>;
  /** The GPS time of the first fixed solution. */
  readonly firstFixed: string | null;
  /** The levels of the fixed solutions alone. */
  readonly fixedHpl: Spread | null;
  readonly fixedVpl: Spread | null;
  /** The age of the base's observations. Null if none came. */
  readonly baseAge: { readonly medianS: number; readonly maxS: number } | null;
}

export class BaseTally {
  private readonly solutions = { fixed: 0, float: 0, differential: 0, single: 0 };
  private readonly hpl = new SpreadTally();
  private readonly vpl = new SpreadTally();
  private readonly ages = new SpreadTally();
  private firstFixed: string | null = null;

  add(result: EpochResult): void {
    if (result.baseAgeS !== null) this.ages.add(Math.abs(result.baseAgeS));
    if (result.hplM === null) return;
    this.solutions[result.solution]++;
    if (result.solution !== "fixed") return;
    this.firstFixed ??= result.time;
    this.hpl.add(result.hplM);
    this.vpl.add(result.vplM);
  }

  summary(): RelativeSummary {
    const ages = this.ages.spread();
    return {
      solutions: { ...this.solutions },
      firstFixed: this.firstFixed,
      fixedHpl: this.hpl.spread(),
      fixedVpl: this.vpl.spread(),
      baseAge: ages && { medianS: ages.medianM, maxS: ages.maxM },
    };
  }
}

/** The counts are of the epochs that came with a claimed position. */
export interface ClaimSummary extends Readonly<Record<ClaimResult["verdict"], number>> {
  /** The GPS time of the first contradiction. */
  readonly firstContradicted: string | null;
  /** How far the contradicted positions lay from ours. */
  readonly distance: Spread | null;
  /** The bounds on the claimed positions' error. */
  readonly hpl: Spread | null;
  readonly vpl: Spread | null;
}

export class ClaimTally {
  private readonly verdicts = { consistent: 0, contradicted: 0, unchecked: 0 };
  private readonly distance = new SpreadTally();
  private readonly hpl = new SpreadTally();
  private readonly vpl = new SpreadTally();
  private firstContradicted: string | null = null;

  get epochs(): number {
    return this.verdicts.consistent + this.verdicts.contradicted + this.verdicts.unchecked;
  }

  add(result: EpochResult): void {
    const { claimed, time } = result;
    if (!claimed) return;
    this.verdicts[claimed.verdict]++;
    if (claimed.hplM !== null) this.hpl.add(claimed.hplM);
    if (claimed.vplM !== null) this.vpl.add(claimed.vplM);
    if (claimed.verdict !== "contradicted") return;
    this.firstContradicted ??= time;
    const distanceM = claimDistanceM(result);
    if (distanceM !== undefined) this.distance.add(distanceM);
  }

  summary(): ClaimSummary {
    const { verdicts, firstContradicted, distance, hpl, vpl } = this;
    return { ...verdicts, firstContradicted, distance: distance.spread(), hpl: hpl.spread(), vpl: vpl.spread() };
  }
}
