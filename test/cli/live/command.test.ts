// The command on live inputs gives the results of the same bytes pushed into a receiver.
import { execFileSync, spawnSync } from "node:child_process";
import { once } from "node:events";
import { closeSync, constants, existsSync, openSync, readFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { createReceiver } from "../../../bindings/receiver.js";
import { CHUNKED, caster, chunked, joined, listening, piecesOf } from "../../support/caster.js";
import { measured, startCheck as run, started, until } from "../../support/command.js";
import { cli, findProgram, folderWith, testUnless } from "../../support/environment.js";
import { rtcmParts } from "../../support/rtcm.js";
import { sceneOf } from "../../support/scene.js";
import { ubxBytes } from "../../support/ubx.js";

const SCENE = sceneOf({ epochs: 8, intervalS: 1 });
const { ephemerides, epochs: EPOCHS } = rtcmParts(SCENE);
const RTCM = joined(ephemerides, EPOCHS);
const PASSWORD = "s3cr3t";
const ICY = "ICY 200 OK\r\n";

const lacking = (...names) => names.map((name) => (findProgram(name) ? undefined : `${name} is not installed`));

async function pushed(bytes) {
  const results = measured((await createReceiver()).push(bytes));
  expect(results.at(-1).status).toBe("ok");
  return JSON.parse(JSON.stringify(results));
}

/** Every result must come while the input is still open. */
async function expectResults(running, bytes) {
  const expected = await pushed(bytes);
  await until(() => measured(running.results()).length >= expected.length || /^error/m.test(running.text.stderr));
  expect(measured(running.results())).toEqual(expected);
  const ended = await running.stop();
  expect(ended.status).toBe(0);
  return ended;
}

const ndjson = (address, options?) => run([address, "--format", "ndjson"], options);

// str2str listens on every interface, so it gets a network of its own.
const testWithStr2str = testUnless(
  ...lacking("str2str", "unshare", "nsenter", "ip", "ss"),
  spawnSync("unshare", ["-rn", "true"]).status === 0 ? undefined : "a network namespace cannot be made",
);
const CASTER = `ntripc://me:${PASSWORD}@:2101/TEST:Test;RTCM 3`;

async function str2str(output) {
  const server = started(["unshare", "-rn", "sh", "-c", 'ip link set lo up; echo; exec str2str -out "$0"', output]);
  await once(server.stdout, "data");
  const prefix = ["nsenter", `--target=${server.pid}`, "--user", "--net", "--preserve-credentials"];
  const sockets = (...args) => String(execFileSync(prefix[0], [...prefix.slice(1), "ss", ...args]));
  await until(() => sockets("-ltn").includes(":2101"));
  // It keeps nothing for a client that is still to come.
  const feed = async (bytes) => {
    await until(() => server.stdin.write(" ") && sockets("-tin", "dport = :2101").includes("bytes_received"));
    server.stdin.write(bytes);
  };
  return { prefix, feed };
}

for (const [output, address, bytes] of [
  ["tcpsvr://:2101", "tcp://127.0.0.1:2101", ubxBytes(SCENE)],
  [CASTER, `ntrip://me:${PASSWORD}@127.0.0.1/TEST`, RTCM],
]) {
  testWithStr2str(`str2str serves ${address}`, async () => {
    const { prefix, feed } = await str2str(output);
    const running = ndjson(address, { prefix });
    await feed(bytes);
    await expectResults(running, bytes);
  });
}

testWithStr2str("str2str's refusals are told apart", async () => {
  const { prefix } = await str2str(CASTER);
  for (const [address, pattern] of [
    ["ntrip://me:wrong@127.0.0.1/TEST", /^error: .*refused the user name or password\n$/],
    [`ntrip://me:${PASSWORD}@127.0.0.1/NONE`, /^error: .*unknown mount.*offers TEST\n$/],
  ])
    expect(await run([address], { prefix }).closed).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(pattern),
    });
});

