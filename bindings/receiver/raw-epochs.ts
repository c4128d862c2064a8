// One observation file as a stream of chosen signals.
import { quote } from "../errors.js";
import type {
  ObservationEpoch,
  ObservationHeader,
  SatelliteObservations,
} from "../formats/rinex/observation-header.js";
import { readObservations } from "../formats/rinex/observations.js";
import type { TextFile } from "../formats/text.js";
import type { RawSignal } from "../gnss/measurement.js";
import { type GpsTime, secondsBetween } from "../gnss/time.js";
import { hasRinexSign } from "./doppler-sign.js";
import { isSignalType, SignalChooser } from "./signals.js";

/** Epochs held back while the sign of Doppler is judged. Two are usually enough. */
const MOST_HELD = 20;

export interface RawEpoch {
  readonly time: GpsTime;
  readonly signals: readonly RawSignal[];
  /** How many rows belong to systems that were not asked for. */
  readonly otherSystems: number;
  readonly header: ObservationHeader;
  readonly lineNumber: number;
}

function signalsOf(epoch: ObservationEpoch, file: TextFile, systems: string, chooser: SignalChooser): RawEpoch {
  const { time, header, lineNumber } = epoch;
  const kept: SatelliteObservations[] = [];
  const seen = new Set<string>();
  let otherSystems = 0;
  for (let i = 0; i < epoch.satellites.length; i++) {
    const satellite = epoch.satellites[i];
    if (!systems.includes(satellite.id[0])) otherSystems++;
    else if (seen.has(satellite.id))
      file.warnings.add(file.placeAt(lineNumber), "a satellite appears twice in one epoch; the first is kept");
    else {
      seen.add(satellite.id);
      kept.push(satellite);
    }
  }
  return { time, signals: chooser.choose(kept, header.version), otherSystems, header, lineNumber };
}

function reversed(epoch: RawEpoch): RawEpoch {
  return { ...epoch, signals: epoch.signals.map((signal) => ({ ...signal, dopplerHz: -signal.dopplerHz })) };
}

export async function* rawEpochs(file: TextFile, systems: string): AsyncGenerator<RawEpoch> {
  const chooser = new SignalChooser();
  const held: RawEpoch[] = [];
  let previous: RawEpoch | undefined;
  let signIsRight: boolean | undefined;
  let count = 0;
  let marker: string | undefined;
  const wanted = (system: string, type: string, version: number): boolean =>
    systems.includes(system) && isSignalType(system, type, version);
  for await (const observed of readObservations(file, wanted)) {
    const epoch = signalsOf(observed, file, systems, chooser);
    if (marker !== undefined && marker !== epoch.header.markerName) {
      file.warnings.add(
        file.placeAt(epoch.lineNumber),
        `the marker changes to ${quote(epoch.header.markerName)}`,
        "marker",
      );
    }
    marker = epoch.header.markerName;
    if (signIsRight === undefined) {
      const stepS = previous ? secondsBetween(previous.time, epoch.time) : 0;
      if (previous && stepS > 0 && stepS <= 900) signIsRight = hasRinexSign(previous.signals, epoch.signals);
      if (signIsRight === false)
        file.warnings.add(
          file.name,
          "Doppler has the wrong sign (RINEX has it positive on approach), so it is reversed",
        );
      previous = epoch;
    }
    held.push(epoch);
    if (signIsRight === undefined && ++count < MOST_HELD) continue;
    while (held.length > 0)
      yield signIsRight === false ? reversed(held.shift() as RawEpoch) : (held.shift() as RawEpoch);
  }
  yield* held;
}
