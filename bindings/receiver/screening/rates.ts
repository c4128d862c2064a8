// Screens Doppler. Where a system's rates contradict its ranges, their sign or unit is corrected, or they are left out.
import type { Warnings } from "../../formats/warnings.js";
import type { Measurement } from "../../gnss/epoch.js";
import type { RateRule } from "../../gnss/measurement.js";
import { nameOfSystems, SYSTEM_LETTERS, systemIndex } from "../../gnss/systems.js";
import { AS_GIVEN, type Conversion, converted, judgeRates, L1_WAVELENGTH_M } from "./rate-judge.js";

/** A Doppler of 100 kHz. */
const MOST_RATE_MPS = 2e4;
/** A rate that changes by more than this, and by more than a satellite's acceleration allows, calls for a new verdict. */
const JUMP = { mps: 30, mps2: 0.5 };
/** A satellite that has been missing for this long is taken to have set. */
const AWAY_S = 300;
/** Epochs between two attempts, while there is no verdict or a system is left out. */
const RETRY_EPOCHS = 10;
const MOST_SATELLITES = 1000;

function wordsFor(conversion: Conversion | null): string {
  if (!conversion) return "does not agree with the ranges, so it is left out";
  const { factor } = conversion;
  const size = Math.abs(factor);
  const wavelengths = conversion.wavelengths || Number(size === L1_WAVELENGTH_M) - Number(size === 1 / L1_WAVELENGTH_M);
  if (size === 1 && wavelengths === 0) return "has the wrong sign, so it is reversed";
  const unit = wavelengths < 0 ? "is in metres a second" : "is in hertz";
  const scale = `is ${Number(Math.max(size, 1 / size).toPrecision(3))} times too ${size < 1 ? "large" : "small"}`;
  return `${wavelengths === 0 ? scale : unit}${factor < 0 ? ", with the sign of the other" : ""}, so it is converted`;
}

export class RateCheck {
  private readonly warnings: Warnings;
  private readonly noun: string;
  /** By the index of the system. Undefined until it has been judged. */
  private readonly conversions: (Conversion | null | undefined)[] = new Array(SYSTEM_LETTERS.length).fill(undefined);
  private readonly last = new Map<string, { rateMps: number; timeS: number }>();
  private timeS = Number.NaN;
  private previousS = Number.NaN;
  private lacksVerdict = false;
  private jumps = 0;
  private waitEpochs = 0;

  /** @param noun What the input calls its rates. */
  constructor(warnings: Warnings, noun: "Doppler" | "the rate") {
    this.warnings = warnings;
    this.noun = noun;
  }

  /** Notes any jump in a rate, and returns the rate after its conversion. */
  readonly rateOf: RateRule = (id, rateMps, frequencyHz) => {
    const conversion = this.conversions[systemIndex(id)];
    if (!conversion) this.lacksVerdict = true;
    const last = this.last.get(id);
    if (last) {
      // A satellite that has set and risen again says nothing of the others' rates.
      const isBack = last.timeS < this.previousS - AWAY_S;
      const changeMps = Math.abs(converted(conversion ?? AS_GIVEN, rateMps - last.rateMps, frequencyHz));
      const mostMps = JUMP.mps + JUMP.mps2 * Math.min(AWAY_S, Math.abs(this.timeS - last.timeS));
      if (conversion && !isBack && changeMps > mostMps) this.jumps++;
      last.rateMps = rateMps;
      last.timeS = this.timeS;
    } else {
      if (this.last.size >= MOST_SATELLITES) this.last.clear();
      this.last.set(id, { rateMps, timeS: this.timeS });
    }
    const usedMps = conversion === null ? Number.NaN : converted(conversion ?? AS_GIVEN, rateMps, frequencyHz);
    return Math.abs(usedMps) < MOST_RATE_MPS ? usedMps : undefined;
  };

  /** Call it when a new file begins, since that may have other conventions. */
  recheck(): void {
    this.jumps++;
  }

  /**
   * One epoch's measurements, made by `measure`. They are made again if this epoch changes a conversion.
   * @param asGiven The same with their rates untouched, for the judge.
   */
  measure<T>(
    timeS: number,
    place: () => string,
    measure: (rateOf: RateRule) => T,
    asGiven: () => readonly Measurement[],
  ): T {
    this.previousS = this.timeS;
    this.timeS = timeS;
    const measurements = measure(this.rateOf);
    const isDue = this.jumps > 0 || (this.lacksVerdict && --this.waitEpochs <= 0);
    this.lacksVerdict = false;
    this.jumps = 0;
    return isDue && this.judge(asGiven(), place) ? measure(this.rateOf) : measurements;
  }

  /** Returns whether any conversion has changed. */
  private judge(measurements: readonly Measurement[], place: () => string): boolean {
    const verdict = judgeRates(measurements);
    // With few satellites, try again at once: it is cheap, and the first epoch that can be checked needs a verdict.
    const isSettled = verdict ? ![...verdict.values()].includes(null) : measurements.length < 8;
    this.waitEpochs = isSettled ? 0 : RETRY_EPOCHS;
    const changed = new Map<string, string>();
    let anyChange = false;
    for (const [system, conversion] of verdict ?? []) {
      const index = SYSTEM_LETTERS.indexOf(system);
      const before = this.conversions[index] === undefined ? AS_GIVEN : this.conversions[index];
      this.conversions[index] = conversion;
      anyChange ||= conversion !== before;
      if (conversion !== before && conversion !== AS_GIVEN)
        changed.set(wordsFor(conversion), (changed.get(wordsFor(conversion)) ?? "") + system);
    }
    // A system that only unhealthy satellites have cannot be judged.
    if (
      verdict &&
      measurements.some(
        ({ id, rangeRateMps }) => rangeRateMps !== undefined && !verdict.has(SYSTEM_LETTERS[systemIndex(id)]),
      )
    )
      this.waitEpochs = RETRY_EPOCHS;
    for (const [words, systems] of changed) {
      const whose = systems.length === verdict?.size ? this.noun : `${this.noun} of ${nameOfSystems(systems)}`;
      this.warnings.add(place(), `${whose} ${words}`);
    }
    return anyChange;
  }
}
