// The whole pipeline, for a program that has the bytes: in they go, and out come results.
import { IntegrityError, quote } from "../errors.js";
import type { InputFile } from "../formats/container/bytes.js";
import { identify } from "../formats/identify.js";
import { badFile } from "../formats/limits.js";
import { MixedDecoder } from "../formats/mixed.js";
import { TextPlace } from "../formats/place.js";
import { Warnings } from "../formats/warnings.js";
import type { RawEpoch } from "../gnss/observation.js";
import { createMonitor } from "../monitor/monitor.js";
import type { MonitorOptions } from "../monitor/options.js";
import type { EpochResult } from "../monitor/result.js";
import { Sequence } from "./epochs/merge.js";
import type { SourceEpoch } from "./epochs/source-epoch.js";
import { rawEpochOf } from "./inputs/raw-epoch.js";
import { inputOf, readingOf, type Shared } from "./inputs/sources.js";
import { MessageStream } from "./inputs/stream.js";
import { Coverage, withWaiting } from "./measure/coverage.js";
import { Measurer } from "./measure/measurer.js";
import { Orbits } from "./measure/orbits.js";
import { choicesOf, type RecordingOptions, refuseCorrections, withoutReading } from "./options.js";
import { stepperOf } from "./stepper.js";

const NAME = "receiver";

export interface ReceiverOptions extends MonitorOptions, Omit<RecordingOptions, "corrections"> {}

export interface Receiver {
  /** Takes the next bytes of UBX, RTCM 3, an Android log or RINEX, split anywhere. Returns the epochs that they complete. */
  push(bytes: Uint8Array): EpochResult[];
  /** The bytes have ended. Returns the last results. */
  end(): EpochResult[];
  /** Adds the orbits of a RINEX navigation file, or of a receiver's log. */
  addNavigation(file: InputFile): Promise<void>;
  /** Checks an epoch from a decoder of your own. Throws an `IntegrityError`, and changes nothing, if it is malformed. */
  observe(epoch: RawEpoch): EpochResult;
}

function bytesIn(given: unknown): Uint8Array {
  if (ArrayBuffer.isView(given)) return new Uint8Array(given.buffer, given.byteOffset, given.byteLength);
  if (given instanceof ArrayBuffer) return new Uint8Array(given);
  // Text is harmless from a log of lines, but decoding has already destroyed binary frames.
  if (typeof given === "string" && !/[\0\ufffd]/.test(given)) return new TextEncoder().encode(given);
  throw new IntegrityError("invalid-option", `push takes bytes, such as a Uint8Array or a Buffer, not ${quote(given)}`);
}

async function addNavigation(given: InputFile, shared: Shared): Promise<void> {
  const files = await identify([given], shared.warnings);
  shared.orbits.dropOldFiles();
  try {
    const usable = files.filter(({ kind }) => kind === "navigation" || kind === "frames");
    if (usable.length === 0) throw badFile(given.name, "holds no orbits; a RINEX navigation file is needed");
    for (const file of usable) for await (const _ of inputOf(file, shared, { live: false, eager: false }).epochs);
  } finally {
    await Promise.all(files.map(({ file }) => file.close()));
  }
}

/** Creating is asynchronous, because it may compile WASM. Everything but `addNavigation` is then synchronous. */
export async function createReceiver(options: ReceiverOptions = {}): Promise<Receiver> {
  const choices = choicesOf(options);
  refuseCorrections(choices);
  const monitor = await createMonitor({ ...withoutReading(options), noise: options.noise ?? "auto" });
  const step = stepperOf(monitor);
  const warnings = new Warnings(options.onWarning);
  if (monitor.fallbackReason) warnings.add("engine", `using the TypeScript twin, because ${monitor.fallbackReason}`);
  const orbits = new Orbits();
  const shared = { choices, orbits, warnings };
  const input = new TextPlace(NAME, warnings);
  const sequence = new Sequence();
  const measurer = new Measurer(orbits, choices, warnings);
  const protocols = (): string[] => decoder.protocols;
  const coverage = new Coverage({
    name: NAME,
    systems: choices.systems,
    navigation: orbits.navigation,
    warnings,
    protocols,
  });
  const check = (raw: SourceEpoch): EpochResult => {
    const [epoch] = coverage.pass(measurer.measure(raw), true);
    return withWaiting(step(epoch), epoch);
  };
  const results: EpochResult[] = [];
  const stream = new MessageStream(input, orbits, { live: true, eager: true, dateS: choices.dateS }, (raw) => {
    if (sequence.admits(raw)) results.push(check(raw));
  });
  const decoder = new MixedDecoder(input, readingOf(shared), (message, at) => stream.take(message, at));
  return {
    push(bytes) {
      decoder.push(bytesIn(bytes));
      return results.splice(0);
    },
    end() {
      decoder.end();
      stream.end();
      return results.splice(0);
    },
    addNavigation: (file) => addNavigation(file, shared),
    observe(given) {
      const epoch = rawEpochOf(given);
      stream.tell(epoch.time);
      return check({ ...epoch, input, at: 0 });
    },
  };
}
