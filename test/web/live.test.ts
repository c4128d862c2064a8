import { gunzipSync } from "node:zlib";
import { expect } from "vitest";
import { NO_CHROMIUM } from "../support/browser.js";
import { dataFiles, NO_DATA, testUnless } from "../support/environment.js";
import { choose, expectSameAsNode, finish, onPage } from "../support/page.js";
import { MARKUP, streamWithFaulty } from "../support/report.js";
import { check } from "../support/run.js";
import { sceneOf } from "../support/scene.js";
import { epochsOf } from "../support/sky.js";
import { ndjsonOf } from "../support/table.js";
import { ubxParts } from "../support/ubx.js";

const inChromium = testUnless(NO_CHROMIUM);

/** Runs in the page: a serial port that the test feeds through `line`. */
function standInPort() {
  const line = { baudRates: [], isOpen: false, feed: undefined };
  const port = {
    readable: null,
    getInfo: () => ({}),
    async open({ baudRate }) {
      Object.assign(line, { baudRates: [...line.baudRates, baudRate], isOpen: true });
      port.readable = new ReadableStream({ start: (feed) => Object.assign(line, { feed }) });
    },
    async close() {
      port.readable = null;
      line.isOpen = false;
    },
  };
  Object.assign(window, { line });
  Object.defineProperty(navigator, "serial", {
    value: { requestPort: async () => port, getPorts: async () => [port] },
  });
}

async function connect(page) {
  await page.addInitScript(standInPort);
  await page.reload();
  await page.selectOption("#baud", "460800");
}

/** In pieces that cut through frames, as a serial line's do. */
function send(page, bytes) {
  return page.evaluate((base64) => {
    const all = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
    for (let at = 0; at < all.length; at += 1021) line.feed.enqueue(all.slice(at, at + 1021));
  }, Buffer.from(bytes).toString("base64"));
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
  onPage(async (page) => {
    const bytes = gunzipSync(dataFiles("receivers/ubx-coldstart", /ubx/)[0].data).subarray(0, 400_000);
    const { epochs } = await check(liveInput(bytes));
    // These bytes hold 68 epochs, and the fifth orbit comes after 11 of them.
    expect(epochs.filter(({ hplM }) => hplM).length).toBeGreaterThan(50);
    await connect(page);
    await finish(page, page.click("#connect"), "live");
    await send(page, bytes);
    await page.waitForFunction(() => line.feed.desiredSize > 0);
    await finish(page, page.click("#stop"));
    await expectSameAsNode(page, liveInput(bytes));
    expect(await page.evaluate("[line.baudRates, line.isOpen]")).toEqual([[460800], false]);
  }),
);

inChromium("a receiver's status turns for a stall, a pulled cable and an injected fault, and comes back", () =>
  onPage(async (page) => {
    const { ephemerides, epochs } = ubxParts(sceneOf({ epochs: 20, intervalS: 1 }));
    await connect(page);
    const says = await watchBanner(page);
    await finish(page, page.click("#connect"), "live");
    await says(/UNAVAILABLE.*waiting/);
    await send(page, Buffer.concat([ephemerides, ...epochs.slice(0, 10)]));
    await says(/OK/);
    await says(/UNAVAILABLE/);
    expect(await page.innerText("#live-tiles")).not.toMatch(/\d m/);
    expect(await page.innerText("#live-picture")).toMatch(/Ground track.*Sky.*Horizontal protection level/s);

    await page.evaluate('line.feed.error(new DOMException("The device has been lost.", "NetworkError"))');
    await says(/UNAVAILABLE.*device has been lost/);
    await page.waitForFunction(() => line.baudRates.length === 2);
    await page.selectOption("#kind", "noise");
    await page.fill("#size", "-1");
    await page.click("#inject");
    await send(page, Buffer.concat(epochs.slice(10, 12)));
    await page.waitForSelector("#fault-note >> text=/Not injected.*size/");
    await page.selectOption("#kind", "step");
    await page.fill("#size", "200");
    await page.click("#inject");
    const satellite = await page.inputValue("#satellite");
    await send(page, Buffer.concat(epochs.slice(12)));
    await says(new RegExp(`EXCLUDED.*${satellite}`));
    await finish(page, page.click("#stop"));
    expect(await page.innerText("#drawing")).toMatch(new RegExp(`${satellite} was found faulty.*a step of 200 m`, "s"));
  }),
);

inChromium("a replay keeps its recording's pace, shows a gap as a stall, and ends in a report", () =>
  onPage(async (page) => {
    const files = [{ name: "log", data: ndjsonOf(epochsOf({ epochs: 25 }).filter((_, i) => i < 6 || i > 20)) }];
    await finish(page, choose(page, files));
    await page.selectOption("#speed", "5");
    const says = await watchBanner(page);
    const startMs = performance.now();
    await page.click("#replay");
    for (const pattern of [/OK/, /UNAVAILABLE.*stalled/, /OK/]) await says(pattern);
    await finish(page);
    // 24 s of recording. A slow machine can only make it longer.
    expect(performance.now() - startMs).toBeGreaterThan(24_000 / 5);
    await expectSameAsNode(page, files);
  }),
);

inChromium("markup in a satellite's name stays text in the live view", () =>
  onPage(async (page) => {
    await finish(page, choose(page, [{ name: "log", data: await streamWithFaulty(MARKUP) }]));
    const says = await watchBanner(page);
    await page.click("#replay");
    await says(/EXCLUDED.*<img/);
    await finish(page);
    expect(await page.textContent("#live-picture")).toContain(MARKUP.slice(0, 10));
    expect(await page.locator("img").count()).toBe(0);
  }),
);
