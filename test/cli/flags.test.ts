// The flags for a base, a claim, the cache, metrics and scripts, each from the command line to its effect.
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import GPS from "gps";
import { expect, test } from "vitest";
import { caster, joined, listening } from "../support/caster.js";
import { measured, objectsOf, startCheck, until } from "../support/command.js";
import { cli, folderWith } from "../support/environment.js";
import { changed, navigationText, observationText } from "../support/rinex.js";
import { rtcmParts, stationFrame } from "../support/rtcm.js";
import { distance } from "../support/run.js";
import { MARKER, sceneOf } from "../support/scene.js";

const SCENE = sceneOf({ epochs: 20, intervalS: 1 });
const { ephemerides, epochs: EPOCHS } = rtcmParts(SCENE);
/** Every range is wrong in the sixth epoch, which no exclusion can mend. */
const WILD = rtcmParts(changed(SCENE, (s, i) => (i === 5 ? { ...s, C: s.C + 3000 * Math.sin(s.C) } : s)));
const ROVER = joined(ephemerides, EPOCHS);
/** The base shares the rover's antenna. */
const FILES = {
  rover: ROVER,
  base: joined(stationFrame(MARKER), EPOCHS),
  early: joined(stationFrame(MARKER), EPOCHS.slice(0, 10)),
  late: joined(EPOCHS.slice(10)),
  bare: joined(EPOCHS),
  obs: observationText(SCENE),
  nav: navigationText(SCENE),
};
const ICY = "ICY 200 OK\r\n";
/** With `auto`, the wild epoch could be put down to noise. */
const FAIL_ON_ALERT = ["--fail-on-alert", "--noise", "geodetic"];
const NDJSON = ["--format", "ndjson"];

const run = (args, files = {}) => cli(["check", ...args], { cwd: folderWith({ ...FILES, ...files }) });
const results = (args, files?) => objectsOf(run([...args, ...NDJSON], files));
const east = (metres) => [MARKER[0], metres, MARKER[2]];

test("--base gives positions from the base's, which --base-position moves, and may be repeated", () => {
  const whole = results(["rover", "--base", "base"]);
  expect(whole.at(-1).solution).toMatch(/float|fixed/);
  expect(distance(whole.at(-1).ecefM, MARKER)).toBeLessThan(0.02);
  expect(results(["rover", "--base", "late", "--base", "early"])).toEqual(whole);
  const moved = results(["rover", "--base", "base", "--base-position", east(1).join()]);
  expect(distance(moved.at(-1).ecefM, east(1))).toBeLessThan(0.02);
});

test("--inject acts on the base", () => {
  const last = results(["rover", "--base", "base", "--inject", "base:G03:clock-step:40@10"]).at(-1);
  expect(last).toMatchObject({ status: "excluded", excluded: ["G03"], injected: ["base:G03"] });
});

test.each([
  ["our own fix", [], { lat: 45, lon: 0 }],
  ["the position of --gga", ["--gga", "44,1"], { lat: 44, lon: 1 }],
])("a virtual base is sent %s, and its stream is then used", async (_, args, place) => {
  const uploads = [];
  const base = await caster((socket) =>
    socket.once("data", (gga) => uploads.push(GPS.Parse(String(gga))) && socket.write(FILES.base)).write(ICY),
  );
  const rovers = [];
  const rover = await listening(
    (socket) => rovers.push(socket) && socket.write(joined(ephemerides, EPOCHS.slice(0, 5))),
  );
  const running = startCheck([
    `tcp://127.0.0.1:${rover}`,
    "--base",
    `ntrip://127.0.0.1:${base}/VRS`,
    ...args,
    ...NDJSON,
  ]);
  await until(() => uploads.length > 0 && rovers.length > 0);
  for (const key of ["lat", "lon"]) expect(uploads[0][key]).toBeCloseTo(place[key], 3);
  // The two links are not in step, so the rover goes on one epoch at a time.
  for (let i = 5; i < EPOCHS.length; i++) {
    rovers[0].write(EPOCHS[i]);
    await until(() => measured(running.results()).length > i);
  }
  expect(measured(running.results()).at(-1).solution).toMatch(/float|fixed/);
  expect((await running.stop()).status).toBe(0);
});

