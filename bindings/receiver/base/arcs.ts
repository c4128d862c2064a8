// An arc is a stretch over which one signal's carrier has not slipped. Following every arc lets a slip be reported
// however many epochs were passed over since the signal was last used.
import type { SignalTracking } from "../../gnss/epoch.js";
import type { Signal } from "../../gnss/observation.js";
import { totalSeconds } from "../../gnss/time.js";
import type { SourceEpoch } from "../epochs/source-epoch.js";
import { hasPhase, mayHaveSlipped } from "../measure/carrier.js";

/** A band that has given no carrier for this long is taken to be no longer tracked. */
const BAND_MEMORY_S = 30;

interface Arc {
  /** Changes with each slip. */
  number: number;
  signal: Signal;
  timeS: number;
  /** When it last had a carrier. */
  phaseS: number;
}

interface SatelliteArcs {
  readonly arcs: Arc[];
  /** The numbers that were reported last, for the first and the second signal. */
  readonly reported: number[];
}

function arcOf(arcs: readonly Arc[], code: string): Arc | undefined {
  for (let i = 0; i < arcs.length; i++) if (arcs[i].signal.code === code) return arcs[i];
  return undefined;
}

/** Every query is about the latest epoch. */
export class SignalArcs {
  private readonly satellites = new Map<string, SatelliteArcs>();
  private count = 0;
  private latestS = Number.NaN;

  /** Must see every epoch of the receiver, used or not. Returns whether any carrier has kept its lock. */
  follow({ time, satellites }: SourceEpoch): boolean {
    const timeS = totalSeconds(time);
    let hasKeptLock = false;
    for (const { id, signals } of satellites) {
      const { arcs } = this.of(id);
      for (const signal of signals) {
        let arc = arcOf(arcs, signal.code);
        const isBroken = !arc || timeS < arc.timeS || mayHaveSlipped(arc.signal, signal, timeS - arc.timeS);
        arc ??= arcs[arcs.push({ number: 0, signal, timeS, phaseS: Number.NaN }) - 1];
        if (isBroken) arc.number = ++this.count;
        arc.signal = signal;
        arc.timeS = timeS;
        if (!hasPhase(signal)) continue;
        arc.phaseS = timeS;
        hasKeptLock ||= !isBroken;
      }
    }
    this.latestS = timeS;
    return hasKeptLock;
  }

  /** Whether the receiver has lately had a satellite's carrier on a band. */
  tracksBand(id: string, band: string): boolean {
    for (const { signal, phaseS } of this.of(id).arcs)
      if (signal.code[0] === band && this.latestS - phaseS <= BAND_MEMORY_S) return true;
    return false;
  }

  /** Whether reporting these signals would end an arc that has been reported. */
  wouldBreak(id: string, signals: readonly Signal[]): boolean {
    const { arcs, reported } = this.of(id);
    return signals.some(
      (signal, i) => hasPhase(signal) && i in reported && reported[i] !== arcOf(arcs, signal.code)?.number,
    );
  }

  /** @param signals The first signal, then the second if there is one. */
  report(id: string, signals: readonly Signal[]): SignalTracking[] {
    const { arcs, reported } = this.of(id);
    return signals.map((signal, i) => {
      const number = hasPhase(signal) ? arcOf(arcs, signal.code)?.number : undefined;
      const lossOfLock = number !== undefined && number !== reported[i];
      if (lossOfLock) reported[i] = number;
      return { code: signal.code, halfCycle: signal.halfCycle === true, lossOfLock };
    });
  }

  private of(id: string): SatelliteArcs {
    let satellite = this.satellites.get(id);
    if (!satellite) {
      satellite = { arcs: [], reported: [] };
      this.satellites.set(id, satellite);
    }
    return satellite;
  }
}
