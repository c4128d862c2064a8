import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { packedIndex } from "../../bindings/engine/engine.js";
import { createEngine } from "../../bindings/engine/select.js";
import { loadWorkload } from "../../bindings/engine/workloads.js";
import { Random } from "../../bindings/stats/random.js";
import { column, diagonal, lambdaOf, plus, predict, times, update, zeros } from "../support/dense.js";
import { expectRefusal } from "../support/run.js";

/** Compares some of a bank's filters with naive ones over three steps, on whatever model is in its buffers. */
function compareWithNaive(bank, rowCount, random, compared) {
  const { coreStates: c, maxStates, maxRows } = bank.shape;
  const states = [...Array(bank.stateCount).keys()];
  const expand = (core, rest) =>
    states.map((i) => states.map((j) => (i < c && j < c ? core[i * c + j] : i === j ? rest[i] : 0)));
  let filters = compared.map(() => ({
    x: column(states.map((s) => bank.mean(0, s))),
    P: diagonal(states.map((s) => bank.covariance(0, s, s))),
  }));
  // The naive filter loses digits to the clock's diffuse prior; 1e-5 of a standard deviation is far above that.
  const near = (actual, expected, scale) => expect(Math.abs(actual - expected) / scale).toBeLessThan(1e-5);
  for (let step = 0; step < 3; step++) {
    for (let row = 0; row < rowCount; row++) bank.residuals[row] = Math.sqrt(bank.variances[row]) * random.normal();
    for (let s = 0; s < c; s++) bank.control[s] = 0.1 * random.normal();
    filters = filters.map((filter, k) => {
      const prior = predict(filter, expand(bank.transition, bank.decay), expand(bank.processNoise, bank.drive));
      prior.x = plus(prior.x, column(states.map((s) => bank.control[s] ?? 0)));
      const rows = [...Array(rowCount).keys()].filter((row) => !bank.leftOut[compared[k] * maxRows + row]);
      if (rows.length === 0) return { ...prior, w: [] };
      const H = rows.map((row) => states.map((s) => bank.rows[row * maxStates + s]));
      return update(
        prior,
        H,
        rows.map((row) => bank.variances[row]),
        times(H, prior.x).map(([h], i) => bank.residuals[rows[i]] - h),
      );
    });
    expect(bank.step(rowCount)).toBe(true);
    for (const [row, w] of filters[0].w.entries()) near(bank.innovations[row], w, 10);
    filters.forEach((filter, k) => {
      const f = compared[k];
      const sigmas = states.map((s) => Math.sqrt(filter.P[s][s]));
      const worst = (error) => Math.max(...states.map(error));
      near(
        worst((i) => Math.abs(bank.mean(f, i) - filter.x[i][0]) / sigmas[i]),
        0,
        1,
      );
      near(
        worst((i) => worst((j) => Math.abs(bank.covariance(f, i, j) - filter.P[i][j]) / (sigmas[i] * sigmas[j]))),
        0,
        1,
      );
      expect(bank.estimates[f * c + c - 1]).toBe(bank.mean(f, c - 1));
      expect(bank.covariances[f * packedIndex(c, 0) + packedIndex(c - 1, 0)]).toBe(bank.covariance(f, 0, c - 1));
      const { lambda, degrees } = lambdaOf(
        filter,
        filters[0],
        [...states.slice(0, c), bank.ownState[f]].filter((s) => s >= 0),
      );
      expect(bank.degreesOfFreedom[f]).toBe(degrees);
      // A pivot may be as small as 1e-4, which magnifies the same rounding.
      near(bank.lambda[f], lambda, 1e3 * (1 + lambda));
    });
  }
}

