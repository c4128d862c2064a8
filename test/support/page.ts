import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { POLICY, serve } from "../../bindings/cli/web.js";
import { sharedBrowser } from "./browser.js";
import { check, distance } from "./run.js";

export const PHONE = { viewport: { width: 390, height: 700 }, hasTouch: true };

/** Returns a function that runs `work` on a fresh page. All the tests of a file share one browser. */
export function pageOpener() {
  const withPage = sharedBrowser();
  return async (work, { policy = POLICY, job = "files", prepare = undefined, ...options } = {}) => {
    const server = await serve(new URL("../../dist/web/", import.meta.url), 0, policy);
    try {
      await withPage(async (page) => {
        if (prepare) await page.addInitScript(prepare);
        await page.goto(`http://127.0.0.1:${server.address().port}/#job-${job}`);
        await work(page);
      }, options);
    } finally {
      server.close();
    }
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
