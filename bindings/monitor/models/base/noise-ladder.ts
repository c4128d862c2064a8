// How much wider than the least believable the errors are taken to be. It widens at once, and narrows slowly.
import type { NoiseName } from "../../noise/presets.js";
import type { Verdict } from "./detection.js";
import { type NoiseScale, WIDEST_STEP } from "./error-model.js";
import type { Fit } from "./noise-evidence.js";

/** The least factor on the codes, by the tightest preset that the user allows. */
const LEAST_CODE: Readonly<Record<NoiseName, number>> = { geodetic: 1, consumer: 2, urban: 5 };
/** One epoch can hide noisy codes by chance, so the first few are given wider ones than they show. */
const CAUTION = { factor: 2, epochs: 6 };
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
  private readonly neededS = { code: 0, caution: 0, jitter: 0, step: 0 };
  private epochs = 0;

  constructor(preset: NoiseName) {
    this.scale = this.least = { code: LEAST_CODE[preset], caution: CAUTION.factor, jitter: 1, step: 0 };
  }

  /** False if the verdict gives no cause, or if what is too tight is at its widest. */
  widen({ alarm, noise }: Verdict, nowS: number): boolean {
    const { code, step } = this.scale;
    // Codes that are too tight spoil the integers as well, so they go first.
    const mayBeCode = alarm?.test === "lambda" && noise.code === "fitting" && !noise.isBiased;
    const isCode = noise.code === "noisy" || alarm?.observable === "range" || mayBeCode;
    if (isCode && code < MOST.code) return this.change("code", RUNG * code, nowS);
    return (noise.isBiased || alarm !== undefined) && step < WIDEST_STEP && this.change("step", step + 1, nowS);
  }

  /** Call once for each epoch that follows a solution. Returns whether the model has changed. */
  narrow({ noise }: Verdict, nowS: number): boolean {
    const { step } = this.scale;
    if (++this.epochs === CAUTION.epochs) return this.change("caution", 1, nowS);
    if (this.narrowIfRoomy("code", noise.code, nowS)) return true;
    return step > 0 && nowS - this.neededS.step >= HOLD_S && this.change("step", step - 1, nowS);
  }

  /** One rung in an epoch, so that many slips at once cannot pass for noise. */
  followJitter(fit: Fit, nowS: number): void {
    const { jitter } = this.scale;
    if (fit === "noisy" && jitter < MOST.jitter) this.change("jitter", RUNG * jitter, nowS);
    else this.narrowIfRoomy("jitter", fit, nowS);
  }

  private narrowIfRoomy(key: "code" | "jitter", fit: Fit, nowS: number): boolean {
    if (fit !== "roomy") this.neededS[key] = nowS;
    const isDue = this.scale[key] > 1.01 * this.least[key] && nowS - this.neededS[key] >= ROOMY_S;
    return isDue && this.change(key, this.scale[key] / RUNG, nowS);
  }

  private change(key: keyof NoiseScale, value: number, nowS: number): true {
    this.scale = { ...this.scale, [key]: value };
    this.neededS[key] = nowS;
    return true;
  }
}
