// The bytes that each kind of link yields, against servers on loopback.
import { readFileSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import GPS from "gps";
import { expect, test } from "vitest";
import { addressOf } from "../../../bindings/cli/live/address.js";
import { Answer, BadAnswer } from "../../../bindings/cli/live/http.js";
import { CasterLink } from "../../../bindings/cli/live/ntrip.js";
import { liveInput, waitMs } from "../../../bindings/cli/live/reconnect.js";
import { speedAdvice } from "../../../bindings/cli/live/serial.js";
import { tcpLink } from "../../../bindings/cli/live/socket.js";
import { withoutPasswords } from "../../../bindings/cli/secrets.js";
import { chunksOf, inPieces } from "../../../bindings/formats/container/bytes.js";
import { ecefOf } from "../../../bindings/gnss/frames.js";
import { CHUNKED, caster, chunked, joined, listening, piecesOf } from "../../support/caster.js";
import { dataPaths, testOnData } from "../../support/environment.js";
import { collect, expectRefusal } from "../../support/run.js";

const BYTES = Buffer.from(Array.from({ length: 3000 }, (_, i) => (0xd3 + 7 * i + (i >> 8)) & 255));
const ntrip = (port, options?, login = "me:pw@") =>
  new CasterLink(addressOf(`ntrip://${login}127.0.0.1:${port}/BASE`, {}), options);

/** Reads until `length` bytes have come, and then stops the input as Ctrl-C does. */
async function read(link, length = BYTES.length, onWarning = (_input) => undefined) {
  const controller = new AbortController();
  const warnings = [];
  const input = liveInput(link, controller.signal, (message) => {
    warnings.push(message);
    onWarning(input);
  });
  const parts = [];
  for await (const part of input.data) {
    parts.push(part);
    if (joined(parts).length >= length) controller.abort();
  }
  return { bytes: joined(parts), warnings };
}

test.each([
  ["ICY with no blank line", joined("ICY 200 OK\r\n", BYTES)],
  ["ICY with a blank line", joined("ICY 200 OK\r\n\r\n", BYTES)],
  ["ICY with headers", joined("ICY 200 OK\r\nServer: x/1\r\nDate: today\r\n\r\n", BYTES)],
  ["plain HTTP", joined("HTTP/1.0 200 OK\nContent-Type: gnss/data\n\n", BYTES)],
  ["HTTP with no blank line", joined("HTTP/1.1 200 OK\r\n", BYTES)],
  ["HTTP with headers and no blank line", joined("HTTP/1.1 200 OK\r\nServer: caf\u00e9\r\n\tfolded\r\n", BYTES)],
  ["a status with no line end", joined("ICY 200 OK", BYTES)],
  [
    "interim answers",
    joined("HTTP/1.1 100 Continue\r\nHTTP/1.1 103 Hints\r\nLink: x\r\n\r\n", CHUNKED, chunked([BYTES])),
  ],
  ["chunks after ICY", joined("ICY 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n", chunked(piecesOf(BYTES, 171)))],
  ["chunks with no blank line before them", joined(CHUNKED.slice(0, -2), chunked(piecesOf(BYTES, 171)))],
  ["chunks that are declared and not sent", joined(CHUNKED, BYTES)],
  ["a brace before the first frame", joined("ICY 200 OK\r\n{\n\0\x01", BYTES)],
  ["chunks", joined(CHUNKED, chunked(piecesOf(BYTES, 171)))],
  ["a chunk with an extension", joined(CHUNKED, "0BB8;id=1\r\n", BYTES)],
  [
    "a gzip member in each chunk",
    joined(CHUNKED.replace("chunked", "gzip, Chunked"), chunked(piecesOf(BYTES, 500).map((part) => gzipSync(part)))),
  ],
  [
    "one gzip stream across the chunks",
    joined(CHUNKED.replace("\r\n", "\r\nContent-Encoding: gzip\r\n"), chunked(piecesOf(gzipSync(BYTES), 9))),
  ],
])("%s gives the stream's bytes while the connection is still open", async (_, answer) => {
  expect(await read(ntrip(await caster((socket) => socket.write(answer))))).toEqual({ bytes: BYTES, warnings: [] });
});

testOnData("a real caster's chunked and gzipped bodies hold the same bytes", async () => {
  const body = (name) => readFileSync(dataPaths("receivers/ntrip-bodies", new RegExp(`_${name}.bin`))[0]);
  const streams = [];
  for (const [name, coding] of [
    ["chunked", "chunked"],
    ["chunkedgzip", "gzip, chunked"],
  ]) {
    const port = await caster((socket) => socket.write(joined(CHUNKED.replace("chunked", coding), body(name))));
    // Python's gzip module gives this length.
    streams.push((await read(ntrip(port), 62_960)).bytes);
  }
  expect([streams[0].length, streams[0].equals(streams[1])]).toEqual([62_960, true]);
});

test("the request is of version 2, and of version 1 if the caster hangs up on that", async () => {
  const requests = [];
  const port = await caster((socket, request) => {
    requests.push(request);
    if (request.includes("HTTP/1.1")) socket.end();
    else socket.end(joined("ICY 200 OK\r\n", BYTES));
  });
  expect((await read(ntrip(port, {}, "me:p%40ss@"), 2 * BYTES.length)).bytes).toEqual(joined(BYTES, BYTES));
  expect(requests.map((request) => [request.split("\r")[0], request.includes("Ntrip-Version: Ntrip/2.0")])).toEqual([
    ["GET /BASE HTTP/1.1", true],
    ["GET /BASE HTTP/1.0", false],
    ["GET /BASE HTTP/1.0", false],
  ]);
  for (const request of requests) expect(request).toMatch(`User-Agent: NTRIP gnss-integrity/`);
  for (const request of requests) expect(request).toMatch(`Authorization: Basic ${btoa("me:p@ss")}\r\n`);
});

test("a virtual station is sent the position at first, and again and again", async () => {
  let uploaded = "";
  const port = await caster((socket, request) => {
    uploaded = `${/Ntrip-GGA: (.*)/.exec(request)[1]}\r\n`;
    socket.write("ICY 200 OK\r\n");
    socket.on("data", (data) => {
      uploaded += data;
      if (uploaded.split("\n").length > 4) socket.write(BYTES);
    });
  });
  await read(ntrip(port, { ggaEcefM: ecefOf(-33.5, 151.25, 40), ggaIntervalMs: 20 }));
  const sentences = uploaded.trim().split("\r\n").map(GPS.Parse);
  for (const sentence of sentences.slice(0, 4))
    expect(sentence).toMatchObject({ type: "GGA", valid: true, quality: "fix", lat: -33.5, lon: 151.25, alt: 40 });
});

test("a position that comes after the connection is sent at once, though the caster's headers have not ended", async () => {
  const positions = [];
  const uploads = [];
  const port = await caster((socket, request) => {
    uploads.push(request.includes("GGA"));
    socket.write("HTTP/1.1 200 OK\r\n", () => setTimeout(50).then(() => positions.push(ecefOf(10, 20, 30))));
    socket.once("data", (data) => uploads.push(GPS.Parse(String(data))) && socket.write(BYTES));
  });
  await read(ntrip(port, { ggaEcefM: () => positions[0], ggaIntervalMs: 1e6 }));
  expect(uploads).toMatchObject([false, { lat: 10, lon: 20, alt: 30 }]);
});

const TABLE = "STR;OTHER;x\r\nSTR;BASE0;x\r\nENDSOURCETABLE\r\n";
const DENIALS = [
  ["HTTP/1.1 401 pw is wrong\r\n\r\n", /refused the user name or password$/],
  ["HTTP/1.0 401 Unauthorized\r\n", /refused the user name or password/],
  ["ERROR - Bad Password\r\n", /refused the user name or password/],
  ["HTTP/1.1 403 Forbidden\r\n\r\n", /does not let this user/],
];
const REFUSALS = [
  ["HTTP/1.1 409 Conflict\r\n\r\n", /in use/],
  ["ERROR - Bad Mountpoint\r\n", /unknown mount/],
  ["HTTP/1.1 404 Not Found\r\n\r\n", /unknown mount/],
  [`SOURCETABLE 200 OK\r\nServer: x\r\n\r\n${TABLE}`, /unknown mount.*it offers BASE0, OTHER$/],
  [`HTTP/1.1 200 OK\r\nContent-Type: gnss/sourcetable\r\n\r\nSTR;OTHER;x\r\n`, /unknown mount.*OTHER/],
  [`HTTP/1.1 200 OK\r\nContent-Type: text/plain\r\n\r\n${TABLE}`, /unknown mount/],
  ["HTTP/1.1 200 OK\r\nContent-Type: text/html\r\n\r\n<html>", /a web page/],
  ["HTTP/1.1 200 OK\r\nContent-Encoding: br\r\n\r\n", /other than gzip/],
  ["HTTP/1.1 302 Found\r\nLocation: /\r\n\r\n", /has moved/],
  [BYTES, /not NTRIP.*tcp:/],
];

test.each([...DENIALS, ...REFUSALS])("a refusal is told, and not tried again: %#", async (answer, pattern) => {
  let connections = 0;
  const port = await caster((socket) => socket.write(answer, () => connections++));
  await expectRefusal(() => read(ntrip(port)), pattern);
  expect(connections).toBe(1);
});

test("once a mount has worked, only a denial is final", async () => {
  const answers = [joined("ICY 200 OK\r\n", BYTES), ...[...REFUSALS, ...DENIALS].map(([answer]) => answer)];
  const link = ntrip(await caster((socket, _, index) => socket.end(answers[index])));
  const connect = () => collect(link.connect(new AbortController().signal));
  expect(joined(await connect())).toEqual(BYTES);
  for (const [, pattern] of REFUSALS)
    expect(await connect().catch((error) => [error.constructor, error.message])).toEqual([
      Error,
      expect.stringMatching(pattern),
    ]);
  for (const [, pattern] of DENIALS) await expectRefusal(connect, pattern);
});

test("a speed that macOS may not set is explained there, and only there", () => {
  expect(speedAdvice("460800", "darwin")).toMatch(/macOS.*230400.*tcp:/);
  expect([speedAdvice("230400", "darwin"), speedAdvice("460800", "linux")]).toEqual(["", ""]);
});

test.each([
  ["a reset", (socket) => socket.resetAndDestroy(), /hung up without an answer/],
  ["a busy caster", (socket) => socket.end("HTTP/1.1 503 Later\r\n\r\n"), /busy or down \(503\)/],
  ["a broken chunk", (socket) => socket.write(`${CHUNKED}zz\r\n`), /a chunk has no length/],
  ["a last chunk", (socket) => socket.write(`${CHUNKED}0\r\n\r\n`), /the connection was closed/],
])("%s is tried again, and is the input's trouble meanwhile", async (_, fail, pattern) => {
  const troubles = [];
  const port = await caster((socket) =>
    troubles.length > 0 ? socket.write(joined("ICY 200 OK\r\n", BYTES)) : fail(socket),
  );
  const { bytes, warnings } = await read(ntrip(port), BYTES.length, (input) => troubles.push(input.trouble()));
  expect(bytes).toEqual(BYTES);
  expect(troubles[0]).toMatch(pattern);
  expect(warnings).toEqual([expect.stringMatching(pattern), expect.stringMatching(/data is coming again/)]);
});

test("a connection that falls silent is made again", async () => {
  const port = await listening((socket, index) => socket.write(piecesOf(BYTES, 1500)[index]));
  const { bytes, warnings } = await read(tcpLink(addressOf(`tcp://127.0.0.1:${port}`), 300));
  expect([bytes, warnings[0]]).toEqual([BYTES, expect.stringMatching(/nothing came for 0.3 s/)]);
});

test("bytes that came just before a reset are kept, though the reader was busy", async () => {
  const peers = [];
  const port = await listening((socket) => {
    peers.push(socket);
    socket.write("first");
  });
  const parts = tcpLink(addressOf(`tcp://127.0.0.1:${port}`)).connect(new AbortController().signal);
  await parts.next();
  peers[0].write("second");
  await setTimeout(100);
  peers[0].resetAndDestroy();
  await setTimeout(100);
  expect(String((await parts.next()).value)).toBe("second");
  await expect(parts.next()).rejects.toMatchObject({ code: "ECONNRESET" });
});

test("the wait doubles from half a second to half a minute", () => {
  expect([0, 1, 2, 6, 2000].map((failures) => waitMs(failures, 0))).toEqual([500, 1000, 2000, 30_000, 30_000]);
  expect(waitMs(1, 1)).toBe(750);
});

async function bodyOf(bytes, size) {
  const answer = new Answer(inPieces(chunksOf(bytes), size));
  if (!(await answer.status())) return undefined;
  return joined(await collect((await answer.headers()).has("transfer-encoding") ? answer.dechunked() : answer.bytes()));
}

test("any chunks, split and cut anywhere, give the bytes that came", async () => {
  const pieces = fc.array(fc.uint8Array({ minLength: 1, maxLength: 40 }), { maxLength: 6 });
  await fc.assert(
    fc.asyncProperty(pieces, fc.integer({ min: 1, max: 50 }), fc.nat(30), async (parts, size, lost) => {
      const [whole, body] = [joined(parts), chunked(parts)];
      expect(await bodyOf(joined(CHUNKED, body), size)).toEqual(whole);
      const cut = await bodyOf(joined(CHUNKED, body.subarray(0, Math.max(0, body.length - lost))), size);
      expect(cut).toEqual(whole.subarray(0, cut.length));
      expect(cut.length).toBeGreaterThanOrEqual(whole.length - lost);
    }),
    { seed: 1, numRuns: 300 },
  );
});

test("a damaged answer gives bytes or a named fault, and an endless one is cut off", async () => {
  const answers = [
    joined(CHUNKED, chunked(piecesOf(BYTES.subarray(0, 60), 20))),
    joined("ICY 200 OK\r\nA: b\r\n\r\nxyz"),
  ];
  const edits = fc.array(fc.tuple(fc.nat(200), fc.oneof(fc.nat(255), fc.constantFrom(10, 13, 48, 102))), {
    minLength: 1,
  });
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom(...answers),
      edits,
      fc.integer({ min: 1, max: 99 }),
      async (whole, changes, size) => {
        const bytes = changes.reduce((damaged, [at, byte]) => damaged.with(at % whole.length, byte), whole);
        const outcome = await bodyOf(bytes, size).catch((error) => error);
        if (outcome instanceof Error) expect(outcome).toBeInstanceOf(BadAnswer);
        else expect(outcome?.length ?? 0).toBeLessThan(whole.length);
      },
    ),
    { seed: 1, numRuns: 1000 },
  );
  for (const [start, again] of [
    ["", "A"],
    ["HTTP/1.1 200 OK\r\n", "A: b\r\n"],
    [CHUNKED, "1"],
  ])
    await expect(bodyOf(joined(start, again.repeat(20_000)), 1000)).rejects.toThrow(/more than/);
});

