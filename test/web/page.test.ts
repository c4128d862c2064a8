import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { POLICY } from "../../bindings/cli/web.js";
import { predictPlace } from "../../bindings/predict/place.js";
import { NO_CHROMIUM } from "../support/browser.js";
import { CLI, cli, dataFiles, folderWith, NO_DATA, testUnless } from "../support/environment.js";
import {
  choose,
  downloaded,
  epochsOn,
  expectSameAsNode,
  finish,
  goTo,
  isInView,
  PHONE,
  pageOpener,
  rolesOn,
} from "../support/page.js";
import { compactText, navigationText, observationText } from "../support/rinex.js";
import { MARKER, sceneOf } from "../support/scene.js";

const inChromium = testUnless(NO_CHROMIUM);
const onPage = pageOpener();
const SCENE = sceneOf({ epochs: 20 });
const FILES = [
  { name: "obs", data: observationText(SCENE) },
  { name: "nav", data: navigationText(SCENE) },
];
const VERDICT = "#drawing .verdict";

/** As a user does: a field takes effect when it is left. */
async function enter(page, selector, text) {
  await page.fill(selector, text);
  await page.press(selector, "Enter");
}

testUnless(NO_CHROMIUM, NO_DATA)("the page gives the same results as Node on the Toulouse files", () =>
  onPage(async (page) => {
    const [orbits, observations] = dataFiles("toulouse", /BRDC|1800/);
    // Reading the whole day's orbits would take most of the time.
    const records = String(gunzipSync(orbits.data)).split(/^(?=[A-Z]\d\d 202\d )/m);
    const near = records.filter((record, i) => i === 0 || /^... 2024 01 01 (1[6-9]|20) /.test(record));
    const files = [{ name: "nav", data: near.join("") }, observations];
    await finish(page, choose(page, files));
    expect(await page.innerText("#message")).toMatch(/WebAssembly with SIMD/);
    await expectSameAsNode(page, files);
    await page.$$eval("#systems input", (boxes) => {
      for (const box of boxes) box.checked = false;
    });
    await page.getByLabel("GPS", { exact: true }).first().check();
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
    await finish(page, choose(page, FILES));
    // The truth is put 3 m from each position that Node finds, along the Earth's axis.
    const rows = (await expectSameAsNode(page, FILES)).map(({ time, ecefM: [x, y, z] }) => [time, x, y, z + 3]);
    await finish(page, choose(page, [{ name: "path", data: ["time,x,y,z", ...rows].join("\n") }]));
    await finish(
      page,
      choose(page, [
        { name: "notes", data: "%PDF-1.7" },
        { name: "own", data: '{ "version": 1, "operation": "npa" }' },
        { name: "misspelt", data: '{ "version": 1, "nois": "urban" }' },
      ]),
    );
    expect(await rolesOn(page)).toEqual([
      "observations",
      "orbits",
      "truth",
      expect.stringMatching(/^left out: .*PDF/),
      "settings",
      expect.stringMatching(/^left out: unknown key "nois"/),
    ]);
    const { horizontalErrorM, verticalErrorM } = (await epochsOn(page))[5];
    expect(Math.hypot(horizontalErrorM, verticalErrorM)).toBeCloseTo(3, 3);
    expect(await page.innerText("#drawing")).toMatch(/Truth.*Alert limit, 556 m.*left out: notes/s);
    expect(JSON.parse(await downloaded(page, "GeoJSON")).features).toHaveLength(20);
    expect(await page.$$eval("#downloads a", (links) => links.map((link) => link.download))).toEqual(
      ["report.html", "epochs.csv", "epochs.ndjson", "epochs.geojson", "epochs.kml"].map(
        (end) => `TEST-20240306-1200-${end}`,
      ),
    );
    await page.click('[aria-label="Zoom in"]');
    await page.locator(".u-over").first().hover();
    expect(await page.innerText(".readout")).toMatch(/ok · HPL .* error/);
    await finish(page, page.click('[aria-label="Remove path"]'));
    expect(await page.innerText("#drawing")).not.toContain("Truth");
  }),
);

