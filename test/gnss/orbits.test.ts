import fc from "fast-check";
import { expect, test } from "vitest";
import { preciseOrbits } from "../../bench/orbit-errors.js";
import { esbjergNavigation } from "../../bench/recordings.js";
import { ionosphereM, zenithTroposphereM } from "../../bindings/gnss/atmosphere.js";
import { DEGREE, ecefOf, siteAt } from "../../bindings/gnss/frames.js";
import { quantileOf } from "../../bindings/stats/quantiles.js";
import { testOnData } from "../support/environment.js";
import { distance } from "../support/run.js";
import { C, GPS_ORIGIN_MS, MARKER } from "../support/scene.js";

// Precise orbits are of the centre of mass and broadcast ones of the antenna, 1 to 2.5 m away. Only the records near
// their reference time are those that a receiver in view would use.
for (const [system, p95M, worstM] of [
  ["G", 3, 5],
  ["E", 3, 5],
  ["R", 7, 10],
]) {
  testOnData(`broadcast orbits and clocks of system ${system} agree with the precise ones`, async () => {
    const navigation = await esbjergNavigation();
    const [errorsM, clocksM] = [[], []];
    for (const { id, timeS, positionM, clockS } of preciseOrbits()) {
      const orbit = id[0] === system && navigation.orbitAt(id, timeS);
      const elapsedS = orbit && timeS - orbit.referenceS;
      if (!orbit?.healthy || elapsedS > 7200 || (system === "E" && elapsedS < 0)) continue;
      errorsM.push(distance(orbit.stateAt(elapsedS).positionM, positionM));
      if (clockS < 0.9) clocksM.push(C * (orbit.clockAt(elapsedS) - clockS));
    }
    expect(errorsM.length).toBeGreaterThan(800);
    expect(quantileOf(errorsM, 0.95)).toBeLessThan(p95M);
    expect(Math.max(...errorsM)).toBeLessThan(worstM);
    // The two time scales differ by a constant.
    expect(quantileOf(clocksM, 0.95) - quantileOf(clocksM, 0.05)).toBeLessThan(2 * p95M);
  });
}

testOnData("velocities and clock rates are the derivatives of positions and clocks, for every satellite", async () => {
  const navigation = await esbjergNavigation();
  const noonS = (Date.UTC(2020, 5, 25, 12, 7) - GPS_ORIGIN_MS) / 1000;
  const orbits = navigation.ids
    .map((id) => ({ id, orbit: navigation.orbitAt(id, noonS) }))
    .filter(({ orbit }) => orbit);
  expect(orbits.map(({ id }) => id)).toContain("C05");
  for (const { orbit } of orbits) {
    const [before, now, later] = [-0.5, 0, 0.5].map((dt) => orbit.stateAt(noonS - orbit.referenceS + dt));
    // A central difference over a second is good to about 1e-5 m/s.
    expect(
      distance(
        later.positionM.map((value, i) => value - before.positionM[i]),
        now.velocityMps,
      ),
    ).toBeLessThan(1e-4);
    expect(Math.abs(C * (later.clockS - before.clockS - now.clockRate))).toBeLessThan(1e-6);
  }
});

testOnData("BeiDou's C05 stays on its published station, 58.75° E over the equator", async () => {
  const navigation = await esbjergNavigation();
  for (let hour = 0; hour < 24; hour += 3) {
    const timeS = (Date.UTC(2020, 5, 25, hour, 20) - GPS_ORIGIN_MS) / 1000;
    const orbit = navigation.orbitAt("C05", timeS);
    const { latitudeRad, longitudeRad } = siteAt(orbit.stateAt(timeS - orbit.referenceS).positionM);
    // Without the 5° frame it would swing through ±5° or more.
    expect(Math.abs(latitudeRad / DEGREE)).toBeLessThan(2);
    expect(Math.abs(longitudeRad / DEGREE - 58.75)).toBeLessThan(0.3);
  }
});

test("geodetic coordinates survive a round trip, poles and orbits included", () => {
  expect(distance(ecefOf(45, 0, 0), MARKER)).toBeLessThan(1e-3);
  const whole = (min, max) => fc.integer({ min, max });
  fc.assert(
    fc.property(whole(-90, 90), whole(-179, 179), whole(-500, 2e6), (latitude, longitude, heightM) => {
      const site = siteAt(ecefOf(latitude, longitude, heightM));
      expect(Math.abs(site.latitudeRad / DEGREE - latitude)).toBeLessThan(1e-9);
      expect(Math.abs(site.heightM - heightM)).toBeLessThan(1e-4);
    }),
    { seed: 1 },
  );
});

test("at the zenith the ionosphere is 5 ns by night, and 5 ns plus its amplitude at 14:00, in both variants", () => {
  const zenith = { east: 0, north: 0, up: 1, elevationRad: Math.PI / 2 };
  for (const [variant, scale] of [
    ["gps", 1],
    ["beidou", (1561.098 / 1575.42) ** 2],
  ]) {
    const model = { alpha: [2e-8, 0, 0, 0], beta: [9e4, 0, 0, 0], variant };
    expect(ionosphereM(model, siteAt(MARKER), zenith, 3600)).toBeCloseTo(C * 5e-9 * scale, 2);
    expect(ionosphereM(model, siteAt(MARKER), zenith, 50400)).toBeCloseTo(C * 25e-9 * scale, 2);
  }
});

test("the zenith troposphere is 2.277 mm a hectopascal, plus a little water near the ground", () => {
  // The standard atmosphere has 1013.25 hPa at sea level and 226.3 hPa at 11 km.
  expect(zenithTroposphereM(siteAt(ecefOf(45, 0, 0))) - 2.307).toBeCloseTo(0.085, 2);
  expect(zenithTroposphereM(siteAt(ecefOf(45, 0, 11001)))).toBeCloseTo(0.517, 2);
  expect(zenithTroposphereM(siteAt(ecefOf(45, 0, 4e5)))).toBe(0);
});
