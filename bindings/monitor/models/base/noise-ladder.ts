// How much wider than the least believable the errors are taken to be. It widens at once, and narrows by trial.
import type { NoiseName } from "../../noise/presets.js";
import type { Verdict } from "./detection.js";
import { type NoiseScale, WIDEST_STEP } from "./error-model.js";

/** The least factor on the codes, by the tightest preset that the user allows. */
const LEAST_CODE: Readonly<Record<NoiseName, number>> = { geodetic: 1, consumer: 2, urban: 5 };
const CODE_STEP = 1.5;
const MOST_CODE = 60;
/** A narrower model is tried after this long. If it fails, the same epoch widens it again. */
const HOLD_S = 300;

export class NoiseLadder {
  scale: NoiseScale;
  private readonly leastCode: number;
  private changedS = 0;

  constructor(preset: NoiseName) {
    this.leastCode = LEAST_CODE[preset];
    this.scale = { code: this.leastCode, step: 0 };
  }

  /** False if the verdict gives no cause, or if what is too tight is at its widest. */
  widen({ alarm, isNoisy }: Verdict, nowS: number): boolean {
    const { code, step } = this.scale;
    const isCode = isNoisy.code || alarm?.observable === "range" || alarm?.test === "lambda";
    // Codes that are too tight spoil the integers as well, so they go first.
    if (isCode && code < MOST_CODE && alarm?.observable !== "carrier") this.scale = { code: CODE_STEP * code, step };
    else if ((isNoisy.carrier || alarm) && step < WIDEST_STEP) this.scale = { code, step: step + 1 };
    else return false;
    this.changedS = nowS;
    return true;
  }

  narrow(nowS: number): boolean {
    const { code, step } = this.scale;
    if (nowS - this.changedS < HOLD_S || (step === 0 && code <= 1.01 * this.leastCode)) return false;
    this.scale = { code: Math.max(this.leastCode, code / CODE_STEP), step: Math.max(0, step - 1) };
    this.changedS = nowS;
    return true;
  }
}
