import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { fileStem } from "../../bindings/web/work/replies.js";
import { inPageWords } from "../../bindings/web/work/words.js";

const FOREIGN = /[ (]--[a-z]|X,Y,Z|network command/;

function sourcesIn(folder) {
  const names = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(".ts"));
  return names.map((name) => readFileSync(`${folder}/${name}`, "utf8"));
}

test("no message of the library reaches the page with a flag in it", () => {
  const code = ["check", "formats", "gnss", "monitor", "predict", "receiver"]
    .flatMap((folder) => sourcesIn(`bindings/${folder}`))
    .join("\n")
    .replace(/^\s*(\/\/|\/?\*).*/gm, "");
  const messages = code.match(/"[^"\n]*"|`[^`\n]*`/g).filter((text) => FOREIGN.test(text));
  expect(messages.length).toBeGreaterThan(5);
  expect(messages.map((text) => inPageWords(text.slice(1, -1))).filter((text) => FOREIGN.test(text))).toEqual([]);
});

test("every control that advice names is on the page", () => {
  const advice = ["report/advice.ts", "web/work/words.ts"].map((path) => readFileSync(`bindings/${path}`, "utf8"));
  const names = [...advice.join("").matchAll(/“([^”]+)”/g)].map(([, name]) => name);
  const page = [readFileSync("bindings/web/index.html", "utf8"), ...sourcesIn("bindings/web/controls")].join("");
  expect(names.length).toBeGreaterThan(5);
  expect(names.filter((name) => !page.includes(name))).toEqual([]);
});

test.each([
  ["drive.ubx.gz", "drive-20240306-1200"],
  ["../a b<c>", "a-b-c-20240306-1200"],
  ["Київ", "Київ-20240306-1200"],
  ["...", "recording-20240306-1200"],
])("the downloads of %s are named after it", (name, stem) => {
  expect(fileStem(name, "2024-03-06T12:00:00.000")).toBe(stem);
});
