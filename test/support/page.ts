import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { POLICY, serve } from "../../bindings/cli/web.js";
import { withPage } from "./browser.js";
import { check, distance } from "./run.js";

export async function onPage(work, policy = POLICY) {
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
export async function finish(page, action, state = "done") {
  await action;
  await page.waitForSelector(`body[data-state="${state}"]`, { timeout: 120_000 });
}

export const choose = (page, files) =>
  page.setInputFiles(
    "#files",
    files.map(({ name, data }) => ({ name, mimeType: "application/octet-stream", buffer: Buffer.from(data) })),
  );

export async function downloaded(page, label) {
  const [download] = await Promise.all([page.waitForEvent("download"), page.click(`text=Download ${label}`)]);
  return readFileSync(await download.path(), "utf8");
}

export async function expectSameAsNode(page, files, options = {}) {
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
        ecefM ? Math.max(distance(ecefM, inBrowser[i].ecefM), Math.abs(hplM - inBrowser[i].hplM)) : 0,
      ),
    ),
  ).toBeLessThan(1e-4);
  return epochs;
}
