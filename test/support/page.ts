import { readFileSync } from "node:fs";
import { afterAll, expect } from "vitest";
import { launchChromium } from "../../bench/browser.js";
import { POLICY, serve } from "../../bindings/cli/web.js";
import { check, distance } from "./run.js";

export const PHONE = { viewport: { width: 390, height: 700 } };
const DESKTOP = { width: 1280, height: 720 };

/**
 * Returns a function that runs `work` on a freshly loaded page with empty storage. The tests of a file share one tab,
 * since opening one costs more than most of them. A script error, a blocked style or an outside request fails a test.
 * @param prepare Runs in the page before its own script.
 */
export function pageOpener(prepare = undefined) {
  const problems = [];
  const servers = new Map();
  let [browser, tab, loads] = [undefined, undefined, 0];
  afterAll(async () => {
    await browser?.close();
    for (const server of servers.values()) server.close();
  });

  async function openTab() {
    browser = await launchChromium();
    const page = await browser.newPage();
    page.on("pageerror", (error) => problems.push(error.message));
    page.on("console", (message) => /inline style/i.test(message.text()) && problems.push(message.text()));
    page.on(
      "request",
      (request) => /^(http:\/\/127\.0\.0\.1|blob:|data:)/.test(request.url()) || problems.push(request.url()),
    );
    if (prepare) await page.addInitScript(prepare);
    return page;
  }

  return async (work, { policy = POLICY, job = "files", viewport = DESKTOP } = {}) => {
    tab ??= await openTab();
    if (!servers.has(policy)) servers.set(policy, await serve(new URL("../../dist/web/", import.meta.url), 0, policy));
    await tab.setViewportSize(viewport);
    await tab.goto(`http://127.0.0.1:${servers.get(policy).address().port}/?${loads++}#job-${job}`);
    try {
      await work(tab);
    } finally {
      await tab.evaluate(() =>
        new Promise((onsuccess) => Object.assign(indexedDB.deleteDatabase("gnss-integrity"), { onsuccess })).then(
          () => undefined,
        ),
      );
    }
    expect(problems.splice(0)).toEqual([]);
  };
}

export async function goTo(page, job) {
  await page.click(`nav [href="#job-${job}"]`);
  await page.waitForSelector(`body[data-job="${job}"]`);
}

/** Does something that starts a task, and waits for the task to end in `state`. */
export async function finish(page, action, state = "done") {
  await action;
  const ends = [state, "failed"].map((end) => `[data-state="${end}"]`);
  await page.waitForSelector(`body:is(${ends})`, { timeout: 120_000 });
  if (state !== "failed") expect(await page.textContent("#error")).toBe("");
}

export const choose = (page, files, input = "#files") =>
  page.setInputFiles(
    input,
    files.map(({ name, data }) => ({ name, mimeType: "application/octet-stream", buffer: Buffer.from(data) })),
  );

export const rolesOn = (page, list = "#file-list") => page.locator(`${list} small`).allInnerTexts();

export async function downloaded(page, label) {
  const [download] = await Promise.all([page.waitForEvent("download"), page.click(`[aria-label="Download ${label}"]`)]);
  return readFileSync(await download.path(), "utf8");
}

export async function epochsOn(page) {
  const lines = (await downloaded(page, "NDJSON")).trim().split("\n");
  return lines.map((line) => JSON.parse(line));
}

/** Whether all of an element is on the screen. */
export function isInView(page, selector) {
  return page.$eval(selector, (element) => {
    const { top, bottom, height } = element.getBoundingClientRect();
    return height > 0 && top >= -1 && bottom <= innerHeight + 1;
  });
}

export async function expectSameAsNode(page, files, options = {}) {
  const inBrowser = await epochsOn(page);
  const { epochs } = await check(files, options);
  const decisions = ({ time, status, solution, claimed, excluded, satellites }) => [
    time,
    status,
    solution,
    claimed?.verdict,
    excluded,
    satellites.map(({ id, state }) => id + state),
  ];
  expect(inBrowser.map(decisions)).toEqual(epochs.map(decisions));
  // The two V8s may round a sine differently.
  expect(
    Math.max(
      ...epochs.map(({ ecefM, hplM }, i) =>
        ecefM ? Math.max(distance(ecefM, inBrowser[i].ecefM), Math.abs(hplM - inBrowser[i].hplM)) : 0,
      ),
    ),
  ).toBeLessThan(1e-4);
  return epochs;
}
