import { expect } from "vitest";
import { NO_CHROMIUM, sharedBrowser } from "../support/browser.js";
import { testUnless } from "../support/environment.js";
import { demo, htmlOf, inAlert, timeAt } from "../support/report.js";

const inChromium = testUnless(NO_CHROMIUM);
const withPage = sharedBrowser();
const DEMO = await demo();

const plotOf = (page, title) => page.locator(".time-plot", { hasText: title }).first();

/** Moves the pointer to a share of a plot's width, and some pixels below its top. */
async function point(page, title, share, down = 10) {
  const area = plotOf(page, title).locator(".u-over");
  await area.evaluate((element) => element.scrollIntoView({ block: "center" }));
  const { x, y, width } = await area.boundingBox();
  await page.mouse.move(x + share * width, y + down);
}

/** The first and last second in view, counted from the demo's start at 10:00. */
async function shownSpan(page) {
  const clocks = [...(await page.innerText(".readout")).matchAll(/10:(\d\d):(\d\d)/g)];
  return clocks.map(([, minutes, seconds]) => 60 * Number(minutes) + Number(seconds));
}

const onPage = (name, work) => inChromium(name, () => withPage(work));

onPage("a drag zooms every plot and the track, a hover reads them all, and a click goes to an event", async (page) => {
  await page.setContent(htmlOf(DEMO));
  expect(await shownSpan(page)).toEqual([0, 599]);
  await point(page, "Range residuals", 0.3);
  await page.mouse.down();
  await point(page, "Range residuals", 0.4);
  await page.mouse.up();
  // A pixel is 0.8 s.
  for (const [i, second] of (await shownSpan(page)).entries())
    expect(Math.abs(second - [180, 239][i])).toBeLessThanOrEqual(2);
  expect(await page.locator(".lane.ok").count()).toBe(0);
  expect(await page.locator(".ground .fixes").count()).toBe(1);

  await point(page, "worst test", 0.5);
  const [second] = await shownSpan(page);
  expect(Math.abs(second - 210)).toBeLessThanOrEqual(1);
  const { hplM, hdop, satellites } = DEMO.epochs[second];
  const shown = async (title, name) =>
    Number.parseFloat(await plotOf(page, title).locator("li", { hasText: name }).locator("output").innerText());
  // Three figures are shown.
  expect((await shown("Horizontal protection", "HPL")) / hplM).toBeCloseTo(1, 2);
  expect((await shown("Dilution", "HDOP")) / hdop).toBeCloseTo(1, 2);
  expect((await shown("Range residuals", "G08")) / satellites.find(({ id }) => id === "G08").residualM).toBeCloseTo(
    1,
    2,
  );
  expect(await page.innerText(".toolbar")).toMatch(/G08 excluded · worst test [\d.]+ of its threshold · residual/);
  const cursors = await page.$$eval(".u-cursor-x", (all) => all.map((one) => one.getBoundingClientRect().x));
  expect(cursors).toHaveLength(await page.locator(".time-plot").count());
  expect(Math.max(...cursors) - Math.min(...cursors)).toBeLessThanOrEqual(1);
  expect(await page.locator(".marker circle").count()).toBe(1);

  await point(page, "worst test", 0.5, 38);
  await page.mouse.down();
  await page.mouse.up();
  expect(await plotOf(page, "Range residuals").innerText()).toContain(await page.textContent(".followed"));
  expect(await page.textContent(".followed")).not.toBe("G08");

  await plotOf(page, "Status").locator(".u-over").dblclick();
  expect(await shownSpan(page)).toEqual([0, 599]);
  await page.click(".events button");
  await page.mouse.move(0, 0);
  const [from, to] = await shownSpan(page);
  const [{ from: first, epochs }] = DEMO.summary.events;
  const start = DEMO.epochs.findIndex(({ time }) => time === first);
  expect([from > 0, from < start, to > start + epochs, to < 599]).toEqual([true, true, true, true]);
  expect(await page.textContent(".followed")).toBe("G08");
});

/** The demo with three events. */
function busyHtml() {
  const [event] = DEMO.summary.events;
  const at = (satellite, i) => ({ ...event, satellite, from: DEMO.epochs[i].time, to: DEMO.epochs[i + 5].time });
  return htmlOf({ ...DEMO, summary: { ...DEMO.summary, events: [at("G03", 10), at("G07", 50), at("E05", 400)] } });
}

