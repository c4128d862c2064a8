import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { checkDemo } from "../../bindings/files.js";
import { addSeconds, formatTime } from "../../bindings/gnss/time.js";
import { createCheckReport, studyReport } from "../../bindings/report.js";
import { runStudy } from "../../bindings/study.js";
import { NO_CHROMIUM, withPage } from "../support/browser.js";
import { cli, folderWith, testUnless } from "../support/environment.js";
import { navigationText, observationText } from "../support/rinex.js";
import { collect } from "../support/run.js";
import { sceneOf } from "../support/scene.js";
import { epochsOf, highestFirst, keeping, withErrors } from "../support/sky.js";
import { ndjsonOf } from "../support/table.js";

const MARKUP = "<img src=x onerror=alert(1)>";
const inChromium = testUnless(NO_CHROMIUM);

async function demo() {
  const run = await checkDemo();
  return { epochs: await collect(run), summary: run.summary() };
}

function htmlOf({ epochs, summary }) {
  const report = createCheckReport();
  for (const epoch of epochs) report.add(epoch);
  return report.html(summary);
}

/** A stream in which the satellite of this name fails. */
async function streamWithFaulty(name) {
  const epochs = epochsOf({ systems: "G", epochs: 3 });
  const [faulty] = await highestFirst(epochs);
  return ndjsonOf(withErrors(epochs, (id) => (id === faulty ? 300 : 0))).replaceAll(
    `"${faulty}"`,
    JSON.stringify(name),
  );
}

test("a recording's report has its parts in order, the verdict first, and loads nothing", async () => {
  const html = htmlOf(await demo());
  const parts = [
    "was found faulty",
    ">Events<",
    ">Status<",
    ">λ over its threshold<",
    ">Horizontal protection level<",
    "Alert limit, 35 m",
    ">Sky<",
    "Stanford diagram, vertical",
  ];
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
  expect(readFileSync(join(cwd, "r.html"), "utf8")).not.toMatch(/NaN|undefined|Infinity|Stanford/);
});

inChromium("a day at 1 Hz stays small, shows a one-epoch alert, and fits a narrow screen", async () => {
  const { epochs, summary } = await demo();
  const alert = {
    status: "alert",
    hplM: null,
    vplM: null,
    satellites: epochs[0].satellites.map((s) => ({ ...s, lambda: 900 })),
  };
  const day = Array.from({ length: 86_400 }, (_, i) => ({
    ...epochs[i % 100],
    time: formatTime(addSeconds({ week: 2300, secondOfWeek: 0 }, i)),
    ...(i === 43_217 && alert),
  }));
  const html = htmlOf({ epochs: day, summary });
  expect(html.length).toBeLessThan(1e6);
  await withPage(
    async (page) => {
      await page.setContent(html);
      const [mark, lane] = await Promise.all(
        [".lane.alert", ".lane.ok"].map((selector) => page.locator(selector).boundingBox()),
      );
      expect(mark.width).toBeGreaterThanOrEqual(2);
      expect((mark.x + mark.width / 2 - lane.x) / lane.width).toBeCloseTo(0.5, 1);
      const [lambdas, threshold] = await Promise.all(
        [".plot .faint", ".plot .limit"].map((selector) => page.locator(selector).first().boundingBox()),
      );
      expect(lambdas.y).toBeLessThan(threshold.y - 20);
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
    },
    { viewport: { width: 360, height: 700 } },
  );
});

test("a study's report has intervals and the paper's points", async () => {
  const html = studyReport(await runStudy("paper"));
  expect(html.match(/class="band/g)).toHaveLength(3);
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
