// The benchmark's estimator, and the claim that it checks, on a small sky.
import { expect, test } from "vitest";
import { Estimator } from "../../bench/risk/estimate.js";
import { CODE_MODE } from "../../bench/risk/modes.js";
import { marginOf, probabilityOf } from "../../bench/risk/sampling.js";
import { verdictOf } from "../../bench/risk/tables.js";
import { Random } from "../../bindings/stats/random.js";

test("importance sampling finds a normal's two tails beyond 5.327, which are 10⁻⁷, from shifts that miss them", () => {
  const shifts = [
    { mean: Float64Array.of(0, 0), share: 1 },
    { mean: Float64Array.of(5, 0.5), share: 7 },
    { mean: Float64Array.of(-6, 0), share: 2 },
  ];
  const estimate = probabilityOf((z) => Number(Math.abs(z[0]) > 5.32672), shifts, 20_000, new Random(1));
  expect(Math.abs(estimate.mean - 1e-7)).toBeLessThan(marginOf(estimate));
  expect(marginOf(estimate)).toBeLessThan(1e-8);
});

const GPS = { mode: CODE_MODE, systems: "G", intervalS: 60, epochs: 3 };

test("at a risk high enough to count, it agrees with plain Monte Carlo", async () => {
  const estimator = await Estimator.create({ ...GPS, epochs: 1, options: { integrityRisk: 0.05 } });
  const aim = estimator.steering.faultFree(1);
  const [aimed, plain] = [estimator.sample(aim, 1000, 1), estimator.sample(aim, 4000, 1, true)];
  expect(plain.hits).toBeGreaterThan(50);
  expect(Math.abs(aimed.mean - plain.mean)).toBeLessThan(Math.hypot(marginOf(aimed), marginOf(plain)));
});

test("code mode holds its risk of 10⁻⁷, and fails it with its levels cut by a third", async () => {
  const estimator = await Estimator.create(GPS);
  const risk = estimator.risk(600);
  expect(Math.min(risk.faultFree.hits, risk.step.hits, risk.ramp.hits)).toBeGreaterThan(20);
  expect(verdictOf(risk)).toBe("holds");
  expect(verdictOf(estimator.risk(400, 2 / 3))).toBe("FAILS");
});
