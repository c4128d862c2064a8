import type { Browser } from "playwright-core";
import { afterAll } from "vitest";
import { launchChromium, withPageOf } from "../../bench/browser.js";

export { NO_CHROMIUM, withPage } from "../../bench/browser.js";

/** A `withPage` whose browser starts once for all the tests of a file. */
export function sharedBrowser() {
  let browser: Promise<Browser> | undefined;
  afterAll(async () => (await browser)?.close());
  return async (work, options = {}) => {
    browser ??= launchChromium();
    return withPageOf(await browser, work, options);
  };
}
