// The command on live stations, with mock casters on loopback.
import { execFileSync, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { readStationsFile } from "../../bindings/cli/network/stations-file.js";
import { caster, joined, listening } from "../support/caster.js";
import { objectsOf, started, until } from "../support/command.js";
import { CLI, cli, findProgram, folderWith, testUnless } from "../support/environment.js";
import { rtcmParts } from "../support/rtcm.js";
import { MARKER } from "../support/scene.js";
import { stationScene } from "./scenes.js";

const ICY = "ICY 200 OK\r\n";
const HOSTILE = 'Roof "2" \\ {ü}\n';
const RULES = resolve("examples/network/alerts.yml");
const lacking = (...names) => names.map((name) => (findProgram(name) ? undefined : `${name} is not installed`));
const partsOf = (seed, faults?) => rtcmParts(stationScene(seed, faults));
const streamOf = ({ ephemerides, epochs }) => joined(ephemerides, epochs);
const stationsFile = (stations, more = {}) => ({ "stations.json": JSON.stringify({ version: 1, stations, ...more }) });

async function serve(files, args = [], env = {}) {
  const cwd = folderWith(files);
  const command = [process.execPath, CLI, "network", "--metrics", "0", "--workers", "1", ...args];
  const child = started(files["stations.json"] ? [...command, "--stations", "stations.json"] : command, {
    cwd,
    env: { ...process.env, ...env },
  });
  const text = { stdout: "", stderr: "" };
  for (const name of Object.keys(text)) child[name].on("data", (data) => (text[name] += data));
  const closed = once(child, "close");
  const [url] = await until(() => /http:..127.0.0.1:\d+.metrics/.exec(text.stderr));
  const scrape = async () => (await fetch(url)).text();
  const stop = async () => {
    child.kill("SIGTERM");
    return { status: (await closed)[0], ...text };
  };
  return { cwd, text, url, scrape, stop, scraped: (pattern) => until(async () => pattern.test(await scrape())) };
}

test("a fault is told across threads, beside a flood, a refusal and a dead link, and SIGTERM closes it", async () => {
  const requests = [];
  const port = await caster((socket, request) => {
    requests.push(request);
    const seed = "AB".indexOf(request[5]);
    socket.write(
      seed < 0 ? "HTTP/1.1 401 Unauthorized\r\n\r\n" : joined(ICY, streamOf(partsOf(seed + 1, { G03: 60 }))),
    );
  });
  const noise = Buffer.alloc(1 << 16, "\xd3\x03\xff", "latin1");
  const flood = await listening((socket) => socket.on("drain", () => socket.write(noise)).write(noise));
  const dead = await listening((socket) => socket.destroy());
  const mount = (name) => `ntrip://me@127.0.0.1:${port}/${name}`;
  const stations = [
    { name: "A", input: mount("A"), survey: MARKER, passwordEnv: "OF_A" },
    { name: HOSTILE, input: mount("B") },
    { name: "Refused", input: mount("X") },
    { name: "Flood", input: `tcp://127.0.0.1:${flood}` },
    { name: "Dead", input: `tcp://127.0.0.1:${dead}` },
  ];
  const service = await serve(stationsFile(stations), ["--workers", "2"], {
    OF_A: "first-secret",
    NTRIP_PASSWORD: "other-secret",
  });
  await service.scraped(/event{station="A",satellite="G03",verdict="satellite"} 1/);
  await service.scraped(/reconnections_total{station="Dead"} [1-9]/);
  const metrics = await service.scrape();
  expect(metrics).toContain('excluded{station="Roof \\"2\\" \\\\ {ü}\\\\u000a",satellite="G03"} 1');
  expect(metrics).toContain('status{station="Refused",status="unavailable"} 1');
  if (findProgram("promtool")) execFileSync("promtool", ["check", "metrics"], { input: metrics });
  const ended = await service.stop();
  const event = { station: "A", satellite: "G03", verdict: "satellite", stations: ["A", HOSTILE] };
  expect(objectsOf(ended)).toMatchObject(["open", "close"].map((change) => ({ change, ...event })));
  expect(ended).toMatchObject({ status: 0, stderr: expect.stringMatching(/Refused: .*trying again in 30 s/) });
  expect(ended.stderr + metrics).not.toContain("secret");
  for (const [name, password] of [
    ["A", "first-secret"],
    ["B", "other-secret"],
  ])
    expect(requests.find((request) => request[5] === name)).toContain(btoa(`me:${password}`));
});

test("orbits pass from one station to another, and through the cache to the next run", async () => {
  const sockets = [];
  const bare = `tcp://127.0.0.1:${await listening((socket) => sockets.push(socket))}`;
  const whole = `tcp://127.0.0.1:${await listening((socket) => socket.write(streamOf(partsOf(1))))}`;
  const cache = ["--navigation-cache", join(folderWith(), "orbits.rnx"), "--format", "json"];
  const usable = (name) => new RegExp(`epochs_total{station="${name}",status="ok"} 30`);
  for (const [run, inputs] of [[bare, whole], [bare]].entries()) {
    const service = await serve({}, [...inputs, ...cache]);
    if (run === 0) await service.scraped(usable(whole));
    (await until(() => sockets[run])).write(joined(partsOf(2).epochs));
    await service.scraped(usable(bare));
    const { stations } = JSON.parse((await service.stop()).stdout);
    expect(stations.map(({ usable }) => usable)).toEqual(inputs.map(() => 30));
  }
});

test("a stream of ephemerides alone serves every station", async () => {
  const { ephemerides, epochs } = partsOf(1);
  const orbits = await listening((socket) => socket.write(joined(ephemerides, ephemerides)));
  const port = await listening((socket) => {
    const queue = [...epochs];
    const timer = setInterval(() => (queue.length > 0 ? socket.write(queue.shift()) : clearInterval(timer)), 30);
  });
  const files = stationsFile([{ name: "A", input: `tcp://127.0.0.1:${port}` }], {
    orbits: `tcp://127.0.0.1:${orbits}`,
  });
  const service = await serve(files, ["--date", "2024-03-06"]);
  await service.scraped(/status{station="A",status="ok"} 1/);
  expect(await service.scrape()).not.toContain("orbits from");
});

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

testUnless(...lacking("prometheus", "promtool"))(
  "Prometheus scrapes a fault, and the example rules raise its alert",
  async () => {
    execFileSync("promtool", ["check", "rules", RULES]);
    const port = await caster((socket, request) =>
      socket.write(joined(ICY, streamOf(partsOf(Number(request[5]), { G03: 60 })))),
    );
    const service = await serve(
      stationsFile(["1", "2"].map((name) => ({ name, input: `ntrip://127.0.0.1:${port}/${name}` }))),
    );
    const config = {
      global: { scrape_interval: "500ms", evaluation_interval: "500ms" },
      rule_files: [RULES],
      scrape_configs: [{ job_name: "gnss-integrity", static_configs: [{ targets: [new URL(service.url).host] }] }],
    };
    writeFileSync(join(service.cwd, "prometheus.yml"), JSON.stringify(config));
    const address = `127.0.0.1:${await freePort()}`;
    const flags = ["--config.file=prometheus.yml", "--storage.tsdb.path=tsdb", `--web.listen-address=${address}`];
    started(["prometheus", ...flags], { cwd: service.cwd, stdio: "ignore" });
    const ask = () => fetch(`http://${address}/api/v1/alerts`).then((response) => response.json());
    const firing = async () =>
      (await ask().catch(() => undefined))?.data.alerts.find(({ state }) => state === "firing");
    expect(await until(firing)).toMatchObject({
      labels: { alertname: "GnssSatelliteFault", satellite: "G03" },
      annotations: { summary: "2 stations agree on a fault of G03" },
    });
    const metrics = await service.scrape();
    for (const [name] of readFileSync(RULES, "utf8").matchAll(/gnss_integrity_\w+/g))
      expect(metrics).toContain(`# TYPE ${name} `);
  },
);

testUnless(...lacking("systemd-analyze"))("systemd accepts the example unit", () => {
  const verified = spawnSync("systemd-analyze", ["verify", resolve("examples/network/gnss-integrity.service")], {
    encoding: "utf8",
  });
  expect(verified).toMatchObject({ status: 0, stderr: expect.not.stringContaining("gnss-integrity") });
});

test("the example stations file is read", async () => {
  expect((await readStationsFile("examples/network/stations.json")).stations).toHaveLength(3);
});

test("a bad stations file is refused without its passwords, before anything is connected", async () => {
  const input = `tcp://127.0.0.1:${await listening(() => undefined)}`;
  const text = (...stations) => stationsFile(stations)["stations.json"];
  for (const [given, pattern] of [
    [text({ name: "A", input }).replace(":1,", ":2,"), /version must be 1/],
    [text({ name: "A", input }, { name: "a", input }), /two stations are named "a"/],
    [text({ name: "A", input, survey: [55, 8, 60] }), /stations.0.survey must be \[x, y, z\]/],
    [text({ name: "A", input: "ntrip://me:secret@127.0.0.1/M" }), /stations.0.input holds a password/],
    [text({ name: "A", input, password: "secret" }), /stations.0.password holds a password/],
    [text({ name: "A", input, passwordEnv: "secret" }), /is not set/],
    ['{"password": secret}', /is not valid JSON/],
  ]) {
    const { message } = await readStationsFile(join(folderWith({ file: given }), "file")).catch((error) => error);
    expect(message).toMatch(pattern);
    expect(message).not.toContain("secret");
  }
  const cwd = folderWith(stationsFile(Array.from({ length: 1001 }, (_, i) => ({ name: `S${i}`, input }))));
  expect(cli(["network", "--stations", "stations.json"], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("more than 1,000 live stations"),
  });
});