/** 12:00:00 GPS time is 11:59:42 UTC. */
function gga(second, minutesEast) {
  const clock = new Date(Date.UTC(2024, 2, 6, 11, 59, 42 + second)).toISOString().slice(11, 19).replaceAll(":", "");
  const body = `GNGGA,${clock}.00,4500.0000,N,0000${minutesEast}.0000,E,4,12,1.0,0.0,M,0.0,M,,`;
  const checksum = Buffer.from(body).reduce((sum, byte) => sum ^ byte);
  return `$${body}*${checksum.toString(16).toUpperCase().padStart(2, "0")}\r\n`;
}

test.each([
  [0, "consistent", 0],
  [1, "contradicted", 1],
])("a claim %i minutes of arc off is %s, from a file or the receiver", (minutes, verdict, status) => {
  const files = {
    claims: EPOCHS.map((_, i) => gga(i, minutes)).join(""),
    own: joined(
      ephemerides,
      EPOCHS.flatMap((epoch, i) => [gga(i, minutes), epoch]),
    ),
  };
  for (const args of [
    ["rover", "--claimed", "claims"],
    ["own", "--claimed", "own"],
  ]) {
    const result = run([...args, "--fail-on-alert", ...NDJSON], files);
    expect([result.status, objectsOf(result).length]).toEqual([status, 20]);
    expect(objectsOf(result).at(-1)).toMatchObject({ status: "ok", claimed: { verdict } });
  }
});

test("--fail-on-alert ends a receiver's run at its first alert, with the report", async () => {
  const port = await listening((socket) => socket.write(joined(ephemerides, WILD.epochs)));
  const ended = await startCheck([`tcp://127.0.0.1:${port}`, ...FAIL_ON_ALERT, "--report", "r.html", ...NDJSON]).closed;
  expect([
    ended.status,
    measured(objectsOf(ended))
      .map(({ status }) => status)
      .join(),
  ]).toEqual([1, "ok,ok,ok,ok,ok,alert"]);
  expect(readFileSync(join(ended.cwd, "r.html"), "utf8")).toMatch(/<\/html>\s*$/);
});

test("--fail-on-alert ends a pipe that stays open, and reads one that holds a recording to its end", async () => {
  const input = joined(ephemerides, WILD.epochs);
  const open = startCheck(["-", ...FAIL_ON_ALERT, ...NDJSON]);
  open.child.stdin.write(input);
  expect(await open.closed).toMatchObject({ status: 1, stderr: expect.stringMatching(/ends the run, for the alert/) });
  const whole = cli(["check", "-", ...FAIL_ON_ALERT, ...NDJSON], { input });
  expect([whole.status, objectsOf(whole).length]).toEqual([1, 20]);
});

test("--format json is the summary, with the settings that the flags changed", () => {
  const summary = JSON.parse(run(["obs", "nav", "--format", "json", "--filters", "6", "--as-live"]).stdout);
  expect(summary).toMatchObject({
    version: 1,
    epochs: 20,
    statuses: { ok: 20 },
    settings: { maxFilters: 6, asLive: true },
  });
});

test("--filters widens the levels, and a faulty satellite is still excluded alone", () => {
  const [all, few] = [[], ["--filters", "5"]].map((args) => results(["rover", "--inject", "G03:step:150@10", ...args]));
  expect(few[5].hplM).toBeGreaterThan(all[5].hplM);
  expect(few.at(-1).excluded).toEqual(["G03"]);
});

test("--as-live uses no orbit before it has come", () => {
  const log = { log: joined(EPOCHS.slice(0, 10), ephemerides, EPOCHS.slice(10)) };
  const usable = (...args) => results(["log", "--date", "2024-03-06", ...args], log).filter(({ hplM }) => hplM).length;
  expect([usable(), usable("--as-live")]).toEqual([20, 10]);
});