describe.each(["wasm", "ts"])("the %s engine", (name) => {
  test.each([
    ["paper", 6],
    ["paper", 7],
    ["paper", 64],
    ["receiver", 5],
    ["receiver", 12],
    ["receiver", 23],
    ["receiver", 64],
  ])("agrees with a naive filter on the %s model with %i satellites", async (model, satellites) => {
    const bank = await loadWorkload(await createEngine(name), { model, satellites });
    // Both lanes of the first and the last pair, and one from the middle.
    compareWithNaive(bank, 2 * satellites, new Random(satellites), [0, 1, satellites >> 1, satellites - 1, satellites]);
  });

  test("agrees with a naive filter on random models of any shape", async () => {
    const engine = await createEngine(name);
    const size = (min, max) => fc.integer({ min, max });
    await fc.assert(
      fc.asyncProperty(
        size(1, 11),
        size(0, 7),
        size(1, 6),
        size(1, 13),
        fc.nat(),
        async (c, extra, filters, rowCount, seed) => {
          const random = new Random(seed);
          const some = (density) => (random.uniform() < density ? random.normal() : 0);
          const n = c + extra;
          const bank = await engine.createBank({
            coreStates: c,
            maxStates: n + 1,
            maxFilters: filters,
            maxRows: rowCount + 1,
          });
          for (let s = 0; s < n; s++) {
            bank.addState(random.normal(), 0.5 + random.uniform());
            [bank.decay[s], bank.drive[s]] = [random.uniform(), 0.1 + random.uniform()];
          }
          bank.transition.set(
            zeros(c, c).flatMap((row, i) => row.map((_, j) => (i === j ? 1 - Math.abs(some(0.3)) : some(0.2) / 2))),
          );
          bank.processNoise.set(zeros(c, c).flatMap((row, i) => row.map((_, j) => (i === j ? 1 : 0.05))));
          for (let row = 0; row < rowCount; row++) {
            for (let s = 0; s < (row % 2 ? c : n); s++) bank.rows[row * (n + 1) + s] = some(0.6);
            bank.variances[row] = 0.2 + random.uniform();
          }
          for (let f = 1; f < filters; f++) {
            bank.addFilter();
            bank.ownState[f] = extra && f % 2 ? c + (f % extra) : -1;
            for (let row = 0; row < rowCount; row++)
              bank.leftOut[f * (rowCount + 1) + row] = Number(random.uniform() < 0.3);
          }
          compareWithNaive(bank, rowCount, random, [...Array(filters).keys()]);
        },
      ),
      { seed: 1, numRuns: 60 },
    );
  });

  test.each([0, -0.5, 1e-9, 1e-15, 1e15])(
    "agrees with a naive filter when a state decays by %d a step",
    async (decay) => {
      const bank = await loadWorkload(await createEngine(name), { model: "receiver", satellites: 5 });
      bank.decay[12] = decay;
      bank.drive[12] = 1;
      // No filter could keep the digits of a state that grows so, and is measured.
      if (decay > 1) bank.rows[4 * bank.shape.maxStates + 12] = 0;
      compareWithNaive(bank, 10, new Random(1), [0, 2, 5]);
    },
  );

  test("agrees with a naive filter on the carrier model's rows", async () => {
    const bank = await loadWorkload(await createEngine(name), { model: "carrier", satellites: 11 });
    // At that model's own variances, the naive filter keeps fewer than five digits.
    bank.variances.fill(0.01);
    compareWithNaive(bank, 22, new Random(3), [0, 1, 4, 11]);
  });

  test("agrees with a naive filter on any upper triangular F, which is applied in place", async () => {
    const bank = await loadWorkload(await createEngine(name), { model: "receiver", satellites: 6 });
    const random = new Random(2);
    for (let i = 0; i < 8; i++) for (let j = i; j < 8; j++) bank.transition[8 * i + j] = 0.5 * random.normal();
    compareWithNaive(bank, 12, random, [0, 3, 6]);
  });

  // Rates teach the error states less and less as the velocity is forgotten, until the kernel leaves that part out.
  test.each([1, 0.1, 1e-2, 1e-4, 1e-6, 0])(
    "agrees with a naive filter when %d of the velocity lasts",
    async (share) => {
      const bank = await loadWorkload(await createEngine(name), { model: "receiver", satellites: 9 });
      for (let axis = 0; axis < 3; axis++) bank.transition[9 * (axis + 4)] = share;
      compareWithNaive(bank, 18, new Random(4), [0, 1, 8, 9]);
    },
  );

  const twoStateBank = async () =>
    (await createEngine(name)).createBank({ coreStates: 1, maxStates: 2, maxFilters: 1, maxRows: 1 });

  test.each([1e-2, 1e-8, 1e-11, 1e-13])(
    "conditions a state whose squared correlation with the core is about %d",
    async (share) => {
      const bank = await twoStateBank();
      bank.addState(0, 1);
      bank.addState(0, 1);
      bank.transition[0] = bank.decay[1] = bank.variances[0] = 1;
      // A row on both states correlates them, and then one on the core alone conditions the other.
      bank.rows.set([1, Math.sqrt(share)]);
      bank.step(1);
      const [a, b, c] = [bank.covariance(0, 0, 0), bank.covariance(0, 0, 1), bank.covariance(0, 1, 1)];
      bank.rows[1] = 0;
      bank.residuals[0] = 3;
      bank.step(1);
      const excess = bank.covariance(0, 1, 1) - (c - (b * b) / (a + 1));
      expect(excess).toBeGreaterThan(-1e-15);
      expect(excess).toBeLessThan(1e-12);
      expect(bank.covariance(0, 0, 1) / (b / (a + 1))).toBeCloseTo(1, 12);
      expect(bank.mean(0, 1) / ((3 * b) / (a + 1))).toBeCloseTo(1, 12);
    },
  );

  test("holds a decaying state to its closed form for as long as it runs", async () => {
    const bank = await twoStateBank();
    bank.addState(0, 1);
    bank.addState(3, 2);
    bank.decay[1] = 0.9;
    bank.drive[1] = 0.19;
    // 0.9 to the power of 5,000 is 1e-229. Each step rounds a few times, by 1e-16.
    for (let k = 1; k <= 5000; k++) {
      bank.step(0);
      if (k % 100 > 0) continue;
      expect(bank.mean(0, 1) / 0.9 ** k).toBeCloseTo(3, 10);
      expect(bank.covariance(0, 1, 1)).toBeCloseTo(1 + 0.81 ** k, 10);
    }
  });

  test("gives ΔP a rank of two after one step of the paper's model: one range and one rate", async () => {
    const bank = await loadWorkload(await createEngine(name), { model: "paper", satellites: 6 });
    bank.step(12);
    expect([...bank.degreesOfFreedom]).toEqual([0, 2, 2, 2, 2, 2, 2]);
  });

  test("reports a covariance that is not positive definite", async () => {
    const bank = await loadWorkload(await createEngine(name), { model: "paper", satellites: 6 });
    bank.processNoise[0] = -1e9;
    expect(bank.step(12)).toBe(false);
  });

  test("refuses what would run outside its memory", async () => {
    const engine = await createEngine(name);
    const bank = await loadWorkload(engine, { model: "receiver", satellites: 6 });
    await expectRefusal(() => bank.step(13), /rows.*0 to 12, not 13/);
    await expectRefusal(() => bank.addFilter(), /filters/);
    await expectRefusal(() => bank.addState(0, 1), /states/);
    await expectRefusal(() => bank.removeState(3), /state to remove/);
    await expectRefusal(() => bank.mean(7, 0), /filter/);
    await expectRefusal(() => engine.createBank({ ...bank.shape, maxStates: 1e6 }), /maxStates/);
    bank.ownState[1] = 1e6;
    await expectRefusal(() => bank.step(12), /ownState\[1\]/);
  });
});
