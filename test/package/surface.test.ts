// What the package promises: its exports, its size, and the direction of its imports.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative, resolve, sep } from "node:path";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { transformSync } from "esbuild";
import peer from "kalman-filter";
import { expect, test } from "vitest";
import { DOCUMENTS } from "../support/documents.js";

/** Released names stay. Adding one here is a promise to keep it. */
const EXPORTS = {
  index: ["IntegrityError", "createMonitor"],
  files: ["checkDemo", "checkFiles", "openRecording", "readConfig"],
  receiver: ["createReceiver"],
  predict: [
    "airborneVarianceM2",
    "araimLevels",
    "predictGrid",
    "predictPlace",
    "predictionCsv",
    "predictionReport",
    "predictionText",
    "readIsm",
  ],
  network: ["compareStations", "createNetwork"],
  study: ["measureCost", "mergeShards", "runShard", "runStudy"],
  report: [
    "createCheckReport",
    "csvHeader",
    "csvRow",
    "geoJsonWriter",
    "kmlWriter",
    "nmeaSentences",
    "studyReport",
    "studyText",
    "summaryJson",
    "summaryText",
  ],
  engine: ["benchmarkEngines", "checkConformance", "createEngine"],
  filter: ["createFilter"],
  "kalman-filter": [
    "KalmanFilter",
    "State",
    ...Object.keys(peer).filter((name) => /^[a-z]/.test(name)),
    "default",
  ].sort(),
};
const MANUAL = DOCUMENTS.map((path) => readFileSync(path, "utf8")).join("\n");
const LAYERS = [
  "stats",
  "engine",
  "integrity",
  "filter",
  "gnss",
  "monitor",
  "formats",
  "receiver",
  "check",
  "network",
  "predict",
  "study",
  "report",
];

const importsOf = (path) =>
  [...readFileSync(path, "utf8").matchAll(/(?:[}\s]from\s*|\bimport\s*\(?)"([\w@.][^"\s]*)"/g)].map(([, name]) => name);

function loadedBy(path, seen = new Set()) {
  if (seen.has(path)) return seen;
  seen.add(path);
  for (const name of importsOf(path)) {
    expect(name).toMatch(/^\./);
    loadedBy(resolve(dirname(path), name), seen);
  }
  return seen;
}

test.each(Object.entries(EXPORTS))(
  "the %s entry exports what it promises, and imports nothing from outside",
  async (entry, names) => {
    const path = resolve(`dist/${entry}.js`);
    expect(Object.keys(await import(pathToFileURL(path).href)).sort()).toEqual(names);
    // esbuild refuses top-level await for a target that lacks it.
    for (const file of loadedBy(path)) transformSync(readFileSync(file, "utf8"), { target: "es2020" });
    expect(names.filter((name) => !MANUAL.includes(`\`${name}`) && !MANUAL.includes(`import { ${name} }`))).toEqual([]);
  },
);

test("the main entry, with everything that it loads, is under 160 kB gzipped", () => {
  const sizes = [...loadedBy(resolve("dist/index.js"))].map((file) => gzipSync(readFileSync(file)).length);
  expect(sizes.length).toBeGreaterThan(2);
  expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(160_000);
});

test("imports point one way, and only the command uses Node's modules", () => {
  const layerOf = (path) => relative("bindings", path).split(sep)[0];
  const rank = (layer) => (layer.endsWith(".js") ? -1 : LAYERS.includes(layer) ? LAYERS.indexOf(layer) : LAYERS.length);
  const files = readdirSync("bindings", { recursive: true })
    .filter((name) => name.endsWith(".ts") && name.includes(sep))
    .map((name) => join("bindings", name));
  expect(files.length).toBeGreaterThan(50);
  const wrong = files.flatMap((file) =>
    importsOf(file)
      .filter((name) => {
        if (!name.startsWith(".")) return name.startsWith("node:") && layerOf(file) !== "cli";
        const target = layerOf(join(dirname(file), name));
        return target !== layerOf(file) && rank(target) >= rank(layerOf(file));
      })
      .map((name) => `${file} imports ${name}`),
  );
  expect(wrong).toEqual([]);
});

test("no file imports itself by way of others, not even for a type", () => {
  const cleared = new Set();
  const visit = (file, path) => {
    expect(path).not.toContain(file);
    if (cleared.has(file)) return;
    for (const name of importsOf(file).filter((name) => name.startsWith(".")))
      visit(join(dirname(file), name.replace(/\.js$/, ".ts")), [...path, file]);
    cleared.add(file);
  };
  for (const name of readdirSync("bindings", { recursive: true }))
    if (name.endsWith(".ts")) visit(join("bindings", name), []);
  expect(cleared.size).toBeGreaterThan(50);
});
