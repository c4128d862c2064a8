import { gunzipSync } from "node:zlib";
import { expect } from "vitest";
import { NO_CHROMIUM } from "../support/browser.js";
import { dataFiles, NO_DATA, testUnless } from "../support/environment.js";
import { choose, epochsOn, expectSameAsNode, finish, goTo, isInView, PHONE, pageOpener } from "../support/page.js";
import { MARKUP, streamWithFaulty } from "../support/report.js";
import { navigationText, observationText } from "../support/rinex.js";
import { rtcmParts, stationFrame } from "../support/rtcm.js";
import { check } from "../support/run.js";
import { MARKER, sceneOf } from "../support/scene.js";
import { epochsOf } from "../support/sky.js";
import { ndjsonOf } from "../support/table.js";
import { ubxParts } from "../support/ubx.js";

const inChromium = testUnless(NO_CHROMIUM);

const onPage = pageOpener(standInPorts);

/**
 * Runs in the page: two serial ports, which the test feeds through `lines`. The chooser gives `lines[chosen]`, and the
 * errors have the names that the Web Serial specification gives them.
 */
function standInPorts() {
  const lines = [0, 1].map((usbProductId) => {
    const line = { baudRates: [], isOpen: false, isBusy: false, feed: undefined };
    const port = {
      readable: null,
      getInfo: () => ({ usbProductId }),
      async open({ baudRate }) {
        if (line.isOpen) throw new DOMException("The port is already open.", "InvalidStateError");
        if (line.isBusy) throw new DOMException("Failed to open serial port.", "NetworkError");
        Object.assign(line, { baudRates: [...line.baudRates, baudRate], isOpen: true });
        port.readable = new ReadableStream({ start: (feed) => Object.assign(line, { feed }) });
      },
      async close() {
        port.readable = null;
        line.isOpen = false;
      },
    };
    return Object.assign(line, { port });
  });
  Object.assign(window, { lines, line: lines[0], chosen: 0 });
  async function requestPort() {
    if (!lines[window.chosen]) throw new DOMException("No port selected by the user.", "NotFoundError");
    return lines[window.chosen].port;
  }
  Object.defineProperty(navigator, "serial", {
    value: { requestPort, getPorts: async () => lines.map(({ port }) => port) },
  });
}

const onLivePage = (work, options = {}) => onPage(work, { job: "live", ...options });

async function connect(page) {
  await page.click("#connect");
  await page.waitForSelector('body[data-state="live"]');
}

/** In pieces that cut through frames, as a serial line's do. */
function send(page, bytes, index = 0) {
  return page.evaluate(
    ([base64, to]) => {
      const all = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
      for (let at = 0; at < all.length; at += 1021) lines[to].feed.enqueue(all.slice(at, at + 1021));
    },
    [Buffer.from(bytes).toString("base64"), index],
  );
}

async function answerTo(page, button, pattern) {
  await page.click(button);
  await page.waitForSelector(`#fault-answer >> text=${pattern}`);
}

/** Notes all that the banner says, so that a slow machine cannot miss a passing status. Returns a wait for the next match. */
async function watchBanner(page) {
  await page.evaluate(() => {
    const banner = document.getElementById("live");
    Object.assign(window, { said: [] });
    new MutationObserver(() => said.push(banner.textContent)).observe(banner, { childList: true, subtree: true });
  });
  return (pattern) =>
    page.waitForFunction((source) => {
      const at = said.findIndex((text) => new RegExp(source, "s").test(text));
      return at >= 0 && said.splice(0, at + 1);
    }, pattern.source);
}

function liveInput(bytes) {
  async function* data() {
    yield bytes;
  }
  return [{ name: "port", data: data(), live: true }];
}

testUnless(NO_CHROMIUM, NO_DATA)("a real UBX log through a serial port gives the same results as Node", () =>
  onLivePage(async (page) => {
    const bytes = gunzipSync(dataFiles("receivers/ubx-coldstart", /ubx/)[0].data).subarray(0, 400_000);
    const { epochs } = await check(liveInput(bytes));
    // These bytes hold 68 epochs, and the fifth orbit comes after 11 of them.
    expect(epochs.filter(({ hplM }) => hplM).length).toBeGreaterThan(50);
    await page.selectOption("#baud", "460800");
    await connect(page);
    await send(page, bytes);
    await page.waitForFunction(() => line.feed.desiredSize > 0);
    await finish(page, page.click("#stop"));
    await expectSameAsNode(page, liveInput(bytes));
    expect(await page.evaluate("[line.baudRates, line.isOpen]")).toEqual([[460800], false]);
  }),
);

