// Raw epochs, with the orbits so far, to the monitor's epochs.
import { overLimit } from "../../formats/limits.js";
import type { StationHeader } from "../../formats/messages.js";
import { Warnings } from "../../formats/warnings.js";
import type { TimedEpoch } from "../../gnss/epoch.js";
import { type Draft, isFirstBand, measurementOf, type RateRule, type Tracked } from "../../gnss/measurement.js";
import type { Observation } from "../../gnss/observation.js";
import { formatTime, type GpsTime, totalSeconds } from "../../gnss/time.js";
import { MAX_EPOCH_SATELLITES } from "../../gnss/validate.js";
import type { SourceEpoch } from "../epochs/source-epoch.js";
import type { Choices } from "../options.js";
import { ChannelCheck } from "../screening/channels.js";
import { PhaseCheck } from "../screening/phases.js";
import { RateCheck } from "../screening/rates.js";
import { RecordCheck } from "../screening/records.js";
import { StrengthCheck } from "../screening/strengths.js";
import { SystemTimeCheck } from "../screening/system-times.js";
import { CarrierSignals } from "./carrier.js";
import type { Orbits } from "./orbits.js";
import { OtherBands } from "./other-bands.js";
import { trackingOf } from "./tracking.js";

const NO_RATE: RateRule = () => undefined;

function measurementsOf(tracked: readonly Tracked[], time: GpsTime, rateOf: RateRule): Draft[] {
  const measurements: Draft[] = [];
  for (let i = 0; i < tracked.length; i++) measurements.push(measurementOf(tracked[i], time, rateOf));
  return measurements;
}

function hasOtherBands(tracked: readonly Tracked[]): boolean {
  for (let i = 0; i < tracked.length; i++)
    if (!isFirstBand(tracked[i].observation.id, tracked[i].signal.code)) return true;
  return false;
}

/** With rates that are the Doppler's alone, so that a wrong scale is not also put on the satellite's clock. */
function asGiven(tracked: readonly Tracked[], time: GpsTime): Draft[] {
  return tracked.map((satellite) => {
    let rangeRateMps: number | undefined;
    const measurement = measurementOf(satellite, time, (_id, rateMps) => {
      rangeRateMps = rateMps;
      return undefined;
    });
    return { ...measurement, rangeRateMps };
  });
}

/** Whether a satellite's system was asked for, and the number of the last epoch that had it. */
interface Known {
  readonly isWanted: boolean;
  epoch: number;
}

export class Measurer {
  /** How many observations were of systems that were not asked for. */
  otherSystems = 0;
  /** Whether any epoch so far had a carrier phase. */
  hasPhase = false;
  /** What each measurement of the latest epoch was made from. */
  tracked: readonly Tracked[] = [];
  readonly carrier: CarrierSignals;
  private readonly orbits: Orbits;
  private readonly systems: string;
  private readonly rates: RateCheck | undefined;
  private readonly strengths: StrengthCheck;
  private readonly phases: PhaseCheck;
  private readonly records: RecordCheck;
  private readonly channels: ChannelCheck;
  private readonly systemTimes = new SystemTimeCheck();
  private readonly otherBands = new OtherBands();
  private header: StationHeader | undefined = undefined;
  private readonly known = new Map<string, Known>();
  private count = 0;

  constructor(orbits: Orbits, { systems, doppler, carrier }: Choices, warnings: Warnings) {
    this.orbits = orbits;
    this.systems = systems;
    this.rates = doppler ? new RateCheck(warnings, "Doppler") : undefined;
    this.strengths = new StrengthCheck(warnings);
    // A wrong carrier is dropped in both modes, but only carrier mode needs to hear of it.
    this.phases = new PhaseCheck(carrier ? warnings : new Warnings());
    this.records = new RecordCheck(orbits.navigation, warnings);
    this.channels = new ChannelCheck(orbits.navigation, warnings);
    this.carrier = new CarrierSignals(carrier);
  }

  measure(epoch: SourceEpoch): TimedEpoch {
    const { time, header } = epoch;
    const timeS = totalSeconds(time);
    const place = (): string => epoch.input.name;
    if (header !== this.header) this.begin(header);
    this.orbits.advanceTo(timeS);
    const wanted = this.wanted(epoch);
    let tracking = trackingOf(wanted, timeS, this.orbits.navigation);
    while (this.records.rejects(tracking.tracked, time)) tracking = trackingOf(wanted, timeS, this.orbits.navigation);
    const mistimed = this.systemTimes.wrongIn(epoch, tracking.tracked);
    if (mistimed) {
      const kept = wanted.filter(({ id }) => !mistimed.includes(id[0]));
      tracking = trackingOf(kept, timeS, this.orbits.navigation);
    }
    const { tracked: found, skipped } = tracking;
    const tracked =
      header && this.systems.includes("R")
        ? this.channels.apply(found, header, timeS, (each) => asGiven(each, time))
        : found;
    if (tracked.length > MAX_EPOCH_SATELLITES)
      throw overLimit(`the epoch at ${formatTime(time)}`, "satellites", MAX_EPOCH_SATELLITES);
    const measure = (rateOf: RateRule): Draft[] => measurementsOf(tracked, time, rateOf);
    const satellites = this.rates?.measure(timeS, place, measure, () => asGiven(tracked, time)) ?? measure(NO_RATE);
    this.strengths.clean(satellites, place);
    if (hasOtherBands(tracked)) this.otherBands.align(tracked, satellites);
    for (let i = 0; i < tracked.length; i++) {
      const { observation, signal, orbit } = tracked[i];
      satellites[i] = this.carrier.add(satellites[i], observation, signal, orbit, timeS);
    }
    this.phases.clean(satellites, place);
    this.tracked = tracked;
    this.hasPhase ||= tracked.some(({ signal }) => signal.phaseCycles !== undefined);
    return { time, satellites, skipped, corrections: this.orbits.correctionsAt(timeS) };
  }

  private begin(header: StationHeader | undefined): void {
    this.header = header;
    this.rates?.recheck();
    this.strengths.recheck();
    this.phases.recheck();
  }

  private meet(id: string): Known {
    const known = { isWanted: this.systems.includes(id[0]), epoch: 0 };
    this.known.set(id, known);
    return known;
  }

  private wanted({ satellites, input, at }: SourceEpoch): Observation[] {
    const kept: Observation[] = [];
    this.count++;
    for (let i = 0; i < satellites.length; i++) {
      const { id } = satellites[i];
      const known = this.known.get(id) ?? this.meet(id);
      if (!known.isWanted) this.otherSystems++;
      else if (known.epoch === this.count)
        input.warnAt(at, "a satellite appears twice in one epoch; the first is kept");
      else {
        known.epoch = this.count;
        kept.push(satellites[i]);
      }
    }
    return kept;
  }
}
