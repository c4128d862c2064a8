// The choice of noise model, and errors that the simplest model leaves out.
import { expect, test } from "vitest";
import { displace, fromLocal, siteAt } from "../../bindings/gnss/frames.js";
import { createMonitor } from "../../bindings/index.js";
import { Random } from "../../bindings/stats/random.js";
import { distance, isUsable } from "../support/run.js";
import {
  epochsOf,
  HOME,
  highestFirst,
  isMisleading,
  monitored,
  withErrors,
  withFields,
  withoutRates,
} from "../support/sky.js";

const AUTO = { noise: "auto" };
const EPOCHS = epochsOf({ systems: "GEC", epochs: 240 });

/** A third of the satellites at a time arrive 20 to 100 m late and 15 dB weak, each for some seconds. */
function inCity(epochs, seed, from = 0, to = Number.POSITIVE_INFINITY) {
  const random = new Random(seed);
  const lateM = new Map();
  return withFields(epochs, ({ id, pseudorangeM }, i) => {
    if (!lateM.has(id) || random.uniform() < 0.1)
      lateM.set(id, random.uniform() < 1 / 3 ? 20 + 80 * random.uniform() : 0);
    const errorM = i >= from && i < to ? lateM.get(id) : 0;
    return { pseudorangeM: pseudorangeM + errorM, cn0DbHz: errorM > 0 ? 31 : 46 };
  });
}

test("createMonitor keeps the geodetic model, and on clean data auto is as tight", async () => {
  const fixed = await monitored(EPOCHS);
  expect(fixed[0].noise).toBe("geodetic");
  for (const [i, { noise, status, hplM }] of (await monitored(EPOCHS, AUTO)).entries()) {
    expect([noise, status]).toEqual(["geodetic", "ok"]);
    expect(hplM / fixed[i].hplM).toBeGreaterThan(0.999);
    expect(hplM / fixed[i].hplM).toBeLessThan(1.05);
  }
});

test("it distrusts the weak signals in the epoch that enters a city, and soon the whole sky", async () => {
  const results = await monitored(inCity(EPOCHS, 1, 40, 100), AUTO);
  const models = results.map(({ noise }) => noise);
  expect(models.slice(0, 40)).not.toContain("urban");
  expect(new Set(models.slice(50, 100))).toEqual(new Set(["urban"]));
  expect(results[40].hplM).toBeGreaterThan(1.02 * results[39].hplM);
  expect(models.at(-1)).not.toBe("urban");
  expect(results.filter(isUsable).length).toBeGreaterThan(0.95 * results.length);
  expect(results.filter((result) => isMisleading(result))).toEqual([]);
});

test("a sky that closes a second time waits twice as long", async () => {
  const epochs = inCity(inCity(epochsOf({ epochs: 330 }), 1, 20, 30), 2, 150, 160);
  const models = (await monitored(epochs, AUTO)).map(({ noise }) => noise === "urban");
  expect([models[19], models[29]]).toEqual([false, true]);
  expect(models.slice(30, 130)).toContain(false);
  expect(models.indexOf(false, 160)).toBeGreaterThanOrEqual(150 + 120);
});

test("no cold start in a simulated city misleads", async () => {
  const results = [];
  for (let seed = 0; seed < 40; seed++) {
    const epochs = withoutRates(epochsOf({ epochs: 15, seed, startS: 2000 * seed }));
    results.push(...(await monitored(inCity(epochs, seed), AUTO)));
  }
  expect(results.filter((result) => isMisleading(result))).toEqual([]);
  expect(results.filter(isUsable).length).toBeGreaterThan(0.8 * results.length);
});

test("white noise of 4 m settles on consumer, and blames no one", async () => {
  const random = new Random(3);
  const results = await monitored(
    withErrors(EPOCHS, () => 4 * random.normal()),
    AUTO,
  );
  expect(new Set(results.slice(60).map(({ noise }) => noise))).toEqual(new Set(["consumer"]));
  expect(results.flatMap(({ excluded }) => excluded)).toEqual([]);
});

test("noisy rates leave the ranges' model, and so the levels, as they were", async () => {
  const random = new Random(4);
  const jittery = withFields(EPOCHS.slice(0, 60), (s) => ({ rangeRateMps: s.rangeRateMps + 0.3 * random.normal() }));
  const [clean, noisy] = [await monitored(EPOCHS.slice(0, 60), AUTO), await monitored(jittery, AUTO)];
  expect(noisy.at(-1)).toMatchObject({ noise: "geodetic", status: "ok" });
  expect(noisy.at(-1).hplM).toBeLessThan(1.1 * clean.at(-1).hplM);
});

test("a fault of any size never narrows the levels", async () => {
  const epochs = EPOCHS.slice(0, 40);
  const [id] = await highestFirst(epochs);
  const { hplM } = (await monitored(epochs, AUTO)).at(-1);
  for (const sizeM of [1, 3, 10, 1000]) {
    const faulty = withErrors(epochs, (other, i) => (other === id && i >= 10 ? sizeM : 0));
    expect((await monitored(faulty, AUTO)).at(-1).hplM).toBeGreaterThan(0.995 * hplM);
  }
});

test("an open sky is not believed across a break in the data", async () => {
  const few = epochsOf({ systems: "G", epochs: 130 });
  const models = (await monitored([...few.slice(0, 65), ...few.slice(125)], AUTO)).map(({ noise }) => noise);
  expect(models.slice(64, 66)).toEqual(["geodetic", "urban"]);
});