testUnless(...lacking("socat", "stty"))(
  "a serial line is set up, read, and opened again after it was unplugged",
  async () => {
    const [near, far] = ["near", "far"];
    const cwd = folderWith();
    const device = join(cwd, near);
    const plugged = async () => {
      // The command's end is left as a terminal starts, where it would mangle binary data.
      const line = started(["socat", `pty,link=${near}`, `pty,raw,echo=0,link=${far}`], { cwd });
      await until(() => existsSync(device) && existsSync(join(cwd, far)));
      return line;
    };
    const send = async (bytes) => {
      await until(() => /115200.*-icanon/s.test(execFileSync("stty", ["-F", device])));
      const end = openSync(join(cwd, far), constants.O_WRONLY | constants.O_NOCTTY);
      writeSync(end, bytes);
      closeSync(end);
    };
    const line = await plugged();
    const running = ndjson(`serial:${device}:115200`);
    await send(joined(ephemerides, EPOCHS.slice(0, 4)));
    await until(() => measured(running.results()).length === 4);
    line.kill();
    await once(line, "exit");
    await plugged();
    await send(joined(EPOCHS.slice(4)));
    expect((await expectResults(running, RTCM)).stderr).toMatch(/trying again.*data is coming again/s);
    expect(cli(["check", `serial:${device}:12345678`]).stderr).toMatch(/cannot be set up for 12345678 baud/);
  },
);

testUnless(...lacking("openssl"))(
  "NTRIP 2 over TLS, in chunks that split frames, needs a trusted certificate",
  async () => {
    const cwd = folderWith();
    const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert -subj /CN=test";
    execFileSync("openssl", [...request.split(" "), "-addext", "subjectAltName=IP:127.0.0.1"], {
      cwd,
      stdio: "ignore",
    });
    const requests = [];
    const answer = (socket, text) => requests.push(text) && socket.write(joined(CHUNKED, chunked(piecesOf(RTCM, 77))));
    const port = await caster(answer, { key: readFileSync(join(cwd, "key")), cert: readFileSync(join(cwd, "cert")) });
    const [address, env] = [`ntrips://me@127.0.0.1:${port}/A`, { NTRIP_PASSWORD: PASSWORD }];
    const refused = await ndjson(address, { env }).closed;
    expect([refused.status, refused.stderr, requests]).toEqual([2, expect.stringMatching(/is not trusted/), []]);
    await expectResults(ndjson(address, { env: { ...env, NODE_EXTRA_CA_CERTS: join(cwd, "cert") } }), RTCM);
    expect(requests).toEqual([expect.stringContaining(btoa(`me:${PASSWORD}`))]);
    const plain = await listening((socket) => socket.end("HTTP/1.1 400 Bad Request\r\n\r\n"));
    expect((await ndjson(`ntrips://127.0.0.1:${plain}/A`).closed).stderr).toMatch(/^error: .*no TLS connection/);
  },
);

test("garbage, a bad checksum and a dropped connection cost nothing that was whole", async () => {
  const single = rtcmParts(sceneOf({ counts: { G: 9 }, epochs: 12 }));
  const [orbits, frames] = [single.ephemerides, single.epochs];
  const garbage = Buffer.from(Array.from({ length: 500 }, (_, i) => (i * i * 31 + 0xd3) & 255));
  const connections = [
    joined(
      garbage,
      orbits,
      frames.slice(0, 2),
      frames[2].with(40, frames[2][40] ^ 1),
      frames[3],
      frames[4].subarray(0, 50),
    ),
    joined(frames[5], garbage, frames.slice(6)),
  ];
  const port = await listening((socket, index) =>
    index === 0 ? socket.end(connections[0]) : socket.write(connections[1]),
  );
  const whole = joined(orbits, frames.slice(0, 2), frames[3], frames.slice(5));
  await expectResults(ndjson(`tcp://127.0.0.1:${port}`), whole);
});

test("a stall is shown as unavailable, and SIGTERM writes the summary and the report, with no password in any", async () => {
  const port = await caster((socket) => socket.write(joined(ICY, RTCM)));
  const running = run([`ntrip://me:${PASSWORD}@127.0.0.1:${port}/A`, "--report", "r.html"]);
  await until(() => /^12:00:07 +ok +4[45]\.\d{7} .*\n.* unavailable +\S/m.test(running.text.stdout));
  const { status, stdout, stderr, cwd } = await running.stop("SIGTERM");
  const report = readFileSync(join(cwd, "r.html"), "utf8");
  expect(status).toBe(0);
  for (const text of [stdout, report]) expect(text).toMatch(/8 of \d+ epochs are usable/);
  expect(stdout + stderr + report).not.toMatch(PASSWORD);
});

test("a caster that waits for a position is given one, or the user is told to", async () => {
  const port = await caster((socket) => socket.once("data", () => socket.write(RTCM)).write(ICY));
  await expectResults(run([`ntrip://127.0.0.1:${port}/VRS`, "--gga", "45,0", "--format", "ndjson"]), RTCM);
  const waiting = run([`ntrip://127.0.0.1:${port}/VRS`, "--report", "r.html"]);
  await until(() => /--gga/.test(waiting.text.stdout + waiting.text.stderr));
  expect((await waiting.stop()).status).toBe(0);
});