inChromium("a receiver's status turns for a stall, a pulled cable and an injected fault, and comes back", () =>
  onLivePage(async (page) => {
    const { ephemerides, epochs } = ubxParts(sceneOf({ epochs: 20, intervalS: 1 }));
    const says = await watchBanner(page);
    await connect(page);
    await says(/UNAVAILABLE.*waiting/);
    await send(page, Buffer.concat([ephemerides, ...epochs.slice(0, 10)]));
    await says(/OK/);
    await says(/UNAVAILABLE/);
    expect(await page.innerText("#live-tiles")).not.toMatch(/\d m/);
    expect(await page.innerText("#live-picture")).toMatch(/Ground track.*Sky.*Horizontal protection level/s);

    await page.evaluate('line.feed.error(new DOMException("The device has been lost.", "NetworkError"))');
    await says(/UNAVAILABLE.*the receiver is disconnected; plug it in again/);
    await page.waitForFunction(() => line.baudRates.length === 2);
    await page.selectOption("#kind", "step");
    await page.fill("#size", "200");
    const satellite = await page.inputValue("#satellite");
    await answerTo(page, "#inject", `/Injecting a step of 200 m on ${satellite}/`);
    await send(page, Buffer.concat(epochs.slice(10)));
    await says(new RegExp(`EXCLUDED.*${satellite}`));
    await finish(page, page.click("#stop"));
    expect(await page.innerText("#drawing")).toMatch(new RegExp(`${satellite} was found faulty.*a step of 200 m`, "s"));
  }),
);

inChromium("every order to inject is answered at once and truly, and no other satellite gets the fault", () =>
  onLivePage(async (page) => {
    const scene = sceneOf({ epochs: 16, intervalS: 1 });
    for (const epoch of scene.epochs.slice(8)) epoch.satellites = epoch.satellites.filter(({ id }) => id !== "G03");
    const { ephemerides, epochs } = ubxParts(scene);
    const says = await watchBanner(page);
    await connect(page);
    await answerTo(page, "#inject", "/Not injected: There is no satellite/");
    await send(page, Buffer.concat([ephemerides, ...epochs.slice(0, 8)]));
    await says(/OK/);
    await page.selectOption("#satellite", "G03");
    await send(page, Buffer.concat(epochs.slice(8, 10)));
    await page.waitForSelector('#satellite :checked:text-is("G03 (gone)")', { state: "attached" });
    await answerTo(page, "#inject", "/Not injected: G03 has gone/");

    await page.selectOption("#satellite", "G04");
    await page.selectOption("#kind", "none");
    await answerTo(page, "#inject", "/Not injected: “Kind” is off/");
    await page.selectOption("#kind", "noise");
    for (const size of ["", "-1"]) {
      await page.fill("#size", size);
      await answerTo(page, "#inject", `/Not injected: “Size” must be ${size ? "above 0" : "a number"}/`);
    }
    await page.selectOption("#kind", "step");
    await page.fill("#size", "200");
    await answerTo(page, "#inject", "/Injecting a step of 200 m on G04/");
    await send(page, Buffer.concat(epochs.slice(10, 13)));
    await says(/EXCLUDED.*G04/);
    await page.fill("#size", "300");
    await answerTo(page, "#inject", "/step of 300 m.*G04 is already excluded/");
    await send(page, Buffer.concat(epochs.slice(13)));
    await page.waitForSelector("#fault-note >> text=/300 m on G04: not tested/");
    await answerTo(page, "#heal", "/The fault ends/");
    await finish(page, page.click("#stop"));
    const report = await page.innerText("#drawing");
    expect(report).toMatch(/step of 300 m on G04: not tested, as it was excluded before/);
    expect(report).not.toMatch(/no effect|on G03/);
  }),
);

inChromium("a receiver's report outlives a fault control, a dismissed chooser, a busy port and a reload", () =>
  onLivePage(async (page) => {
    const { ephemerides, epochs } = ubxParts(sceneOf({ epochs: 6, intervalS: 1 }));
    const bytes = Buffer.concat([ephemerides, ...epochs]);
    const isGuarded = () => page.evaluate(() => !dispatchEvent(new Event("beforeunload", { cancelable: true })));
    const says = await watchBanner(page);
    await connect(page);
    await send(page, bytes);
    await says(/OK/);
    expect(await isGuarded()).toBe(true);
    await finish(page, page.click("#stop"));
    const report = await page.innerText("#drawing");

    await page.selectOption("#kind", "ramp");
    await page.evaluate("chosen = undefined");
    await finish(page, page.click("#connect"), "failed");
    expect(await page.innerText("#error")).toMatch(/^No port was chosen.*plug it in/);
    await page.evaluate("chosen = 0, line.isBusy = true");
    await page.click("#connect");
    await page.waitForSelector("#error >> text=/^The receiver's port would not open. Close any other program/");
    expect(await page.innerText("#drawing")).toBe(report);

    await page.waitForSelector("#kept >> text=kept in this browser");
    expect(await isGuarded()).toBe(false);
    await finish(page, page.reload());
    expect(await page.innerText("#drawing")).toBe(report);
    expect((await epochsOn(page)).filter(({ hplM }) => hplM)).toHaveLength(6);
    page.once("dialog", (dialog) => dialog.accept());
    await finish(page, page.click('[aria-label^="Discard"]'), "idle");
    expect([await page.innerText("#kept"), await page.isVisible("#result")]).toEqual(["", false]);
  }),
);

