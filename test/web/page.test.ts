import { spawn } from "node:child_process";
import { once } from "node:events";
import { gzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { POLICY } from "../../bindings/cli/web.js";
import { NO_CHROMIUM } from "../support/browser.js";
import { CLI, cli, dataFiles, NO_DATA, testUnless } from "../support/environment.js";
import { choose, downloaded, expectSameAsNode, finish, onPage } from "../support/page.js";
import { compactText, navigationText, observationText } from "../support/rinex.js";
import { sceneOf } from "../support/scene.js";

const inChromium = testUnless(NO_CHROMIUM);
const SCENE = sceneOf({ epochs: 20 });

testUnless(NO_CHROMIUM, NO_DATA)("the page gives the same results as Node on the Toulouse files", () =>
  onPage(async (page) => {
    const files = dataFiles("toulouse", /BRDC|1800/);
    await finish(page, choose(page, files));
    expect(await page.innerText("#message")).toMatch(/WebAssembly with SIMD/);
    await expectSameAsNode(page, files);
    await page.fill("#systems", "G");
    await finish(page, page.check("#ignore-health"));
    expect(await page.innerText("#drawing .verdict")).toMatch(/G27 was found faulty.*range was about 3\d0 m off/);
    await expectSameAsNode(page, files, { systems: "G", ignoreHealth: true });
    await finish(page, page.check("#carrier"));
    expect(await page.innerText("#drawing .tiles")).toContain("carrier");
    await expectSameAsNode(page, files, { systems: "G", ignoreHealth: true, carrier: true });
  }),
);

test("the command serves the page on loopback, and says so if its port is taken", async () => {
  const server = spawn(process.execPath, [CLI, "web", "--port", "0"]);
  onTestFinished(() => server.kill());
  const [url, port] = /http:\/\/127\.0\.0\.1:(\d+)\//.exec(await once(server.stdout, "data"));
  const [page, absent] = await Promise.all([fetch(url), fetch(`${url}cli.js`)]);
  expect([page.headers.get("content-security-policy"), absent.status]).toEqual([POLICY, 404]);
  expect(await page.text()).toContain("Connect a receiver");
  expect(cli(["web", port])).toMatchObject({ status: 2, stderr: expect.stringContaining("it is in use") });
});

inChromium("a truth file and a configuration are used as such, files add up, and useless ones are left out", () =>
  onPage(async (page) => {
    const files = [
      { name: "obs", data: observationText(SCENE) },
      { name: "nav", data: navigationText(SCENE) },
    ];
    await finish(page, choose(page, files));
    // The truth is put 3 m from each position that Node finds, along the Earth's axis.
    const rows = (await expectSameAsNode(page, files)).map(({ time, ecefM: [x, y, z] }) => [time, x, y, z + 3]);
    await finish(page, choose(page, [{ name: "path", data: ["time,x,y,z", ...rows].join("\n") }]));
    await finish(
      page,
      choose(page, [
        { name: "notes", data: "%PDF-1.7" },
        { name: "elsewhere", data: observationText(SCENE, { marker: "FAR" }) },
        { name: "own", data: '{ "version": 1, "operation": "npa" }' },
        { name: "misspelt", data: '{ "version": 1, "nois": "urban" }' },
      ]),
    );
    expect(await page.locator("#file-list small").allInnerTexts()).toEqual([
      "observations",
      "orbits",
      "truth",
      expect.stringMatching(/^left out: .*PDF/),
      expect.stringMatching(/^left out: .*marker "FAR"/),
      "settings",
      expect.stringMatching(/^left out: unknown key "nois"/),
    ]);
    const { horizontalErrorM, verticalErrorM } = JSON.parse((await downloaded(page, "NDJSON")).split("\n")[5]);
    expect(Math.hypot(horizontalErrorM, verticalErrorM)).toBeCloseTo(3, 3);
    expect(await page.innerText("#drawing")).toMatch(/Truth.*Alert limit, 556 m.*left out: notes/s);
    expect(JSON.parse(await downloaded(page, "GeoJSON")).features).toHaveLength(20);
    await page.click('[aria-label="Zoom in"]');
    await page.locator(".u-over").first().hover();
    expect(await page.innerText(".readout")).toMatch(/ok · HPL .* error/);
    await finish(page, page.click('[aria-label="Remove path"]'));
    expect(await page.innerText("#drawing")).not.toContain("Truth");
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
    expect(await page.innerText("#drawing")).toMatch(/receiver, 32 satellites\s.*wasm.*×\s+ts\s/);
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
