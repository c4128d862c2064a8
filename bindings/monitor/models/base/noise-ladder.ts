// How much wider than the least believable the errors are taken to be. It widens at once, and narrows slowly.
import type { NoiseName } from "../../noise/presets.js";
import type { Verdict } from "./detection.js";
import { type NoiseScale, WIDEST_STEP } from "./error-model.js";

/** The least factor on the codes, by the tightest preset that the user allows. */
const LEAST_CODE: Readonly<Record<NoiseName, number>> = { geodetic: 1, consumer: 2, urban: 5 };
const RUNG = 1.5;
const MOST = { code: 60, jitter: 10 };
/** A factor narrows once it has had room for this long. */
const ROOMY_S = 20;
/** Only integers test the step, so a narrower one is tried after this long. If it fails, that epoch widens it again. */
const HOLD_S = 120;

export class NoiseLadder {
  scale: NoiseScale;
  private readonly least: NoiseScale;
  /** When each was last changed, or last had no room. */
  private readonly neededS = { code: 0, jitter: 0, step: 0 };

  constructor(preset: NoiseName) {
    this.scale = this.least = { code: LEAST_CODE[preset], jitter: 1, step: 0 };
  }

  /** False if the verdict gives no cause, or if what is too tight is at its widest. */
  widen({ alarm, noise }: Verdict, nowS: number): boolean {
    const { code, jitter, step } = this.scale;
    // Codes that are too tight spoil the integers as well, so they go first.
    const isCode = noise.code === "noisy" || alarm?.observable === "range" || alarm?.test === "lambda";
    const isJitter = noise.jitter === "noisy" || alarm?.observable === "carrier";
    if (isCode && code < MOST.code) return this.change("code", RUNG * code, nowS);
    if (isJitter && jitter < MOST.jitter) return this.change("jitter", RUNG * jitter, nowS);
    return (noise.isBiased || alarm !== undefined) && step < WIDEST_STEP && this.change("step", step + 1, nowS);
  }

  /** Whether the model has changed. */
  narrow({ noise }: Verdict, nowS: number): boolean {
    const { scale, least, neededS } = this;
    for (const key of ["code", "jitter"] as const) if (noise[key] !== "roomy") neededS[key] = nowS;
    for (const key of ["code", "jitter"] as const)
      if (scale[key] > 1.01 * least[key] && nowS - neededS[key] >= ROOMY_S)
        return this.change(key, scale[key] / RUNG, nowS);
    return scale.step > 0 && nowS - neededS.step >= HOLD_S && this.change("step", scale.step - 1, nowS);
  }

  private change(key: keyof NoiseScale, value: number, nowS: number): true {
    this.scale = { ...this.scale, [key]: value };
    this.neededS[key] = nowS;
    return true;
  }
}