inChromium("the controls show the settings in force, and refuse a mistake by its label", () =>
  onPage(async (page) => {
    const configured = {
      systems: "G",
      maskDeg: 20,
      doppler: false,
      operation: { horizontalM: 70 },
      maxGapS: 90,
      motion: { preset: "static", wanderM2PerS: 1 },
    };
    const shown = async () => [
      await page.$$eval("#systems :checked", (boxes) => boxes.map(({ value }) => value).join("")),
      await page.isChecked("#no-doppler"),
      ...(await Promise.all(["#mask", "#operation-horizontal", "#motion"].map((id) => page.inputValue(id)))),
    ];
    await finish(page, choose(page, [...FILES, { name: "own", data: JSON.stringify({ version: 1, ...configured }) }]));
    expect(await shown()).toEqual(["G", true, "20", "70", "from the configuration"]);
    expect(await page.innerText("#settings-note")).toContain("also sets maxGapS 90");
    expect(await page.innerText("#drawing")).toMatch(/differ from the defaults: only GPS; “No Doppler”;.*“Mask” 20°/);
    // Going back to a default must override the file too.
    await finish(page, page.uncheck("#no-doppler"));
    await expectSameAsNode(page, FILES, { ...configured, doppler: true });

    await finish(page, page.uncheck('#systems [value="G"]'), "failed");
    expect(await page.innerText("#error")).toBe("Tick at least one satellite system.");
    await finish(page, enter(page, "#mask", "95"), "failed");
    await page.check('#systems [value="E"]');
    expect(await page.innerText("#error")).toBe("“Mask” must be a number from 0 to 89.");
    expect(await page.isVisible("#result")).toBe(false);
    await page.click("#reset");
    await finish(page, choose(page, [{ name: "ism", data: '{ "version": 1, "constellations": {} }' }]));
    expect([await page.inputValue("#mask"), await page.inputValue("#threats")]).toEqual(["20", "araim"]);
    await page.click("#clear");
    expect(await shown()).toEqual(["GECRJ", false, "", "", ""]);
    await finish(page, choose(page, FILES));
    await expectSameAsNode(page, FILES);
  }),
);

inChromium("two receivers are refused as one, and taken as a rover and its base, with a claim", () =>
  onPage(
    async (page) => {
      const base = { name: "other", data: observationText(SCENE, { marker: "BASE" }) };
      await finish(page, choose(page, [...FILES, base]), "failed");
      expect(await page.innerText("#error")).toMatch(/^other: .*obs .*cannot be checked as one.*“Use as the base”/);
      await finish(page, page.click('[aria-label="Use as the base: other"]'));
      expect(await page.innerText("#drawing")).toMatch(/may be metres off.*in “Base position”/);
      expect(await page.innerText("#drawing")).not.toMatch(/ --[a-z]/);
      await finish(page, enter(page, "#base-position", "45, 0"), "failed");
      expect(await page.innerText("#error")).toMatch(/^“Base position” must be three numbers/);
      // The scene's marker is at 45° N, 0° E.
      await finish(page, enter(page, "#base-position", "45 0 0"));

      const claims = SCENE.epochs.map(({ elapsedS }, i) => {
        const time = new Date(Date.UTC(2024, 2, 6, 12, 0, elapsedS)).toISOString().slice(0, 19);
        return [time, MARKER[0], i < 15 ? 0 : 50, MARKER[2]];
      });
      const claimed = { name: "claims", data: ["time,x,y,z", ...claims].join("\n") };
      await finish(page, choose(page, [claimed], "#claim-file"));
      expect(await rolesOn(page)).toEqual(["observations", "orbits", "base", "claim"]);
      expect(await page.innerText(VERDICT)).toMatch(/claimed position is contradicted in 5 of/);
      await expectSameAsNode(page, FILES, { base: { files: [base], positionM: MARKER }, claimed });
      // Going on without the base that was given would answer another question.
      await finish(page, choose(page, [{ name: "other", data: "%PDF-1.7" }], "#base-files"), "failed");
      expect(await page.innerText("#error")).toMatch(/^other: .*PDF/);
    },
    { job: "base" },
  ),
);