test.each([
  ["ntrip://me:s3cret@caster.example/BASE", {}, { port: 2101, mount: "BASE", credentials: "me:s3cret", tls: false }],
  [
    "NTRIPS://me@x.example:s3cret@#/:%@[::1]/A B",
    {},
    { host: "::1", port: 443, mount: "A%20B", credentials: "me@x.example:s3cret@#/:%" },
  ],
  ["ntrip://me@caster.example:80/BASE", { NTRIP_PASSWORD: "s3cret" }, { port: 80, credentials: "me:s3cret" }],
  ["ntrip://caster.example/BASE", { NTRIP_USER: "me", NTRIP_PASSWORD: "s3cret" }, { credentials: "me:s3cret" }],
  [
    "ntrip://caster.example:80/BASE?user=a@b.c&password=p@s3cret",
    {},
    { mount: "BASE", query: "?user=a@b.c&password=p@s3cret" },
  ],
  ["ntrip://me:a?s3cret@caster.example/BASE?s3cret", {}, { credentials: "me:a?s3cret", query: "?s3cret" }],
  ["ntrip://me:other@caster.example/BASE", {}, { credentials: "me:other" }],
  ["serial:/dev/ttyACM0:115200", {}, { path: "/dev/ttyACM0", baud: "115200" }],
  ["serial:/dev/serial/by-path/usb-0:1:1.0", {}, { path: "/dev/serial/by-path/usb-0:1:1.0", baud: undefined }],
])("the address %s is understood", (argument, environment, expected) => {
  const [masked] = withoutPasswords([argument]);
  const address = addressOf(masked, environment);
  expect(address).toMatchObject(expected);
  expect(masked + address.name).not.toMatch(/s3cret/);
});

test("arguments that hold no password are left alone", () => {
  const args = [
    "--inject",
    "G05:step:20@12:30",
    "--inject=G05:step:20@12:30:00",
    "a:b@c.rnx",
    "C:\\a@b/c",
    "tcp://a:1",
  ];
  expect(withoutPasswords(args)).toEqual(args);
});
