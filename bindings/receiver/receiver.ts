// The whole pipeline from a receiver's bytes to results, for a program that has its own connection.
import { IntegrityError, quote } from "../errors.js";
import type { InputFile } from "../formats/container/bytes.js";
import { Warnings } from "../formats/warnings.js";
import type { Vector3 } from "../gnss/frames.js";
import type { RawEpoch } from "../gnss/observation.js";
import { totalSeconds } from "../gnss/time.js";
import { createMonitor } from "../monitor/monitor.js";
import type { MonitorOptions } from "../monitor/options.js";
import type { EpochResult } from "../monitor/result.js";
import { PushedBase } from "./base/pushed-base.js";
import { EpochMaker } from "./epoch-maker.js";
import { PushedInput } from "./inputs/pushed-input.js";
import { rawEpochOf } from "./inputs/raw-epoch.js";
import type { StreamEpoch } from "./inputs/stream.js";
import { withWaiting } from "./measure/coverage.js";
import { RunOrbits } from "./navigation/run-orbits.js";
import { readOrbits } from "./navigation/shared.js";
import { choicesOf, type RecordingOptions, refuseCorrections, withoutReading } from "./options.js";
import { stepperOf } from "./stepper.js";

const NAME = "receiver";

export interface ReceiverOptions extends Omit<MonitorOptions, "base">, Omit<RecordingOptions, "corrections"> {
  /** Positions against a base station, whose bytes go to `pushBase`. `{}` takes its position from those bytes. */
  readonly base?: { readonly positionM?: Vector3 };
}

export interface Receiver {
  /** Takes the next bytes of UBX, RTCM 3, an Android log or RINEX, split anywhere. Returns the epochs that they complete. */
  push(bytes: Uint8Array): EpochResult[];
  /** Takes the base station's next bytes, in the same formats. They may run ahead of the rover's. Needs the option `base`. */
  pushBase(bytes: Uint8Array): void;
  /** The bytes have ended. Returns the last results. */
  end(): EpochResult[];
  /** Adds the orbits of a RINEX navigation file, or of a receiver's log. */
  addNavigation(file: InputFile): Promise<void>;
  /** The current orbits and coefficients as a RINEX navigation file, if there are any, for the option `navigationCache`. */
  navigationCache(): string | undefined;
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

/** Creating is asynchronous, because it may compile WASM. Everything but `addNavigation` is then synchronous. */
export async function createReceiver(options: ReceiverOptions = {}): Promise<Receiver> {
  const choices = choicesOf(options);
  refuseCorrections(choices);
  if (options.base && "files" in options.base)
    throw new IntegrityError("invalid-option", "a receiver takes its base through pushBase, and has no base.files");
  const warnings = new Warnings(options.onWarning);
  const orbits = new RunOrbits(choices.asLive, warnings);
  if (options.navigationCache) await orbits.readCache(options.navigationCache);
  const monitor = await createMonitor({ ...withoutReading(options), noise: options.noise ?? "auto" });
  const step = stepperOf(monitor);
  if (monitor.fallbackReason) warnings.add("engine", `using the TypeScript twin, because ${monitor.fallbackReason}`);
  const shared = { choices, orbits: orbits.read, warnings };
  const maker = new EpochMaker(orbits, shared);
  const results: EpochResult[] = [];
  const input = new PushedInput(NAME, shared, (raw) => results.push(check(raw)));
  const coverage = maker.coverageOf(NAME, () => input.protocols);
  const roverTimeS = (): number | undefined => input.stream.calendar.nowS || undefined;
  const base = options.base && new PushedBase(options.base.positionM, { ...shared, roverTimeS });

  function check(raw: StreamEpoch): EpochResult {
    base?.reach(raw.time);
    const [epoch] = coverage.pass(maker.make(raw, base?.station), true);
    return withWaiting(step(epoch), epoch);
  }

  return {
    push(bytes) {
      input.push(bytesIn(bytes));
      return results.splice(0);
    },
    pushBase(bytes) {
      if (!base)
        throw new IntegrityError(
          "invalid-option",
          "pushBase needs a receiver that was created with the option base, such as { base: {} }",
        );
      base.push(bytesIn(bytes));
    },
    end() {
      input.end();
      return results.splice(0);
    },
    addNavigation(file) {
      orbits.dropOldFiles();
      return readOrbits(file, shared);
    },
    navigationCache: () => orbits.cacheText(),
    observe(given) {
      const epoch = rawEpochOf(given);
      input.stream.tell(totalSeconds(epoch.time));
      return check({ ...epoch, input: input.place, at: 0 });
    },
  };
}
