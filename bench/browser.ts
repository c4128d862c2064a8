import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import type { Browser, BrowserContextOptions, Page } from "playwright-core";

export function findProgram(...names: string[]): string | undefined {
  const folders = (process.env.PATH ?? "").split(delimiter);
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
}

const EXECUTABLE = process.env.CHROMIUM ?? findProgram("chromium", "chromium-browser");

export const NO_CHROMIUM = EXECUTABLE ? undefined : "Chromium is not on the PATH (or set CHROMIUM)";

export async function launchChromium(): Promise<Browser> {
  // It is slow to load, and most tests want only `findProgram` from this file.
  const { chromium } = await import("playwright-core");
  const args = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
  ];
  return chromium.launch({ executablePath: EXECUTABLE, args });
}

/** Runs `work` with a new page. Any script error fails it, and so does a request to anywhere but this machine. */
export async function withPageOf<T>(
  browser: Browser,
  work: (page: Page) => Promise<T>,
  options: BrowserContextOptions = {},
): Promise<T> {
  const page = await browser.newPage(options);
  try {
    const problems: string[] = [];
    page.on("pageerror", (error) => problems.push(error.message));
    page
      .context()
      .on(
        "request",
        (request) => /^(http:\/\/127\.0\.0\.1|blob:|data:|file:)/.test(request.url()) || problems.push(request.url()),
      );
    const result = await work(page);
    if (problems.length > 0) throw new Error(problems.join("\n"));
    return result;
  } finally {
    await page.context().close();
  }
}

/** The same, in a Chromium of its own. */
export async function withPage<T>(work: (page: Page) => Promise<T>, options: BrowserContextOptions = {}): Promise<T> {
  const browser = await launchChromium();
  try {
    return await withPageOf(browser, work, options);
  } finally {
    await browser.close();
  }
}
