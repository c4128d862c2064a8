// Measures a base epoch with the rover's ephemerides and on the rover's bands, so that the satellites' errors cancel.
import type { Warnings } from "../../formats/warnings.js";
import type { SignalTracking } from "../../gnss/epoch.js";
import { type Draft, measurementOf } from "../../gnss/measurement.js";
import type { Observation, Signal } from "../../gnss/observation.js";
import type { Orbit } from "../../gnss/orbit.js";
import { type GpsTime, totalSeconds } from "../../gnss/time.js";
import type { SourceEpoch } from "../epochs/source-epoch.js";
import { CarrierSignals } from "../measure/carrier.js";
import { PhaseCheck } from "../screening/phases.js";
import { StrengthCheck } from "../screening/strengths.js";
import type { SignalArcs } from "./arcs.js";
import { matchingSignal } from "./bands.js";

/** A satellite as the rover has measured it. */
export interface RoverSatellite {
  readonly id: string;
  readonly orbit: Orbit;
  readonly signals: readonly Signal[];
}

interface Measured {
  /** With only the signals that were chosen. */
  readonly observation: Observation;
  readonly orbit: Orbit;
  readonly measurement: Draft;
}

/** Adds each signal's strength, once it has been screened. */
export function setTracking(measurement: Draft, tracking: readonly SignalTracking[]): void {
  const withStrengths: SignalTracking[] = [];
  for (let i = 0; i < tracking.length; i++) {
    const { code, halfCycle, lossOfLock } = tracking[i];
    withStrengths.push({ code, cn0DbHz: i === 0 ? measurement.cn0DbHz : measurement.cn0DbHz2, halfCycle, lossOfLock });
  }
  measurement.tracking = withStrengths;
}

export class BaseMeasurer {
  private readonly arcs: SignalArcs;
  private readonly carrier = new CarrierSignals(true);
  private readonly strengths: StrengthCheck;
  private readonly phases: PhaseCheck;
  private readonly lastCodes = new Map<string, string[]>();
  private epoch: SourceEpoch | undefined = undefined;
  private readonly measured = new Map<string, Measured>();
  private satellites: Draft[] = [];

  constructor(arcs: SignalArcs, warnings: Warnings) {
    this.arcs = arcs;
    this.strengths = new StrengthCheck(warnings);
    this.phases = new PhaseCheck(warnings);
  }

  /** For an epoch that was measured before, it is the same list unless an orbit or a satellite is new. */
  measure(epoch: SourceEpoch, rover: readonly RoverSatellite[]): readonly Draft[] {
    const { measured } = this;
    const isRepeat = epoch === this.epoch;
    if (!isRepeat) measured.clear();
    this.epoch = epoch;
    let isChanged = !isRepeat;
    for (const satellite of rover) {
      const { id, orbit } = satellite;
      const known = measured.get(id);
      if (known?.orbit === orbit) continue;
      const observation = known?.observation ?? this.choose(epoch, satellite);
      // The monitor reads an epoch's flags only once, so a slip that it has not seen waits for the next epoch.
      if (!observation || (isRepeat && this.arcs.wouldBreak(id, observation.signals))) continue;
      const measurement = this.measureOne(observation, orbit, epoch.time);
      const signals = observation.signals.slice(0, measurement.frequency2Hz === undefined ? 1 : 2);
      measurement.tracking = known?.measurement.tracking ?? this.arcs.report(id, signals);
      measurement.lossOfLock = measurement.tracking.some(({ lossOfLock }) => lossOfLock);
      measured.set(id, { observation: { ...observation, signals }, orbit, measurement });
      isChanged = true;
    }
    if (isChanged) this.screen(epoch.input.name);
    return this.satellites;
  }

  private screen(name: string): void {
    this.satellites = Array.from(this.measured.values(), ({ measurement }) => measurement);
    this.strengths.clean(this.satellites, () => name);
    this.phases.clean(this.satellites, () => name);
    for (const measurement of this.satellites) {
      if (measurement.cn0DbHz === undefined) measurement.cn0DbHz2 = undefined;
      setTracking(measurement, measurement.tracking ?? []);
    }
  }

  private choose(epoch: SourceEpoch, { id, signals }: RoverSatellite): Observation | undefined {
    const observation = epoch.satellites.find((each) => each.id === id);
    const last = this.lastCodes.get(id) ?? [];
    const first = observation && matchingSignal(observation, signals[0].code, last[0]);
    if (!first) return undefined;
    // The rover may lack its second signal only for this epoch, and this measurement may serve several.
    const secondCode = signals[1]?.code ?? last[1];
    const second = secondCode ? matchingSignal(observation, secondCode, last[1]) : undefined;
    this.lastCodes.set(id, [first.code, second?.code ?? last[1]]);
    return { id, channel: observation.channel, signals: second ? [first, second] : [first] };
  }

  private measureOne(observation: Observation, orbit: Orbit, time: GpsTime): Draft {
    const [signal] = observation.signals;
    const measurement = measurementOf({ observation, signal, orbit }, time, () => undefined);
    return this.carrier.add(measurement, observation, signal, orbit, totalSeconds(time));
  }
}
