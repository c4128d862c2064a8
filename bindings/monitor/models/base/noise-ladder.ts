// How much wider than the least believable the errors are taken to be. It widens at once, and narrows slowly.
import type { NoiseName } from "../../noise/presets.js";
import type { Verdict } from "./detection.js";
import { type NoiseScale, WIDEST_STEP } from "./error-model.js";

/** The least factor on the codes, by the tightest preset that the user allows. */
const LEAST_CODE: Readonly<Record<NoiseName, number>> = { geodetic: 1, consumer: 2, urban: 5 };
const CODE_STEP = 1.5;
const MOST_CODE = 60;
/** The codes narrow once they have had room for this long. */
const ROOMY_S = 20;
/** A narrower model of the carriers is tried after this long. If it fails, the same epoch widens it again. */
const HOLD_S = 300;

export class NoiseLadder {
  scale: NoiseScale;
  private readonly leastCode: number;
  private tightS = 0;
  private steppedS = 0;

  constructor(preset: NoiseName) {
    this.leastCode = LEAST_CODE[preset];
    this.scale = { code: this.leastCode, step: 0 };
  }

  /** False if the verdict gives no cause, or if what is too tight is at its widest. */
  widen({ alarm, noise }: Verdict, nowS: number): boolean {
    const { code, step } = this.scale;
    const isCode = noise.isCodeNoisy || alarm?.observable === "range" || alarm?.test === "lambda";
    // Codes that are too tight spoil the integers as well, so they go first.
    if (isCode && code < MOST_CODE && alarm?.observable !== "carrier") {
      this.scale = { code: CODE_STEP * code, step };
      this.tightS = nowS;
    } else if ((noise.isCarrierNoisy || alarm) && step < WIDEST_STEP) {
      this.scale = { code, step: step + 1 };
      this.steppedS = nowS;
    } else return false;
    return true;
  }

  /** Whether the model has changed. */
  narrow({ noise }: Verdict, nowS: number): boolean {
    const { code, step } = this.scale;
    if (!noise.isCodeRoomy) this.tightS = nowS;
    if (nowS - this.tightS >= ROOMY_S && code > 1.01 * this.leastCode) {
      this.scale = { code: code / CODE_STEP, step };
      this.tightS = nowS;
    } else if (nowS - this.steppedS >= HOLD_S && step > 0) {
      this.scale = { code, step: step - 1 };
      this.steppedS = nowS;
    } else return false;
    return true;
  }
}
