import { expect, test } from "vitest";
import { runStudy } from "../../bindings/study.js";

/** Twenty-four satellites in six planes, at the start of week 2,100 (2020-04-05). */
const almanac = (week) =>
  Array.from(
    { length: 24 },
    (_, i) => `ID: ${i + 1}\nHealth: 0\nEccentricity: 0.001\nTime of Applicability(s): 0\nOrbital Inclination(rad): 0.96
Rate of Right Ascen(r/s): -8e-9\nSQRT(A) (m 1/2): 5153.6\nRight Ascen at Week(rad): ${(i % 6) * 1.047}
Argument of Perigee(rad): 0\nMean Anom(rad): ${Math.floor(i / 6) * 1.571 + (i % 6) * 0.26}\nweek: ${week}\n`,
  ).join("\n");

test.each([
  [2100, "2020-04-20", []],
  [52, "2020-04-20", []],
  [52, "2026-04-05", ["6.0 years after"]],
  [2100, "2020-01-06", ["90 days before"]],
])("an almanac of week %i used on %s warns of %j", async (week, day, ages) => {
  const warnings = [];
  const geometry = { file: "yuma", latitudeDeg: 10, longitudeDeg: 0, maskDeg: 0, time: `${day}T00:00:00` };
  await runStudy(
    { version: 1, realisations: 10, detectors: [{ kind: "lambda", threshold: "analytic" }], geometry },
    { orbits: { name: "yuma", data: almanac(week) }, onWarning: (message) => warnings.push(message) },
  );
  expect(warnings).toEqual(ages.map((age) => expect.stringContaining(`yuma: the scenario is ${age} this almanac`)));
});
