// Seeded sessions at a risk high enough to count: how often a usable epoch's error exceeds its level.
import { type Fault, Injector } from "../bindings/check/fault.js";
import { displace, siteAt, toLocal } from "../bindings/gnss/frames.js";
import { createMonitor } from "../bindings/monitor/monitor.js";
import { Random } from "../bindings/stats/random.js";
import { ANTENNA_M, type CarrierSimulation, carrierEpochs } from "./carrier-simulation.js";

export const RAISED = { integrityRisk: 0.1, satelliteFaultProbability: 0.01 };
/** The ionosphere's allowance on the VPL would hide a fault of the model. */
const NOISE = { ionosphereBiasShare: 0 };
const EPOCHS = 120;

export interface RiskCase {
  readonly name: string;
  readonly sky: CarrierSimulation;
  /** One satellite of every session has a fault of this kind, of up to this size. */
  readonly fault?: readonly [Fault["kind"], number];
}

export const RISK_CASES: readonly RiskCase[] = [
  { name: "No fault", sky: {} },
  { name: "No fault, lock lost in 5 % of epochs", sky: { lossProbability: 0.05 } },
  { name: "No fault, 1 Hz", sky: { intervalS: 1, lossProbability: 0.01 } },
  { name: "No fault, one frequency", sky: { signals: () => 1 } },
  { name: "Clock ramp of up to 3 mm/s", sky: {}, fault: ["clock-ramp", 0.003] },
  { name: "Code ramp of up to 3 mm/s", sky: {}, fault: ["ramp", 0.003] },
  { name: "Clock error of up to 8 m from the start", sky: {}, fault: ["clock-step", 8] },
];

export interface RiskOutcome {
  readonly usable: number;
  readonly misleading: number;
  /** The sessions in which the faulty satellite was excluded. */
  readonly found: number;
  /** The share of misleading epochs, times the probability that the monitor gives to one fault if the case has one. */
  readonly risk: number;
  /** The mean square of the position's errors, each over the variance that the monitor claims. */
  readonly varianceRatio: number;
}

export async function riskOf({ sky, fault }: RiskCase, sessions: number): Promise<RiskOutcome> {
  const monitor = await createMonitor({ carrier: true, noise: NOISE, ...RAISED });
  const site = siteAt(ANTENNA_M);
  const random = new Random(99);
  const total = { usable: 0, misleading: 0, found: 0, risk: 0, squares: 0 };
  for (let seed = 1; seed <= sessions; seed++) {
    const epochs = carrierEpochs({ ...sky, seed, epochs: EPOCHS, startS: (2999 * seed) % 500000 });
    const { satellites } = epochs[EPOCHS / 2];
    const satellite = satellites[Math.floor(random.uniform() * satellites.length)].id;
    const prior = fault ? satellites.length * RAISED.satelliteFaultProbability : 1;
    const injector = new Injector(
      fault ? [{ satellite, kind: fault[0], size: fault[1] * (2 * random.uniform() - 1) }] : [],
    );
    monitor.reset();
    const results = epochs.map((epoch) => monitor.step(injector.apply(epoch)));
    if (results.some(({ excluded }) => excluded.includes(satellite))) total.found++;
    for (const { ecefM, hplM, vplM, covarianceEnuM2: P } of results) {
      if (hplM === null || !P) continue;
      const [east, north, up] = toLocal(site, displace(ecefM, ANTENNA_M, -1));
      total.usable++;
      if (Math.hypot(east, north) > hplM || Math.abs(up) > vplM) {
        total.misleading++;
        total.risk += prior;
      }
      total.squares += (east ** 2 / P[0] + north ** 2 / P[2] + up ** 2 / P[5]) / 3;
    }
  }
  const { usable, misleading, found, risk, squares } = total;
  return { usable, misleading, found, risk: risk / (sessions * EPOCHS), varianceRatio: squares / usable };
}
