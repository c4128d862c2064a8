import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { studyReport } from "../../bindings/report.js";
import { runStudy } from "../../bindings/study.js";
import { NO_CHROMIUM, withPage } from "../support/browser.js";
import { cli, folderWith, testUnless } from "../support/environment.js";
import { demo, htmlOf, MARKUP, streamWithFaulty } from "../support/report.js";
import { navigationText, observationText } from "../support/rinex.js";
import { sceneOf } from "../support/scene.js";
import { epochsOf, keeping } from "../support/sky.js";
import { ndjsonOf } from "../support/table.js";

const inChromium = testUnless(NO_CHROMIUM);

/** What a reader sees with scripts off. */
const staticPart = (html) => html.replace(/<script>.*<\/script>/s, "").replace(/ data-plots="[\w+/= ]*"/, "");

test("a recording's report has its parts in order, the verdict first, and loads nothing", async () => {
  const html = staticPart(htmlOf(await demo()));
  const parts = [
    "was found faulty",
    "Horizontal bound, HPL",
    "Noise model</dt><dd><b>geodetic",
    ">Events<",
    ">Ground track<",
    ">5 km<",
    ">Sky<",
    ">Status<",
    ">Horizontal protection level<",
    "Alert limit, 35 m",
    ">Satellites<",
    ">Range residuals<",
    ">Satellite count<",
    ">Dilution of precision<",
    ">λ over its threshold<",
    "Stanford diagram, horizontal",
    ">Nominal 600<",
    "Hazardously misleading (HMI): 0",
    "Stanford diagram, vertical",
  ];
  // The demo's ramp of 0.25 m/s reaches 44.75 m, of which the position and the clock take a little.
  expect(html).toMatch(/G08<\/th><td>excluded<\/td><td>\+4\d(\.\d)? m<.*?<td>injected</);
  const places = parts.map((part) => html.indexOf(part));
  expect(places[0]).toBeGreaterThan(0);
  expect(places).toEqual(places.toSorted((a, b) => a - b));
  expect(html).not.toMatch(/<script|<link|\bsrc=|\bhref=|url\(|NaN|undefined/);
});

test.each([
  ["one epoch", epochsOf({ epochs: 1 })],
  ["no usable epoch", keeping(epochsOf({ epochs: 5 }), (id) => id === "G08")],
])("a run with %s is drawn too", (_, epochs) => {
  const cwd = folderWith({ a: ndjsonOf(epochs) });
  expect(cli(["check", "a", "--report", "r.html"], { cwd }).status).toBe(0);
  expect(staticPart(readFileSync(join(cwd, "r.html"), "utf8"))).not.toMatch(/NaN|undefined|Infinity|Stanford/);
});

test("a plain check neither makes a report nor unpacks the geoid", () => {
  const loaded = (...args) => {
    const cwd = folderWith({ a: ndjsonOf(epochsOf({ epochs: 1 })) });
    cli(["check", "a", ...args], { cwd, env: { ...process.env, NODE_V8_COVERAGE: "coverage" } });
    const [file] = readdirSync(join(cwd, "coverage"));
    const ran = JSON.parse(readFileSync(join(cwd, "coverage", file), "utf8"))
      .result.flatMap(({ functions }) => functions)
      .filter(({ ranges }) => ranges[0].count > 0)
      .map(({ functionName }) => functionName);
    return ["createCheckReport", "unpackGrid"].map((name) => ran.includes(name));
  };
  expect([loaded(), loaded("--report", "r.html", "--format", "nmea")]).toEqual([
    [false, false],
    [true, true],
  ]);
});

test("a study's report has intervals and the paper's points", async () => {
  const html = studyReport(await runStudy("paper"));
  expect(html.match(/class="band/g)).toHaveLength(3);
  expect(html).toMatch(/P is the probability that the original method.*P_M is that of the modified/);
  // Twelve published points, and two in the legend.
  expect(html.match(/ open"/g)).toHaveLength(14);
});

inChromium("markup in a marker, a file name, a satellite or a scenario stays text in every report", async () => {
  const scene = sceneOf();
  const scenario = { version: 1, name: MARKUP, realisations: 10, detectors: [{ kind: "lambda", label: MARKUP }] };
  const cwd = folderWith({
    [MARKUP]: observationText(scene, { marker: MARKUP }).slice(0, -200),
    nav: navigationText(scene),
    stream: await streamWithFaulty(MARKUP),
    scenario: JSON.stringify(scenario),
  });
  await withPage(async (page) => {
    for (const args of [
      ["check", MARKUP, "nav"],
      ["check", "stream"],
      ["study", "run", "scenario"],
    ]) {
      expect(cli([...args, "--report", "r.html"], { cwd }).status).toBe(0);
      await page.goto(pathToFileURL(join(cwd, "r.html")).href);
      if (args[1] === "stream") {
        await page.click(".events button");
        await page.locator(".u-over").first().hover();
        expect(await page.innerText(".toolbar")).toContain(`${MARKUP} excluded`);
      }
      expect(await page.locator("img").count()).toBe(0);
      expect((await page.locator("main").innerText()).split(MARKUP).length).toBeGreaterThan(2);
    }
  });
});

test("a formula stays text in CSV, and an escape sequence stays text in the terminal", async () => {
  const cwd = folderWith({
    formula: await streamWithFaulty('=HYPERLINK("x";-1)'),
    "\x1b[2J": await streamWithFaulty("\x1b]0;x\x07\x9b"),
  });
  expect(cli(["check", "formula", "--format", "csv"], { cwd }).stdout).toContain(`,"'=HYPERLINK(""x"";'-1)",`);
  for (const args of [[], ["--format", "csv"], ["--format", "ndjson"], ["--mask", "\x1b[2J"], ["absent\x1b[2J"]]) {
    const { stdout, stderr } = cli(["check", "\x1b[2J", ...args], { cwd });
    expect(stdout + stderr).toContain("\\u001b");
    expect((stdout + stderr).replaceAll("\n", "")).not.toMatch(/\p{Cc}/u);
  }
});