test("--ism sets the error model", () => {
  const level = (uraM) => {
    const ism = JSON.stringify({ version: 1, constellations: { G: { uraM }, E: { uraM } } });
    return results(["obs", "nav", "--ism", "ism"], { ism }).at(-1).hplM;
  };
  expect(level(1)).toBeGreaterThan(0);
  expect(level(20)).toBeGreaterThan(2 * level(1));
});

test("the cache is saved during a live run, and makes a restart usable from its first epoch", async () => {
  const port = await listening((socket) => socket.write(ROVER));
  const running = startCheck([`tcp://127.0.0.1:${port}`, "--navigation-cache", "cache"], { files: FILES });
  const { cwd } = running;
  await until(() => readdirSync(cwd).includes("cache"));
  await running.stop("SIGKILL");
  const before = statSync(join(cwd, "cache")).ino;
  const again = () => cli(["check", "bare", "--date", "2024-03-06", "--navigation-cache", "cache", ...NDJSON], { cwd });
  expect(objectsOf(again())[0].status).toBe("ok");
  // It is renamed into place, never written there.
  expect(statSync(join(cwd, "cache")).ino).not.toBe(before);
  expect(readdirSync(cwd).sort()).toEqual([...Object.keys(FILES), "cache"].sort());
});

test("a damaged cache is replaced, but a recording that is named as the cache is kept", () => {
  const cwd = folderWith(FILES);
  writeFileSync(join(cwd, "cache"), "rubbish");
  for (const [name, warning, content] of [
    ["cache", /warning: the navigation cache is ignored/, /^ +[\d.]+ +N.*RINEX VERSION/],
    ["obs", /warning: obs: is a recording/, FILES.obs],
  ]) {
    const result = cli(["check", "rover", "--navigation-cache", name], { cwd });
    expect(result).toMatchObject({ status: 0, stderr: expect.stringMatching(warning) });
    expect(readFileSync(join(cwd, name), "utf8")).toMatch(content);
  }
});

test("--metrics serves a live run's state, under a name with no password", async () => {
  const answers = [(socket) => socket.end(ICY), (socket) => socket.write(joined(ICY, ROVER))];
  const port = await caster((socket, _, index) => answers[index](socket));
  const address = `ntrip://me:s3cr3t@127.0.0.1:${port}/A`;
  const running = startCheck([address, "--metrics", "0", "--inject", "G03:step:150@10", ...NDJSON]);
  await until(() => measured(running.results()).length === 20);
  const text = await (await fetch(/http:\S+/.exec(running.text.stderr)[0])).text();
  const station = `station="ntrip://127.0.0.1:${port}/A"`;
  expect(text).toContain(`epochs_total{${station},status="excluded"} 10\n`);
  expect(text).toContain(`reconnections_total{${station}} 1\n`);
  expect((await running.stop("SIGTERM")).status).toBe(0);
});

test.each([
  [["--base-position", MARKER.join()], /--base-position needs --base/],
  [["--base", "base", "--base-position", "45,0,0"], /X,Y,Z in metres from the Earth's centre/],
  [["--base", "absent"], /absent: cannot be read/],
  [["--base", "-", "--claimed", "-"], /only once/],
  [["--base", "base", "--report", "base"], /would overwrite base, which is an input/],
  [["--navigation-cache", "rover"], /would overwrite rover, which is an input/],
  [["--navigation-cache", "nowhere/cache"], /cannot be written/],
  [["--inject", "base:G03:step:5"], /base/],
  [["--filters", "1.5"], /maxFilters.*1\.5/],
  [["--ism", "nav"], /nav.*JSON/],
  [["--metrics", "0"], /needs a live input/],
])("%j exits with 2 and says why", (args, pattern) => {
  expect(run(["rover", ...args])).toMatchObject({ status: 2, stdout: "", stderr: expect.stringMatching(pattern) });
});

test("the demo catches a wrong fix", () => {
  expect(cli(["demo", "wrong-fix"])).toMatchObject({ status: 0, stdout: expect.stringMatching(/contradict/) });
});
