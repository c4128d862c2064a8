// What the outputs say of a base and a claim, on the demo of a wrong fix.
import { expect, test } from "vitest";
import { isAlert } from "../../bindings/check/checked-epoch.js";
import { checkDemo } from "../../bindings/files.js";
import { demoText } from "../../bindings/report/timeline.js";
import { csvHeader, csvRow, nmeaSentences, summaryText } from "../../bindings/report.js";
import { htmlOf } from "../support/report.js";
import { collect } from "../support/run.js";

const run = await checkDemo({ scenario: "wrong-fix" });
const epochs = await collect(run);
const summary = run.summary();

test("the wrong fix is contradicted in its whole minute and at no other time, and leads the verdict", () => {
  expect(epochs.map(isAlert)).toEqual(epochs.map((_, second) => second >= 60 && second < 120));
  expect(summary.truth).toMatchObject({ usable: 180, misleading: 0 });
  expect(summary.relative.solutions.fixed).toBeGreaterThan(170);
  // The error is (0.16, −0.12, 0.15) m.
  expect(summaryText(summary)).toMatch(
    /^[^:]+: The claimed position is contradicted in 60 .* 0.25 m.*relative to the base/,
  );
  expect(demoText("wrong-fix", epochs, summary)).toMatch(/10:01:00 .* fix is contradicted.*\n.*10:02:00 .* consistent/);
});

test("CSV and NMEA give the solution, the base's age and the claim, after the columns of earlier releases", () => {
  const [names, cells] = [csvHeader(), csvRow(epochs[90])].map((line) => line.trimEnd().split(","));
  expect(names.slice(18, 23)).toEqual(["hdop", "vdop", "pdop", "solution", "baseAgeS"]);
  const row = Object.fromEntries(names.map((name, i) => [name, cells[i]]));
  expect(row).toMatchObject({ solution: "fixed", baseAgeS: "0.000", claimedVerdict: "contradicted" });
  expect(Number(row.claimedHplM)).toBeGreaterThan(0.2);
  expect(Number(row.claimedDistanceM)).toBeCloseTo(0.25, 1);
  expect(nmeaSentences(epochs[90])).toMatch(/GGA,(?:[^,]+,){5}4,.*TXT,.*contradicted/s);
});

test("the report plots the solution, the base's age and the claim, on scales that show centimetres", () => {
  const plots = htmlOf({ epochs, summary }).split('<figure class="time-plot">');
  const plot = (title) => plots.find((html) => html.startsWith(`<figcaption><span>${title}`));
  expect(plot("Kind of solution")).toContain('class="lane ok"');
  expect(plot("Claimed position")).toContain('class="lane alert"');
  expect(plot("Age of the base")).toContain("Seconds");
  for (const title of ["Horizontal protection level", "Claimed position, vertical"])
    expect(plot(title)).toMatch(/text-anchor="end">0\.0\d</);
  expect(plots.at(-1)).toMatch(/Stanford diagram, horizontal.*>0\.01</s);
});