inChromium("a dropped folder is read, and a file that has since changed is named", () =>
  onPage(async (page) => {
    const folder = join(folderWith(), "day");
    mkdirSync(join(folder, "orbits"), { recursive: true });
    const contents = { obs: FILES[0].data, "orbits/nav": FILES[1].data, ".DS_Store": "junk" };
    for (const [name, data] of Object.entries(contents)) writeFileSync(join(folder, name), data);
    const session = await page.context().newCDPSession(page);
    const data = { items: [], files: [folder], dragOperationsMask: 1 };
    for (const type of ["dragEnter", "dragOver", "drop"])
      await session.send("Input.dispatchDragEvent", { type, x: 300, y: 180, data });
    await finish(page);
    expect(await page.locator("#file-list .entry").allInnerTexts()).toEqual([
      "day/obs observations",
      "day/orbits/nav orbits",
    ]);
    await expectSameAsNode(page, FILES);
    rmSync(join(folder, "obs"));
    await finish(page, page.check("#carrier"), "failed");
    expect(await page.innerText("#error")).toMatch(/^day\/obs: cannot be read.*add it again/);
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

inChromium("the demo leaves the files listed, and a fault set with the control is caught", () =>
  onPage(async (page) => {
    await finish(page, choose(page, FILES));
    await finish(page, page.click("#demo"));
    expect(await page.innerText(VERDICT)).toMatch(/G08 was found faulty/);
    expect(await rolesOn(page)).toEqual(["observations", "orbits"]);
    await page.selectOption("#kind", "step");
    await finish(page, page.selectOption("#satellite", "E05"));
    expect(await page.innerText("#drawing")).toMatch(
      /E05 was found faulty.*a step of 25 m on E05 .*excluded after 0 s/s,
    );
    await finish(page, page.click("#check"));
    expect(await page.inputValue("#kind")).toBe("none");
    await expectSameAsNode(page, FILES);
  }),
);

inChromium("the paper's study and the race run, and a cancelled task can be run again", () =>
  onPage(
    async (page) => {
      await finish(page, page.click("#paper"));
      expect(JSON.parse(await downloaded(page, "JSON")).modified[5]).toBeCloseTo(0.82, 1);
      await page.click("#race");
      await page.waitForSelector("progress[value]");
      await finish(page, page.click("#cancel"), "cancelled");
      expect(await page.innerText("#message")).toMatch(/Cancelled.*from an earlier run/);
      await finish(page, page.click("#again"));
      expect(await page.innerText("#drawing")).toMatch(/receiver, 32 satellites\s.*wasm.*×\s+ts\s/);
    },
    { job: "studies" },
  ),
);

inChromium("a prediction is Node's, and each job keeps its own result", () =>
  onPage(async (page) => {
    await finish(page, choose(page, FILES));
    await goTo(page, "predict");
    expect(await page.isVisible("#result")).toBe(false);
    const fields = { latitude: "45", longitude: "0", from: "2024-03-06T12:00", hours: "0.5", without: "G02, E03@600" };
    for (const [id, text] of Object.entries(fields)) await page.fill(`#${id}`, text);
    const ism = { version: 1, constellations: { G: { uraM: 4 } } };
    await finish(page, choose(page, [FILES[1], { name: "ism", data: JSON.stringify(ism) }, FILES[0]], "#orbits"));
    expect(await rolesOn(page, "#orbit-list")).toEqual([
      "orbits",
      "support message",
      expect.stringMatching(/^left out/),
    ]);
    const options = { from: fields.from, hours: 0.5, without: ["G02", "E03@600"], operation: "npa", ism };
    const { steps } = await predictPlace([FILES[1]], { latitudeDeg: 45, longitudeDeg: 0 }, options);
    expect(steps.filter(({ hplM }) => hplM)).toHaveLength(31);
    expect(JSON.parse(await downloaded(page, "JSON")).steps.map(({ hplM }) => hplM)).toEqual(
      steps.map(({ hplM }) => expect.closeTo(hplM, 3)),
    );
    await finish(page, enter(page, "#without", "five"), "failed");
    expect(await page.innerText("#error")).toMatch(/^“Without satellites” takes ids.*"five"/);
    await page.fill("#without", "");
    await page.selectOption("#where", "world");
    await finish(page, enter(page, "#grid", "60"));
    expect(JSON.parse(await downloaded(page, "JSON")).points).toHaveLength(18);
    expect((await page.locator("svg.world").first().boundingBox()).width).toBeGreaterThan(1000);
    await page.goBack();
    await page.waitForSelector('#title:text-is("TEST")');
  }),
);

inChromium("on a phone the progress, the error and the verdict come into view, and every target is big enough", () =>
  onPage(async (page) => {
    await page.click("#settings summary");
    await page.click("#fault summary");
    await finish(page, choose(page, [FILES[0]]), "failed");
    expect(await isInView(page, "#error")).toBe(true);
    await finish(page, choose(page, [FILES[1]]));
    expect(await isInView(page, VERDICT)).toBe(true);
    // A user who changes a setting stays at it, and is told the verdict at the foot of the screen.
    await page.evaluate("scrollTo(0, 0)");
    await finish(page, page.selectOption("#noise", "urban"));
    expect(await page.evaluate("scrollY")).toBe(0);
    expect(await isInView(page, "#to-result")).toBe(true);
    await page.click("#to-result");
    expect(await isInView(page, VERDICT)).toBe(true);
    for (const job of ["live", "base", "predict", "studies", "files"]) {
      await goTo(page, job);
      const small = await page.$$eval("a, button, select, summary, input", (controls) =>
        controls.flatMap((control) => {
          const target = control.matches("[type=checkbox], [type=file]") ? control.closest("label") : control;
          const { width, height } = target.getBoundingClientRect();
          return target.checkVisibility() && Math.min(width, height) < 43.5 ? [target.outerHTML] : [];
        }),
      );
      expect([job, small, await page.evaluate("document.documentElement.scrollWidth")]).toEqual([job, [], 390]);
    }
  }, PHONE),
);

inChromium("the keyboard alone reads an epoch and follows a satellite, and its focus stays in view", () =>
  onPage(async (page) => {
    async function tabTo(selector) {
      for (let stops = 0; stops < 30; stops++) {
        await page.keyboard.press("Tab");
        expect(await isInView(page, ":focus")).toBe(true);
        if (await page.$eval(":focus", (focused, wanted) => focused.matches(wanted), selector)) return;
      }
      throw new Error(`the Tab key does not reach ${selector}`);
    }
    await tabTo("#demo");
    await finish(page, page.keyboard.press("Enter"));
    expect(await isInView(page, ":focus")).toBe(true);
    await tabTo(".toolbar input");
    await page.keyboard.press("ArrowRight");
    expect(await page.innerText(".readout")).toMatch(/HPL/);
    await tabTo(".toolbar select");
    await page.keyboard.press("ArrowDown");
    expect(await page.locator("#drawing .followed").count()).toBeGreaterThan(0);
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
      await finish(page, page.selectOption("#engine", "wasm"), "failed");
      expect(await page.innerText("#error")).toMatch(/WebAssembly with SIMD is not available/);
    },
    { policy: POLICY.replace(" 'wasm-unsafe-eval'", "") },
  ),
);
