// The command on files, in one run and in shards.
import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { zipSync } from "fflate";
import { expect, test } from "vitest";
import { CLI, cli, findProgram, folderWith, testUnless } from "../support/environment.js";
import { navigationText, observationText } from "../support/rinex.js";
import { rtcmBytes } from "../support/rtcm.js";
import { check } from "../support/run.js";
import { MARKER } from "../support/scene.js";
import { SKY, slice, stationScene } from "./scenes.js";

const HOSTILE = '<b>"B"</b>/..';
const BOTH = stationScene(2, { G03: 60, E04: -50 });
/** G03 is wrong everywhere, and E04 at one station. */
const DAY = {
  "a.rnx.gz": gzipSync(observationText(stationScene(1, { G03: 60 }), { marker: "AAAA" })),
  "b1.rnx": observationText(slice(BOTH, 0, 10), { marker: HOSTILE }),
  "b2.rnx": observationText(slice(BOTH, 10), { marker: HOSTILE }),
  "c1.rtcm3": rtcmBytes(slice(stationScene(3, { G03: 60 }), 0, 15)),
  "c2.rtcm3": rtcmBytes(slice(stationScene(3, { G03: 60 }), 15)),
  "broken.crx": "<html>Please log in",
  "notes.txt": "Mow the grass",
  "brdc.rnx": navigationText(SKY),
};
const NAMES = [HOSTILE, "AAAA", "broken.crx", "c1.rtcm3"];

function home(files = DAY) {
  const cwd = folderWith();
  mkdirSync(join(cwd, "day"));
  const write = (name, data) => writeFileSync(join(cwd, name), data);
  for (const [name, data] of Object.entries(files)) write(`day/${name}`, data);
  // One worker spares the start of threads.
  const network = (...args) => cli(["network", "--workers", "1", ...args], { cwd });
  return { cwd, network, write, read: (name) => readFileSync(join(cwd, name), "utf8") };
}

test("a folder is sorted into stations, each checked as check would, on any number of workers", async () => {
  const { network } = home();
  const { stdout, stderr, status } = network("day", "--format", "json");
  const { stations, events } = JSON.parse(stdout);
  expect(status).toBe(0);
  expect(stations.map(({ name, epochs }) => [name, epochs])).toEqual(
    NAMES.map((name) => [name, name === "broken.crx" ? 0 : 30]),
  );
  expect(stations[2].error).toMatch(/broken.crx: is an HTML page/);
  expect(stderr).toMatch(/skipped day.notes.txt/);
  const { summary } = await check({ a: DAY["a.rnx.gz"], n: DAY["brdc.rnx"] });
  expect(stations[1]).toMatchObject({ ...summary, usable: 30 });
  expect(events).toMatchObject([
    { satellite: "E04", verdict: "station", stations: [HOSTILE], from: "2024-03-06T12:00:20" },
    { satellite: "G03", verdict: "satellite", stations: [HOSTILE, "AAAA", "c1.rtcm3"], to: "2024-03-06T12:00:29" },
  ]);
  expect(network("day", "--format", "json", "--workers", "3").stdout).toBe(stdout);
});

