import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { DOCUMENTS } from "../support/documents.js";
import { cli } from "../support/environment.js";

const read = (path) => readFileSync(path, "utf8");

/** As GitHub makes them. */
const anchorsOf = (path) =>
  [...read(path).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  );

test("every link between the documents leads to a file, and to its heading", () => {
  const links = DOCUMENTS.flatMap((from) =>
    [...read(from).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].map(([, link, anchor]) => ({
      from,
      to: link ? join(from, "..", link) : from,
      anchor,
    })),
  );
  expect(links.length).toBeGreaterThan(5);
  const broken = links.filter(({ to, anchor }) => !existsSync(to) || (anchor && !anchorsOf(to).includes(anchor)));
  expect(broken.map(({ from, to, anchor }) => `${from}: ${to}#${anchor}`)).toEqual([]);
});

test.each([
  ["check", "command-line"],
  ["predict", "prediction"],
])("every flag of %s is on its page", (command, page) => {
  const flags = cli([command, "--help"]).stdout.match(/(?<=^ {2})--[\w-]+/gm);
  expect(flags.length).toBeGreaterThan(10);
  expect(flags.filter((flag) => !read(`docs/reference/${page}.md`).includes(flag))).toEqual([]);
});
