// An arc is a stretch over which one signal's carrier has not slipped. Numbering the arcs lets a slip be reported
// correctly however many epochs were passed over since the signal was last used.
import type { SignalTracking } from "../../gnss/epoch.js";
import type { Signal } from "../../gnss/observation.js";
import { totalSeconds } from "../../gnss/time.js";
import type { SourceEpoch } from "../epochs/source-epoch.js";
import { hasPhase, mayHaveSlipped } from "../measure/carrier.js";

/** A band that has given no carrier for this long is taken to be no longer tracked. */
const BAND_MEMORY_S = 30;

interface Arc {
  number: number;
  signal: Signal;
  timeS: number;
  /** When it last had a carrier. */
  phaseS: number;
}

/** The arc of each signal of one epoch that has a carrier. */
export type ArcNumbers = ReadonlyMap<Signal, number>;

export class SignalArcs {
  private readonly arcs = new Map<string, Arc[]>();
  /** By satellite, the arcs of the first and the second signal that were reported last. */
  private readonly reported = new Map<string, number[]>();
  private count = 0;
  private latestS = Number.NaN;

  /** Must see every epoch of the receiver, used or not. */
  follow({ time, satellites }: SourceEpoch): ArcNumbers {
    const timeS = totalSeconds(time);
    const numbers = new Map<Signal, number>();
    for (const { id, signals } of satellites) {
      const arcs = this.arcs.get(id) ?? [];
      if (arcs.length === 0) this.arcs.set(id, arcs);
      for (const signal of signals) {
        let arc = arcs.find((known) => known.signal.code === signal.code);
        const isBroken = !arc || timeS < arc.timeS || mayHaveSlipped(arc.signal, signal, timeS - arc.timeS);
        arc ??= arcs[arcs.push({ number: 0, signal, timeS, phaseS: Number.NaN }) - 1];
        if (isBroken) arc.number = ++this.count;
        arc.signal = signal;
        arc.timeS = timeS;
        if (!hasPhase(signal)) continue;
        arc.phaseS = timeS;
        numbers.set(signal, arc.number);
      }
    }
    this.latestS = timeS;
    return numbers;
  }

  /** Whether the receiver has lately had a satellite's carrier on a band. */
  tracksBand(id: string, band: string): boolean {
    const isTracked = ({ signal, phaseS }: Arc): boolean =>
      signal.code[0] === band && this.latestS - phaseS <= BAND_MEMORY_S;
    return this.arcs.get(id)?.some(isTracked) === true;
  }

  /** Whether reporting these signals would end an arc that has been reported. */
  wouldBreak(id: string, signals: readonly Signal[], numbers: ArcNumbers): boolean {
    const reported = this.reported.get(id) ?? [];
    return signals.some((signal, i) => numbers.has(signal) && i in reported && reported[i] !== numbers.get(signal));
  }

  /** @param signals The first signal, then the second if there is one. */
  report(id: string, signals: readonly Signal[], numbers: ArcNumbers): SignalTracking[] {
    const reported = this.reported.get(id) ?? [];
    this.reported.set(id, reported);
    return signals.map((signal, i) => {
      const number = numbers.get(signal);
      const lossOfLock = number !== undefined && number !== reported[i];
      if (lossOfLock) reported[i] = number;
      return { code: signal.code, halfCycle: signal.halfCycle === true, lossOfLock };
    });
  }
}
