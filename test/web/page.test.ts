import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { expect } from "vitest";
import { POLICY, serve } from "../../bindings/cli/web.js";
import { NO_CHROMIUM, withPage } from "../support/browser.js";
import { dataFiles, NO_DATA, testUnless } from "../support/environment.js";
import { compactText, navigationText, observationText } from "../support/rinex.js";
import { check, distance } from "../support/run.js";
import { sceneOf } from "../support/scene.js";

const inChromium = testUnless(NO_CHROMIUM);
const SCENE = sceneOf({ epochs: 20 });

async function onPage(work, policy = POLICY) {
  const server = await serve(new URL("../../dist/web/", import.meta.url), 0, policy);
  try {
    await withPage(async (page) => {
      await page.goto(`http://127.0.0.1:${server.address().port}/`);
      await work(page);
    });
  } finally {
    server.close();
  }
}

/** Does something that starts a task, and waits for the task to end in `state`. */
async function finish(page, action, state = "done") {
  await action;
  await page.waitForSelector(`body[data-state="${state}"]`, { timeout: 120_000 });
}

const choose = (page, files) =>
  page.setInputFiles(
    "#files",
    files.map(({ name, data }) => ({ name, mimeType: "application/octet-stream", buffer: Buffer.from(data) })),
  );

async function downloaded(page, label) {
  const [download] = await Promise.all([page.waitForEvent("download"), page.click(`text=Download ${label}`)]);
  return readFileSync(await download.path(), "utf8");
}

async function expectSameAsNode(page, files, options = {}) {
  const inBrowser = (await downloaded(page, "NDJSON"))
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  const { epochs } = await check(files, options);
  const decisions = ({ time, status, excluded, satellites }) => [
    time,
    status,
    excluded,
    satellites.map(({ id, state }) => id + state),
  ];
  expect(inBrowser.map(decisions)).toEqual(epochs.map(decisions));
  // The two V8s may round a sine differently.
  expect(
    Math.max(
      ...epochs.map(({ ecefM, hplM }, i) =>
        Math.max(distance(ecefM, inBrowser[i].ecefM), Math.abs(hplM - inBrowser[i].hplM)),
      ),
    ),
  ).toBeLessThan(1e-4);
}

testUnless(NO_CHROMIUM, NO_DATA)("the page gives the same results as Node on the Toulouse files", () =>
  onPage(async (page) => {
    const files = dataFiles("toulouse", /BRDC|1800/);
    await finish(page, choose(page, files));
    expect(await page.innerText("#message")).toMatch(/WebAssembly with SIMD/);
    await expectSameAsNode(page, files);
    await page.fill("#systems", "G");
    await finish(page, page.check("#ignore-health"));
    expect(await page.innerText("#drawing .verdict")).toMatch(/G27 was found faulty/);
    await expectSameAsNode(page, files, { systems: "G", ignoreHealth: true });
  }),
);

inChromium("files can be dropped one at a time, gzip of several members included", () =>
  onPage(async (page) => {
    const text = compactText(SCENE);
    const files = [
      { name: "obs", data: Buffer.concat([gzipSync(text.slice(0, 900)), gzipSync(text.slice(900))]) },
      { name: "nav", data: navigationText(SCENE) },
    ];
    const drop = ({ name, data }) =>
      page.evaluate(
        ([fileName, bytes]) => {
          const dataTransfer = new DataTransfer();
          dataTransfer.items.add(new File([Uint8Array.from(bytes)], fileName));
          document.dispatchEvent(new DragEvent("drop", { dataTransfer }));
        },
        [name, [...Buffer.from(data)]],
      );
    await finish(page, drop(files[0]), "failed");
    expect(await page.innerText("#error")).toMatch(/supply a RINEX navigation file/);
    await finish(page, drop(files[1]));
    await expectSameAsNode(page, files);
  }),
);

inChromium("a wrong file gets a clear message, and markup or a formula in a name stays text", () =>
  onPage(async (page) => {
    const markup = "<img src=x onerror=alert(1)>";
    await finish(
      page,
      choose(page, [{ name: `${markup}.gz`, data: "<html><body>Please sign in</body></html>" }]),
      "failed",
    );
    expect(await page.innerText("#error")).toMatch(`${markup}.gz: is an HTML page`);
    await page.click("#clear");
    await finish(
      page,
      choose(page, [
        { name: `=1+1${markup}`, data: observationText(SCENE, { marker: `=cmd()${markup}` }).slice(0, -200) },
        { name: "nav", data: navigationText(SCENE) },
      ]),
    );
    expect(await page.innerText("#title")).toBe(`=cmd()${markup}`);
    expect(await page.innerText("#drawing")).toContain(`=1+1${markup}, line`);
    expect(await page.locator("img").count()).toBe(0);
    expect(await downloaded(page, "Report")).not.toContain("<img");
    expect(await downloaded(page, "CSV")).not.toMatch(/(^|,)"?=/m);
  }),
);

inChromium("the demo runs, and a fault set with the control is caught", () =>
  onPage(async (page) => {
    await finish(page, page.click("#demo"));
    expect(await page.innerText("#drawing .verdict")).toMatch(/G08 was found faulty/);
    await finish(page, page.selectOption("#kind", "step"));
    await finish(page, page.selectOption("#satellite", "E05"));
    expect(await page.innerText("#drawing")).toMatch(
      /E05 was found faulty.*a step of 25 m on E05 .*excluded after 0 s/s,
    );
  }),
);

inChromium("the paper's study and the race run, and a task can be cancelled", () =>
  onPage(async (page) => {
    await page.click("#race");
    await page.waitForSelector("progress[value]");
    await finish(page, page.click("#cancel"), "cancelled");
    await finish(page, page.click("#paper"));
    expect(JSON.parse(await downloaded(page, "JSON")).modified[5]).toBeCloseTo(0.82, 1);
    await finish(page, page.click("#race"));
    expect(await page.innerText("#drawing")).toMatch(/receiver\s+32\s.*µs.*µs.*×/);
  }),
);

inChromium("under a policy that forbids WASM, auto falls back and says so", () =>
  onPage(
    async (page) => {
      await finish(page, page.click("#demo"));
      expect(await page.innerText("#message")).toMatch(
        /Fell back to the TypeScript twin, because WebAssembly.*Content Security/i,
      );
      expect(await page.innerText("#drawing .verdict")).toMatch(/G08 was found faulty/);
      await page.selectOption("#engine", "wasm");
      await finish(page, page.click("#demo"), "failed");
      expect(await page.innerText("#error")).toMatch(/WebAssembly with SIMD is not available/);
    },
    POLICY.replace(" 'wasm-unsafe-eval'", ""),
  ),
);
