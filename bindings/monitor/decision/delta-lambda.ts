// The paper's modified method: a second bank, identical to the first, runs on ranges computed from the known position.
import type { Bank } from "../../engine/engine.js";
import type { Vector3 } from "../../gnss/frames.js";
import { addSeconds } from "../../gnss/time.js";
import { chiSquareTail, fallingRoot } from "../../stats/chi-square.js";
import { Random } from "../../stats/random.js";
import type { FaultHypothesis } from "../bank/hypotheses.js";
import type { LinearisedEpoch } from "../models/linearised-epoch.js";
import type { RangeObservation } from "../models/observation.js";
import { ReceiverBank } from "../models/receiver-bank.js";
import type { DeltaLambdaOptions } from "../options.js";
import type { Settings } from "../settings.js";

const CALIBRATION_EPOCHS = 50;

export class DeltaLambda {
  readonly shadow: ReceiverBank;
  private readonly options: DeltaLambdaOptions;
  private readonly thresholds = new Map<string, number>();
  private random = new Random(1);
  /** Simulated fault-free values of λ̃. */
  private samples: number[] = [];
  /** λ̃ cannot exceed this multiple of a χ² variable: σ_ε² over the least range variance. */
  private noiseRatio = 0;

  constructor(bank: Bank, settings: Settings, survey: Vector3, options: DeltaLambdaOptions) {
    const computedResidual = (s: RangeObservation, { site: { ecefM } }: LinearisedEpoch): number =>
      s.ux * (ecefM[0] - survey[0]) +
      s.uy * (ecefM[1] - survey[1]) +
      s.uz * (ecefM[2] - survey[2]) +
      (options.sigmaM ?? 0) * this.random.normal();
    this.shadow = new ReceiverBank(bank, settings, { motion: settings.motion, computedResidual });
    this.options = options;
  }

  reset(): void {
    this.random = new Random(1);
    this.samples = [];
    this.thresholds.clear();
  }

  /** Simulates the second bank on this epoch's geometry, once. It must be restarted afterwards. */
  calibrate(epoch: LinearisedEpoch): void {
    if (this.samples.length > 0 || this.options.threshold !== undefined) return;
    const { shadow } = this;
    const used = epoch.used();
    shadow.restart(used);
    for (let second = 0; second < CALIBRATION_EPOCHS; second++) {
      shadow.advance(epoch.at(addSeconds(epoch.time, second)));
      this.samples.push(...shadow.bank.lambda.subarray(1, shadow.bank.filterCount));
    }
    this.noiseRatio = (this.options.sigmaM ?? 0) ** 2 / Math.min(...used.map((s) => s.whiteM2));
    // A hundred quantiles carry the distribution at a fraction of the cost.
    const sorted = this.samples.sort((a, b) => a - b);
    this.samples = Array.from({ length: 100 }, (_, i) => sorted[Math.floor((i * sorted.length) / 100)]);
  }

  /** Δλ = λ − λ̃. If the second bank has already dropped a set satellite's filter, λ̃ is zero. */
  of(lambda: number, { satellites, mask }: FaultHypothesis): number {
    const { hypotheses, keyed, bank } = this.shadow;
    const twin = mask
      ? keyed.hypotheses.find((h) => h.mask === mask)
      : hypotheses.satellites.get(satellites[0].id)?.hypothesis;
    return twin ? lambda - bank.lambda[twin.filter] : lambda;
  }

  /**
   * The T for which P(|Δλ| > T) = probability. Counting would need billions of realisations at these probabilities, so
   * the simulation supplies λ̃, and the χ² law of λ supplies the far tail.
   * @param factor Widens a calibrated threshold.
   */
  threshold(probability: number, degrees: number, factor: number): number {
    if (this.options.threshold !== undefined) return this.options.threshold;
    if (degrees === 0) return Number.POSITIVE_INFINITY;
    const key = `${probability} ${degrees}`;
    const excess = (limit: number): number => {
      const above =
        this.samples.reduce((sum, shadow) => sum + chiSquareTail(limit + shadow, degrees), 0) / this.samples.length;
      const below = this.noiseRatio > 0 ? chiSquareTail(limit / this.noiseRatio, degrees) : 0;
      return Math.log((above + below) / probability);
    };
    const threshold = this.thresholds.get(key) ?? fallingRoot(excess, 40);
    this.thresholds.set(key, threshold);
    return factor * threshold;
  }
}