onPage("the keyboard alone passes the events in one stop, reads an epoch and follows a satellite", async (page) => {
  await page.setContent(busyHtml());
  const focused = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
    return page.evaluate(() => {
      const { top, bottom } = document.activeElement.getBoundingClientRect();
      const name = document.activeElement.ariaLabel ?? document.activeElement.textContent;
      return top >= 0 && bottom <= innerHeight + 1 ? name : `${name}, off screen`;
    });
  };
  expect(await focused("Tab")).toBe("G03");
  expect(await focused("Tab")).toBe("Read an epoch");
  expect(await focused("Shift+Tab", "ArrowDown", "ArrowDown")).toBe("E05");
  expect(await focused("Enter", "ArrowRight", "ArrowRight")).toBe("Read an epoch");
  const { hplM, satellites } = DEMO.epochs[402];
  const words = await page.innerText(".words");
  expect(words).toMatch(new RegExp(`^10:06:42 · ok · HPL ${hplM.toPrecision(2).slice(0, 2)}.*E05 used`, "s"));

  expect(await focused("Tab", "ArrowDown")).toBe("Follow a satellite");
  const id = await page.textContent(".followed");
  expect(id).toBe("E07");
  const [, residualM] = /^10:06:42.*E07 used.*residual (\S+) m/s.exec(await page.innerText(".words"));
  expect(Number(residualM)).toBeCloseTo(satellites.find((satellite) => satellite.id === id).residualM, 1);
});

inChromium("on a touch screen every control is 44 px across, and a tap follows a satellite's event", () =>
  withPage(
    async (page) => {
      await page.setContent(busyHtml());
      const sides = await page.$$eval("button, select, input", (all) =>
        all.map((one) => Math.min(one.offsetWidth, one.offsetHeight)),
      );
      expect(sides.length).toBeGreaterThan(9);
      expect(Math.min(...sides)).toBeGreaterThanOrEqual(44);
      await page.tap(".events button >> nth=1");
      expect(await page.textContent(".followed")).toBe("G07");
    },
    { viewport: { width: 800, height: 700 }, hasTouch: true, isMobile: true },
  ),
);

inChromium("a day at 1 Hz stays small, shows a one-epoch alert with scripts off or on, and fits a phone", async () => {
  function* day() {
    for (let i = 0; i < 86_400; i++)
      yield { ...(i === 43_217 ? inAlert(DEMO.epochs[0]) : DEMO.epochs[i % 100]), time: timeAt(i) };
  }
  const event = { ...DEMO.summary.events[0], from: timeAt(43_217), to: timeAt(43_217) };
  const html = htmlOf({ epochs: day(), summary: { ...DEMO.summary, events: [event] } });
  expect(html.length).toBeLessThan(1e6);
  for (const javaScriptEnabled of [false, true]) {
    await withPage(
      async (page) => {
        await page.setContent(html);
        expect((await page.locator("canvas").count()) > 0).toBe(javaScriptEnabled);
        const lane = await page.locator(".lane.ok").boundingBox();
        for (const selector of [".lane.alert", ".plot .failed"]) {
          const mark = await page.locator(selector).first().boundingBox();
          expect(mark.width).toBeGreaterThanOrEqual(1.5);
          expect((mark.x + mark.width / 2 - lane.x) / lane.width).toBeCloseTo(0.5, 1);
        }
        expect(await page.locator(".ground .fixes.alert").count()).toBe(1);
        expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
        if (!javaScriptEnabled) return;
        await page.click(".events button");
        await point(page, "Status", 0.5);
        expect(await page.innerText(".toolbar")).toMatch(/^12:00:17 · alert, alarm.*a test failed/s);
      },
      { viewport: { width: 360, height: 700 }, javaScriptEnabled },
    );
  }
});

inChromium("the ground track's scale bar, circles and truth are where the geometry puts them", () =>
  withPage(
    async (page) => {
      // At 80 m/s, 13 epochs span 960 m, and the turn bends that by only 8 m.
      const epochs = DEMO.epochs.slice(60, 73);
      await page.setContent(htmlOf({ epochs, summary: DEMO.summary }));
      const [, bar] = /h([\d.]+)/.exec(await page.getAttribute(".ground .scale", "d"));
      const perMetre = Number(bar) / Number.parseFloat(await page.textContent(".scale-text"));
      for (const selector of [".ground .fixes", ".ground .truth"]) {
        const { width, height } = await page.$eval(selector, (path) =>
          (({ width, height }) => ({ width, height }))(path.getBBox()),
        );
        expect(Math.hypot(width, height) / perMetre / 960).toBeCloseTo(1, 1);
      }
      const [, enlargement = 1] = /enlarged (\d+) times/.exec(await page.innerText(".ground-track")) ?? [];
      const radiusM = Number(await page.locator(".ground .bound").first().getAttribute("r")) / perMetre / enlargement;
      expect(radiusM / epochs[0].hplM).toBeCloseTo(1, 1);
    },
    { javaScriptEnabled: false },
  ),
);