const BANNER = '{"class":"VERSION","release":"3.22","rev":"3.22","proto_major":3,"proto_minor":14}\r\n';

test("gpsd is asked for its receiver's bytes", async () => {
  const requests = [];
  const port = await listening((socket) =>
    socket.once("data", (request) => requests.push(String(request)) && socket.write(RTCM)).write(BANNER),
  );
  await expectResults(ndjson(`tcp://127.0.0.1:${port}`), RTCM);
  expect(requests).toEqual([expect.stringMatching(/^\?WATCH=.*"raw":2/)]);
});

test("a base's restart is a gap in the run, not its end", async () => {
  const answers = [
    (socket) => socket.end(joined(ICY, ephemerides, EPOCHS.slice(0, 4))),
    (socket) => socket.end("HTTP/1.1 404 Not Found\r\n\r\n"),
    (socket) => socket.write(joined(ICY, EPOCHS.slice(4))),
  ];
  const port = await caster((socket, _, index) => answers[index](socket));
  const { stderr } = await expectResults(ndjson(`ntrip://127.0.0.1:${port}/A`), RTCM);
  expect(stderr).toMatch(/no such stream now; trying again.*data is coming again/s);
});

test.each([
  ["JSON", `HTTP/1.1 200 OK\r\n\r\n{"time":"${PASSWORD}","${PASSWORD}":1}\n`, /JSON or XML document/],
  ["a source table", `SOURCETABLE 200 OK\r\n\r\nSTR;${PASSWORD};\r\nSTR;OTHER;\r\nENDSOURCETABLE\r\n`, /offers OTHER/],
])("a password that the caster repeats in %s is not shown, nor one in the query", async (_, answer, pattern) => {
  const requests = [];
  const port = await caster((socket, request) => requests.push(request) && socket.end(answer));
  const { status, stdout, stderr } = await run([`ntrip://127.0.0.1:${port}/A?password=${PASSWORD}`]).closed;
  expect([status, stderr]).toEqual([2, expect.stringMatching(pattern)]);
  expect(stdout + stderr).not.toMatch(PASSWORD);
  expect(requests[0]).toMatch(`GET /A?password=${PASSWORD} HTTP`);
});

const SECRET = `ntrip://me:${PASSWORD}@127.0.0.1:0/A`;
test.each([
  [["check", SECRET], /needs a port/],
  [["check", SECRET.replace("ntrip", "https")], /is not understood/],
  [["check", SECRET.replace("//", "/")], /is not understood/],
  [["check", SECRET.replace("ntrip://", "")], /no such file/],
  [["check", `ntrip://me:${PASSWORD}/A`], /is not understood/],
  [["check", "-", `--url=${SECRET}`], /unknown option/],
  [["check", "-", `--password=${PASSWORD}`], /unknown option '--password=/],
  [["check", "-", `--login=me:${PASSWORD}`], /unknown option '--login=/],
  [["check", "-", `-p${PASSWORD}`], /unknown option '-p/],
  [["check", `NTRIP_PASSWORD=${PASSWORD}`], /no such file/],
  [["check", "-", "--base", SECRET], /needs a port/],
  [["check", "-", "--mask", SECRET], /must be a number/],
  [["check", "-", "--truth", SECRET], /no such file/],
  [["check", "-", "--report", SECRET], /cannot be written/],
  [["check", "serial:package.json"], /not a serial device/],
  [["check", "serial:absent:9600"], /no such device/],
  [["check", "-", "--gga", "95,0"], /LAT,LON/],
])("%j is refused without the password", (args, pattern) => {
  const { status, stdout, stderr } = cli(args);
  expect([status, stderr]).toEqual([2, expect.stringMatching(pattern)]);
  expect(stdout + stderr).not.toMatch(PASSWORD);
});

test("a check of files loads no module for networks or other programs", () => {
  const hook = "process.on('exit', () => console.error(process.moduleLoadList.join('\\n')))";
  const cwd = folderWith({ rtcm: RTCM, "hook.cjs": hook });
  const { stderr } = cli(["check", "rtcm"], { cwd, env: { ...process.env, NODE_OPTIONS: "-r ./hook.cjs" } });
  expect(stderr).toMatch(/^NativeModule fs$/m);
  expect(stderr).not.toMatch(/^NativeModule (tls|http|dns|zlib)$/m);
});
