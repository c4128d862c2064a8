// The truths are RTKLIB's fixed solutions: one place at Stromlo, and a track at Fujisawa that is good to about 3 cm.
import { expect } from "vitest";
import { FUJISAWA, loadPair, NO_PAIRS, STROMLO } from "../../../bench/pairs.js";
import { displace, fromLocal, siteAt } from "../../../bindings/gnss/frames.js";
import { quantileOf } from "../../../bindings/stats/quantiles.js";
import { testUnless } from "../../support/environment.js";
import { onOneBand, runPair, withBoth, withoutIntegers } from "../../support/pair.js";

const test = testUnless(NO_PAIRS);
const [stromlo, fujisawa] = NO_PAIRS ? [] : [await loadPair(STROMLO, 420), await loadPair(FUJISAWA)];

async function expectLevels(epochs, from, hplM, vplM, faults = []) {
  const run = await runPair(epochs, { noise: "auto" }, faults);
  const median = (key) =>
    quantileOf(
      run.results.slice(from).map((result) => result[key] ?? 1e9),
      0.5,
    );
  expect(median("hplM")).toBeLessThan(hplM);
  expect(median("vplM")).toBeLessThan(vplM);
  expect(run.worst).toBeLessThan(1);
  expect(run.warnings).toEqual([]);
  return run;
}

test("Stromlo agrees with RTKLIB, and contradicts only the claims that are 20 cm off", async () => {
  const offsetsM = [
    [0, 0, 0],
    [0.2, 0, 0],
    [0, 0, 0.2],
  ];
  const claim = (epoch, i) => ({
    ...epoch,
    claimedEcefM: displace(epoch.truthM, fromLocal(siteAt(epoch.truthM), offsetsM[i % 3])),
  });
  const { scores } = await expectLevels(stromlo.slice(0, 150).map(claim), 60, 0.05, 0.1);
  for (const [i, { result, horizontalM, verticalM }] of scores.entries()) {
    expect(result).toMatchObject({
      status: "ok",
      solution: "fixed",
      claimed: { verdict: i % 3 ? "contradicted" : "consistent" },
    });
    expect(Math.hypot(horizontalM, verticalM)).toBeLessThan(0.03);
  }
});

test("Stromlo fixes on one band", async () => {
  await expectLevels(
    stromlo.map((epoch) => withBoth(epoch, onOneBand)),
    360,
    0.06,
    0.12,
  );
});

test("Fujisawa's drive is fixed, and agrees with RTKLIB", async () => {
  const { scores, results } = await expectLevels(fujisawa, 120, 0.1, 0.3);
  expect(results.filter(({ solution }) => solution === "fixed").length).toBeGreaterThan(340);
  const fixed = scores.filter(({ result, verticalM }) => result.solution === "fixed" && Number.isFinite(verticalM));
  const heightsM = fixed.map(({ verticalM }) => Math.abs(verticalM));
  expect(Math.max(...fixed.map(({ horizontalM }) => horizontalM))).toBeLessThan(0.03);
  // RTKLIB's own heights differ by up to 2.5 cm between a forward run and this combined one.
  expect(quantileOf(heightsM, 0.95)).toBeLessThan(0.03);
  expect(Math.max(...heightsM)).toBeLessThan(0.03 + 0.025);
});

test("both pairs are bounded within a metre without integers", async () => {
  for (const epochs of [stromlo, fujisawa])
    await expectLevels(
      epochs.slice(0, 100).map((epoch) => withBoth(epoch, withoutIntegers)),
      60,
      1,
      2,
    );
});

test("a half cycle and a slow ramp in the car are excluded, and the fix is kept", async () => {
  for (const fault of ["base:G15:slip:0.5/0.5@100", "G15:clock-ramp:0.002@100"]) {
    const { results } = await expectLevels(fujisawa.slice(0, 145), 135, 0.13, 0.45, [fault]);
    expect(results.at(-1).excluded).toEqual(["G15"]);
  }
});
