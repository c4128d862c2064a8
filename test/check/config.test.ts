import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { readConfig } from "../../bindings/files.js";
import { settingsOf } from "../../bindings/monitor/settings.js";
import { navigationText, observationText } from "../support/rinex.js";
import { check, usedIds } from "../support/run.js";
import { sceneOf } from "../support/scene.js";

test("a configuration of format version 1, with every key, opens whole and runs", async () => {
  const data = readFileSync("test/check/version-1/config.json", "utf8");
  const options = await readConfig({ name: "config.json", data });
  expect({ version: 1, ...options }).toEqual(JSON.parse(data));
  const { epochs, summary } = await check({ obs: observationText(sceneOf()), nav: navigationText(sceneOf()) }, options);
  expect(summary).toMatchObject({ engine: "ts", statuses: { ok: 6 }, operation: { epochsMet: 6 } });
  expect(usedIds(epochs[0])).toHaveLength(12);
  expect(epochs[0].satellites.find(({ state }) => state === "used").threshold).toBe(60);
});

test("the docs name every model value", () => {
  const { motion, noises, limits: _, priors: __, crowdedFilters: _crowded, ...rest } = settingsOf({});
  const { name: ___, ...noise } = noises[0];
  const docs = ["reference/api", "method/monitor", "method/noise"]
    .map((page) => readFileSync(`docs/${page}.md`, "utf8"))
    .join();
  expect(Object.keys({ ...motion, ...noise, ...rest }).filter((key) => !docs.includes(`\`${key}\``))).toEqual([]);
});