test("two faults are excluded under the tight model, and do not widen it", async () => {
  const [a, b] = await highestFirst(EPOCHS);
  const errorM = (id, i) => (i >= 10 ? ({ [a]: 15, [b]: -40 }[id] ?? 0) : 0);
  for (const result of (await monitored(withErrors(EPOCHS.slice(0, 90), errorM), AUTO)).slice(10))
    expect(result).toMatchObject({ noise: "geodetic", excluded: [a, b].sort() });
});

test("urban leans on the strong signals", async () => {
  const city = inCity(EPOCHS.slice(0, 60), 5);
  const errorM = async (epochs) =>
    (await monitored(epochs, { noise: "urban", maxExclusions: 0, falseAlarmProbability: 1e-15 }))
      .map(({ ecefM }) => distance(ecefM, HOME))
      .reduce((sum, value) => sum + value);
  expect(await errorM(city)).toBeLessThan(0.3 * (await errorM(withFields(city, () => ({ cn0DbHz: 40 })))));
});

test("a receiver's own sigma widens the model, and never narrows it", async () => {
  const level = async (receiverSigmaM) =>
    (await monitored(withFields(EPOCHS.slice(0, 5), () => ({ receiverSigmaM }))))[4].hplM;
  expect(await level(0.001)).toBeCloseTo(await level(undefined), 4);
  expect(await level(8)).toBeGreaterThan(2 * (await level(undefined)));
});

test("a raised URA counts in full: 4 m adds 4² − 2.4² to the nominal variance", async () => {
  const [raised] = await monitored(withFields(EPOCHS.slice(0, 1), () => ({ uraM: 4 })));
  const [added] = await monitored(EPOCHS.slice(0, 1), { noise: { multipathM: Math.sqrt(4 ** 2 - 2.4 ** 2) } });
  expect(raised.hplM).toBeCloseTo(added.hplM, 6);
});

test("corrected ranges keep an allowance for the ionosphere, unless they are said to be free of it", async () => {
  // What a model leaves behind near the equator: 8 m at the zenith, on a shell 350 km up.
  const up = siteAt(HOME).axes[2];
  const delayed = withFields(EPOCHS.slice(0, 20), ({ positionM, pseudorangeM }) => {
    const sine = displace(positionM, HOME, -1).reduce((sum, x, i) => sum + x * up[i], 0) / distance(positionM, HOME);
    return { pseudorangeM: pseudorangeM + 8 / Math.sqrt(1 - 0.9 * (1 - sine * sine)) };
  });
  const misleading = async (corrections) =>
    (
      await monitored(
        delayed.map((epoch) => ({ ...epoch, corrections })),
        { maxExclusions: 0 },
      )
    ).filter((r) => isMisleading(r) || !isUsable(r));
  expect(await misleading(undefined)).toEqual([]);
  expect((await misleading({ ionosphere: "free" })).length).toBeGreaterThan(0);
});

test.each([0.1, 1])(
  "range noise correlated over 25 s alarms no more than twice the setting, at %d s",
  async (intervalS) => {
    const monitor = await createMonitor({ falseAlarmProbability: 1e-3 });
    const up = siteAt(HOME).axes[2];
    const kept = Math.exp(-intervalS / 25);
    let alarms = 0;
    for (let seed = 0; seed < 20; seed++) {
      const random = new Random(seed);
      const errors = new Map();
      const epochs = withFields(epochsOf({ systems: "G", intervalS, epochs: 800, seed, startS: 4000 * seed }), (s) => {
        const rangeM = distance(s.positionM, HOME);
        const sine = displace(s.positionM, HOME, -1).reduce((sum, x, i) => sum + x * up[i], 0) / rangeM;
        const [slow, fast] = errors.get(s.id) ?? [random.normal(), random.normal()];
        errors.set(s.id, [slow, kept * fast + Math.sqrt(1 - kept * kept) * random.normal()]);
        return { pseudorangeM: rangeM + 1.7 * slow + Math.hypot(0.3, 0.3 / sine) * fast };
      });
      monitor.reset();
      for (const epoch of epochs) alarms += Number(monitor.step(epoch).alarms.length > 0);
    }
    expect(alarms).toBeLessThanOrEqual(2 * 1e-3 * 16_000);
  },
);

test.each([0.2, 1])("a car that turns at 5 m/s² with no Doppler raises no alarm, at %d s", async (intervalS) => {
  for (const [seed, speedMps] of [8, 15, 30].entries()) {
    const radiusM = speedMps ** 2 / 5;
    const path = (t) => {
      const angle = (Math.max(0, t - 10) * speedMps) / radiusM;
      const local = [Math.min(t, 10) * speedMps + radiusM * Math.sin(angle), radiusM * (1 - Math.cos(angle)), 0];
      return { ecefM: displace(HOME, fromLocal(siteAt(HOME), local)), velocityMps: [0, 0, 0] };
    };
    const results = await monitored(
      withoutRates(epochsOf({ systems: "G", intervalS, epochs: 40 / intervalS, seed, path })),
    );
    expect(results.filter(({ status }) => status !== "ok")).toEqual([]);
    expect(results.filter((result, i) => isMisleading(result, path(i * intervalS).ecefM))).toEqual([]);
  }
});