inChromium("a second port is the base, and the rover goes on when it is unplugged", () =>
  onLivePage(async (page) => {
    const scene = sceneOf({ epochs: 8, intervalS: 1 });
    const [rover, base] = [ubxParts(scene), rtcmParts(scene)];
    await page.evaluate("chosen = 1");
    await page.click("#base-port");
    await finish(page, page.click("#connect"), "failed");
    expect(await page.innerText("#error")).toMatch(/That is the base's port/);
    await page.evaluate("chosen = 0");
    const says = await watchBanner(page);
    await connect(page);
    // RTCM carries no week, so the rover must speak first.
    await send(page, Buffer.concat([rover.ephemerides, rover.epochs[0]]));
    await says(/OK/);
    await send(page, Buffer.concat([stationFrame(MARKER), ...base.epochs.slice(1, 5)]), 1);
    await send(page, Buffer.concat(rover.epochs.slice(1, 5)));
    await says(/OK.*(differential|float|fixed)/);
    await page.evaluate('lines[1].isBusy = true, lines[1].feed.error(new DOMException("Lost.", "NetworkError"))');
    await send(page, Buffer.concat(rover.epochs.slice(5)));
    await says(/OK.*the base is disconnected/);
    expect(await page.innerText("#live-tiles")).toContain("Solution");
    await finish(page, page.click("#stop"));
    expect(await page.innerText("#drawing")).toContain("relative to the base");
  }),
);

inChromium("a replay plays the panel's fault, and on a phone its verdict comes into view", () =>
  onPage(async (page) => {
    await page.click("#demo");
    await goTo(page, "live");
    await page.click("#fault summary");
    await page.selectOption("#kind", "step");
    await page.fill("#start", "2");
    await page.selectOption("#speed", "30");
    const says = await watchBanner(page);
    await page.click("#replay");
    await says(/EXCLUDED.*G08/);
    await finish(page, page.click("#stop"));
    expect(await page.innerText("#drawing .verdict")).toMatch(/G08 was found faulty/);
    expect(await isInView(page, "#drawing .verdict")).toBe(true);
  }, PHONE),
);

inChromium("in a slow replay a fault starts with the very next epoch, and the live view says why a bound is wide", () =>
  onLivePage(async (page) => {
    const scene = sceneOf({ epochs: 4, intervalS: 30 });
    const files = [
      { name: "obs", data: observationText(scene) },
      { name: "nav", data: navigationText(scene, { ionosphere: null }) },
    ];
    await choose(page, files);
    await page.click("#replay");
    await page.waitForSelector(
      "#live-advice >> text=/limited by no ionosphere model yet.*add a RINEX navigation file/",
    );
    const satellite = await page.inputValue("#satellite");
    await answerTo(page, "#inject", "/from the next epoch/");
    // Stopping ends the wait for the epoch that is due.
    await finish(page, page.click("#stop"));
    expect((await epochsOn(page)).map(({ injected = [] }) => injected)).toEqual([[], [satellite]]);
  }),
);

inChromium("the demo of a wrong fix turns the banner when the claim is contradicted", () =>
  onLivePage(async (page) => {
    await page.selectOption("#subject", "wrong-fix");
    await page.selectOption("#speed", "300");
    const says = await watchBanner(page);
    await page.click("#replay");
    for (const pattern of [/OK.*claim consistent/, /CLAIM CONTRADICTED.*0\.2\d* m off/, /OK/]) await says(pattern);
    await finish(page);
  }),
);

inChromium("a replay keeps its recording's pace, shows a gap as a stall, and ends in a report", () =>
  onLivePage(async (page) => {
    const files = [{ name: "log", data: ndjsonOf(epochsOf({ epochs: 17 }).filter((_, i) => i < 4 || i > 14)) }];
    await choose(page, files);
    await page.selectOption("#speed", "5");
    const says = await watchBanner(page);
    const startMs = performance.now();
    await page.click("#replay");
    for (const pattern of [/OK/, /UNAVAILABLE.*stalled/, /OK/]) await says(pattern);
    await finish(page);
    // 16 s of recording. A slow machine can only make it longer.
    expect(performance.now() - startMs).toBeGreaterThan(16_000 / 5);
    await expectSameAsNode(page, files);
  }),
);

inChromium("markup in a satellite's name stays text in the live view", () =>
  onLivePage(async (page) => {
    await choose(page, [{ name: "log", data: await streamWithFaulty(MARKUP) }]);
    const says = await watchBanner(page);
    await page.click("#replay");
    await says(/EXCLUDED.*<img/);
    await finish(page);
    expect(await page.textContent("#live-picture")).toContain(MARKUP.slice(0, 10));
    expect(await page.locator("img").count()).toBe(0);
  }),
);
