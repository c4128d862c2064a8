// Keeps watch on Doppler: a system whose rates contradict its ranges has them put right, or left out.
import type { Warnings } from "../../formats/warnings.js";
import type { Measurement } from "../../gnss/epoch.js";
import type { RateRule } from "../../gnss/measurement.js";
import { nameOfSystems, SYSTEM_LETTERS, systemIndex } from "../../gnss/systems.js";
import { AS_GIVEN, judgeRates, L1_WAVELENGTH_M, type Remedy, remedied } from "./rate-judge.js";

/** A Doppler of 100 kHz. */
const MOST_RATE_MPS = 2e4;
/** A rate that changes by more than this, and by more than a satellite's acceleration allows, calls for a new verdict. */
const JUMP = { mps: 30, mps2: 0.5 };
const AWAY_S = 300;
/** Epochs between two attempts, while there is no verdict or a system is left out. */
const RETRY_EPOCHS = 10;
const MOST_SATELLITES = 1000;

function wordsFor(remedy: Remedy | null): string {
  if (!remedy) return "does not agree with the ranges, so it is left out";
  const { factor } = remedy;
  const size = Math.abs(factor);
  const wavelengths = remedy.wavelengths || Number(size === L1_WAVELENGTH_M) - Number(size === 1 / L1_WAVELENGTH_M);
  if (size === 1 && wavelengths === 0) return "has the wrong sign, so it is reversed";
  const unit = wavelengths < 0 ? "is in metres a second" : "is in hertz";
  const scale = `is ${Number(Math.max(size, 1 / size).toPrecision(3))} times too ${size < 1 ? "large" : "small"}`;
  return `${wavelengths === 0 ? scale : unit}${factor < 0 ? ", with the sign of the other" : ""}, so it is converted`;
}

export class RateWatch {
  private readonly warnings: Warnings;
  private readonly noun: string;
  /** By the index of the system. Undefined until it has been judged. */
  private readonly remedies: (Remedy | null | undefined)[] = new Array(SYSTEM_LETTERS.length).fill(undefined);
  private readonly last = new Map<string, { rateMps: number; timeS: number }>();
  private timeS = Number.NaN;
  private previousS = Number.NaN;
  private inDoubt = false;
  private jumps = 0;
  private waitEpochs = 0;

  /** @param noun What the input calls its rates. */
  constructor(warnings: Warnings, noun: "Doppler" | "the rate") {
    this.warnings = warnings;
    this.noun = noun;
  }

  /** Takes note of a rate as given, and returns the one to use. */
  readonly rateOf: RateRule = (id, rateMps, frequencyHz) => {
    const remedy = this.remedies[systemIndex(id)];
    if (!remedy) this.inDoubt = true;
    const last = this.last.get(id);
    if (last) {
      // A satellite that has set and risen again says nothing of the others' rates.
      const isBack = last.timeS < this.previousS - AWAY_S;
      const changeMps = Math.abs(remedied(remedy ?? AS_GIVEN, rateMps - last.rateMps, frequencyHz));
      const mostMps = JUMP.mps + JUMP.mps2 * Math.min(AWAY_S, Math.abs(this.timeS - last.timeS));
      if (remedy && !isBack && changeMps > mostMps) this.jumps++;
      last.rateMps = rateMps;
      last.timeS = this.timeS;
    } else {
      if (this.last.size >= MOST_SATELLITES) this.last.clear();
      this.last.set(id, { rateMps, timeS: this.timeS });
    }
    const usedMps = remedy === null ? Number.NaN : remedied(remedy ?? AS_GIVEN, rateMps, frequencyHz);
    return Math.abs(usedMps) < MOST_RATE_MPS ? usedMps : undefined;
  };

  /** Another file may have another writer. */
  doubt(): void {
    this.jumps++;
  }

  /**
   * One epoch's measurements, made by `measure` under the verdict that the epoch itself bears out.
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
    const isDue = this.jumps > 0 || (this.inDoubt && --this.waitEpochs <= 0);
    this.inDoubt = false;
    this.jumps = 0;
    return isDue && this.judge(asGiven(), place) ? measure(this.rateOf) : measurements;
  }

  /** Returns whether any rate is now to be used otherwise. */
  private judge(measurements: readonly Measurement[], place: () => string): boolean {
    const verdict = judgeRates(measurements);
    // Too few satellites cost nothing to judge, and the first epoch that can be checked must be judged too.
    const isSettled = verdict ? ![...verdict.values()].includes(null) : measurements.length < 8;
    this.waitEpochs = isSettled ? 0 : RETRY_EPOCHS;
    const changed = new Map<string, string>();
    let anyChange = false;
    for (const [system, remedy] of verdict ?? []) {
      const index = SYSTEM_LETTERS.indexOf(system);
      const before = this.remedies[index] === undefined ? AS_GIVEN : this.remedies[index];
      this.remedies[index] = remedy;
      anyChange ||= remedy !== before;
      if (remedy !== before && remedy !== AS_GIVEN)
        changed.set(wordsFor(remedy), (changed.get(wordsFor(remedy)) ?? "") + system);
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