test("--out keeps each station, and a second run checks only what is changed or damaged", () => {
  const { cwd, network, read, write } = home();
  const run = (...more) => network("day", "--out", "day/out", "--format", "json", ...more);
  const first = run();
  const inode = () => statSync(join(cwd, "day/out/AAAA.json")).ino;
  const kept = inode();
  expect(JSON.parse(read("day/out/AAAA.json")).version).toBe(1);
  expect(read("day/out/AAAA.csv").match(/^2024.*,(ok|excluded),/gm)).toHaveLength(30);
  write("day/out/c1.rtcm3.json", read("day/out/c1.rtcm3.json").replace(/"data":"./, '"data":"#'));
  write("day/a.rnx.gz", DAY["a.rnx.gz"]);
  expect(run()).toMatchObject({ stdout: first.stdout, stderr: expect.stringContaining("skipped 2 of 4 stations") });
  expect(inode()).toBe(kept);
  expect(network("merge", "day/out", "--format", "json").stdout).toBe(first.stdout);
  write("day/a.rnx.gz", observationText(stationScene(1), { marker: "AAAA" }));
  expect(JSON.parse(run().stdout).stations[1].statuses.ok).toBe(30);
  expect(run("--mask", "5").stderr).not.toContain("unchanged");
  expect(readdirSync(join(cwd, "day/out")).filter((name) => name.startsWith("."))).toEqual([]);
});

testUnless(findProgram("parallel") ? undefined : "GNU parallel is not installed")(
  "shards under GNU parallel merge into the verdict and the reports of one run",
  () => {
    const { cwd, network, read, write } = home();
    const job = `'${process.execPath}' '${CLI}' network day --workers 1 --shard {}/2 > shard{}.json`;
    execFileSync("parallel", ["--will-cite", job, ":::", "1", "2"], {
      cwd,
      stdio: "pipe",
      env: { ...process.env, HOME: cwd },
    });
    const whole = network("day", "--format", "json", "--report", "whole.html");
    write("pretty.json", JSON.stringify(JSON.parse(read("shard1.json")), undefined, 2));
    const merged = network("merge", "shard2.json", "pretty.json", "--format", "json", "--report", "merged.html");
    expect(merged).toMatchObject({ status: 0, stdout: whole.stdout });
    expect(read("merged.html")).toBe(read("whole.html").replaceAll("whole-stations", "merged-stations"));
    expect(read("merged-stations/AAAA.html")).toBe(read("whole-stations/AAAA.html"));

    const shard = read("shard2.json");
    for (const [text, pattern] of [
      [undefined, /shard 2\/2 is missing/],
      [read("shard1.json"), /is shard 1\/2 again/],
      [shard.replace('"version":1', '"version":2'), /is of version 2/],
      [shard.replace('"settings":"', '"settings":"0'), /another run/],
      [shard.slice(0, shard.length / 2), /is cut short/],
      [shard.replace(/"data":"./, '"data":"#'), /is damaged/],
    ]) {
      if (text) write("other.json", text);
      const refused = network("merge", "shard1.json", ...(text ? ["other.json"] : []));
      expect(refused).toMatchObject({ status: 2, stdout: "", stderr: expect.stringMatching(pattern) });
    }
  },
);

test("the report leads to each station's own, and names stay text", () => {
  const zipped = zipSync(Object.fromEntries(Object.entries(DAY).map(([name, data]) => [name, Buffer.from(data)])));
  const { network, read } = home({ "all.zip": zipped });
  expect(network("day", "--report", "n.html").stdout).toMatch(
    /^4 stations: The stations agree on a fault of G03. Trouble with E04 is local to <b>/,
  );
  const html = read("n.html");
  expect(html).toMatch(
    /Events.*G03.*Stations against time.*Satellites against time.*<title>[^<]*the satellite&#39;s fault/s,
  );
  expect(html).not.toContain('<b>"B"');
  const links = [...new Set([...html.matchAll(/href="(.*?)"/g)].map(([, link]) => link))];
  expect(links.map((link) => /<h1>(.{4})/.exec(read(link))[1])).toEqual(["&#60", "AAAA", "c1.r"]);
});

test("a stations file gives names and surveys, and a wrong survey is measured", () => {
  const { network, write } = home({
    a: observationText(stationScene(1)),
    b: observationText(stationScene(2)),
    n: DAY["brdc.rnx"],
  });
  const stations = [
    { name: "Moved", input: "a", survey: MARKER.with(1, 8) },
    { name: "Right", input: ["b"], survey: "header" },
    { name: "Gone", input: "c" },
  ];
  write("day/stations.json", JSON.stringify({ version: 1, stations, orbits: "n" }));
  const { stdout } = network(
    "--stations",
    "day/stations.json",
    "--inject",
    "Right=G03:step:50@20",
    "--format",
    "ndjson",
  );
  const lines = stdout.trim().split("\n").map(JSON.parse);
  expect(lines.filter(({ satellite }) => satellite === "G03").at(-1)).toMatchObject({
    change: "close",
    station: "Right",
    verdict: "station",
  });
  expect(lines.slice(-3)).toMatchObject([
    { name: "Gone", error: expect.stringContaining("no such file") },
    { name: "Moved", usable: expect.any(Number), survey: { doubtful: true, distanceM: expect.closeTo(8, 0) } },
    { name: "Right", survey: { doubtful: false } },
  ]);
});

test.each([
  [["day/brdc.rnx"], /there are no observations/],
  [["day/broken.crx"], /no station could be read/],
  [["day", "--out", "day"], /a folder of its own/],
  [["day", "--report", "day/b1.rnx"], /would overwrite day.b1.rnx/],
  [["day", "--metrics", "0"], /--metrics needs live inputs/],
  [["day", "--inject", "ZZZZ=G03:step:5"], /names "ZZZZ"/],
])("%j is refused", (args, pattern) => {
  expect(home().network(...args)).toMatchObject({ status: 2, stderr: expect.stringMatching(pattern) });
});
