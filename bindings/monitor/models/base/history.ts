// The epochs from which the bank can be run again, and the arcs that join their carriers.
import { type CarrierChange, changesBetween, type LocalEstimate, type Misfit, screen } from "./carrier-changes.js";
import { BRIDGE_S } from "./difference-bank.js";
import type { DifferencedEpoch, SignalDifference } from "./differences.js";
import type { ErrorModel } from "./error-model.js";
import { type Fit, jitterOf } from "./noise-evidence.js";

const MOST_EPOCHS = 32;
const SPAN_S = 1800;
/** The gaps that thinning leaves grow in proportion to an epoch's age plus this. */
const EVEN_S = 120;

/**
 * A carrier that comes back, or jumps, is often bent round an obstacle for a while. So its integer waits, unless the
 * fix depends on it.
 */
const PROBATION_S = 9.5;
const MOST_ON_PROBATION = 0.25;

function carriersOf({ satellites }: DifferencedEpoch): SignalDifference[] {
  return satellites.flatMap(({ signals }) => signals.filter(({ carrierM }) => !Number.isNaN(carrierM)));
}

/** How an epoch's carriers follow on from the earlier ones. */
export interface Continuation {
  /** Those that no receiver has flagged. */
  readonly slips: readonly Misfit[];
  readonly jitter: Fit;
}

export interface PastEpoch {
  readonly epoch: DifferencedEpoch;
  /** The all-in-view position, once there is one. */
  position?: LocalEstimate;
}

/**
 * The errors that limit a float solution last for minutes, so a few epochs that span its whole convergence hold nearly
 * all that it has learnt.
 */
export class History {
  readonly epochs: PastEpoch[] = [];
  private arcs = 0;

  get last(): PastEpoch | undefined {
    return this.epochs.at(-1);
  }

  /** Numbers the epoch's arcs. */
  add(epoch: DifferencedEpoch, model: ErrorModel): Continuation {
    const continuation = this.continueArcs(epoch, model);
    const carriers = carriersOf(epoch);
    for (const signal of carriers) {
      if (signal.arc > 0) continue;
      signal.arc = ++this.arcs;
      signal.arcStartS = epoch.timeS;
    }
    const young = carriers.filter(({ arcStartS }) => epoch.timeS - arcStartS < PROBATION_S);
    if (young.length <= MOST_ON_PROBATION * carriers.length) for (const signal of young) signal.isOnProbation = true;
    this.epochs.push({ epoch });
    this.thin(epoch.timeS);
    return continuation;
  }

  /** Forgets all but the last `count` epochs. */
  keep(count: number): void {
    this.epochs.splice(0, Math.max(0, this.epochs.length - count));
  }

  /** An arc goes on only if its carrier passes against the last epoch that had it. */
  private continueArcs(epoch: DifferencedEpoch, model: ErrorModel): Continuation {
    const open = new Set(carriersOf(epoch));
    const slips: Misfit[] = [];
    let jitter: Fit | undefined;
    for (let i = this.epochs.length - 1; i >= 0 && open.size > 0; i--) {
      const { epoch: before, position } = this.epochs[i];
      if (!position || (i < this.epochs.length - 1 && epoch.timeS - before.timeS > BRIDGE_S)) break;
      const changes = changesBetween(before, position, epoch, model);
      const isOpen = ({ signal }: CarrierChange): boolean => open.has(signal);
      if (!changes.some(isOpen)) continue;
      const screening = screen(changes, position.offsetM);
      jitter ??= jitterOf(screening);
      for (const { signal, before: old } of screening?.kept.filter(isOpen) ?? []) {
        signal.arc = old.arc;
        signal.arcStartS = old.arcStartS;
      }
      slips.push(...(screening?.jumped.filter(({ change }) => isOpen(change)) ?? []));
      for (const { signal } of changes) open.delete(signal);
    }
    return { slips, jitter: jitter ?? "fitting" };
  }

  private thin(nowS: number): void {
    const { epochs } = this;
    while (nowS - epochs[0].epoch.timeS > SPAN_S) epochs.shift();
    if (epochs.length <= MOST_EPOCHS) return;
    const gap = (i: number): number =>
      (epochs[i + 1].epoch.timeS - epochs[i - 1].epoch.timeS) / (nowS - epochs[i].epoch.timeS + EVEN_S);
    let least = 1;
    for (let i = 2; i < epochs.length - 1; i++) if (gap(i) < gap(least)) least = i;
    epochs.splice(least, 1);
  }
}
