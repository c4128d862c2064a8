import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { footprint } from "../../bench/processes.js";
import { cli, folderWith } from "../support/environment.js";
import { navigationText } from "../support/rinex.js";
import { sceneOf } from "../support/scene.js";

const study = (args, options = {}) => cli(["study", ...args], options);

test.each([[["paper", "--realisations", "40000"]], [["geometry", "--geometries", "13", "--realisations", "300"]]])(
  "%j depends on the seed alone, not on workers or shards",
  (args) => {
    const common = [...args, "--seed", "5", "--format", "json"];
    const alone = study(common).stdout;
    expect(JSON.parse(alone).study).toBe(args[0]);
    expect(study([...common, "--workers", "3"]).stdout).toBe(alone);
    const cwd = folderWith(
      Object.fromEntries(
        [1, 2, 3].map((i) => [`s${i}`, study([...common, "--shard", `${i}/3`, "--workers", String(i)]).stdout]),
      ),
    );
    expect(study(["merge", "s3", "s1", "s2", "--format", "json"], { cwd }).stdout).toBe(alone);
    expect(study(["merge", "s3", "s1"], { cwd })).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/missing: 2/),
    });
  },
);

test("the paper's rows stand beside ours, in the table and in JSON", () => {
  expect(study(["paper"]).stdout).toMatch(/15 +0.55 +0\.\d+ \[0\.\d+, 0\.\d+\] +0.82 +0\.\d+ \[/);
  const result = JSON.parse(study(["paper", "--format", "json"]).stdout);
  for (const key of ["delta", "original", "modified", "innovationWindow"]) expect(result[key]).toHaveLength(6);
});

test("memory does not grow with the number of realisations", () => {
  const folder = folderWith({
    s: JSON.stringify({ version: 1, steps: 1, fault: { sizes: [5] }, calibrationRealisations: 1e5 }),
  });
  const [few, many] = ["1e6", "1e7"].map(
    (count) => footprint(["study", "run", join(folder, "s"), "--realisations", count]).megabytes,
  );
  // Keeping one number for each would take 72 MB more.
  expect(many - few).toBeLessThan(30);
});

test("a scenario's orbit file is found beside the scenario", () => {
  const scenario = {
    version: 1,
    geometry: { file: "day.nav", latitudeDeg: 45, longitudeDeg: 0, time: "2024-03-06T12:00:00" },
  };
  const folder = folderWith({ "s.json": JSON.stringify(scenario), "day.nav": navigationText(sceneOf()) });
  expect(JSON.parse(study(["run", join(folder, "s.json"), "--format", "json"]).stdout)).toMatchObject({
    name: "s.json",
    satellites: 14,
  });
});

test.each([[["detectors", "--realisations", "300"]], [["geometry", "--geometries", "6"]], [["cost"]]])(
  "%j writes a table and a report",
  (args) => {
    const cwd = folderWith();
    expect(study([...args, "--report", "r.html"], { cwd })).toMatchObject({
      status: 0,
      stdout: expect.stringContaining("modified Δλ"),
    });
    const html = readFileSync(join(cwd, "r.html"), "utf8");
    expect(html).toMatch(/<svg/);
    expect(html).not.toMatch(/NaN|undefined/);
  },
);

test.each([
  ["--shard", "0/3"],
  ["--shard", "4/3"],
  ["--workers", "0"],
  ["--seed", "-1"],
  ["--realisations", "1.5"],
])("%s %s exits with 2", (flag, value) => {
  expect(study(["paper", flag, value])).toMatchObject({ status: 2, stderr: expect.stringContaining(value) });
});
