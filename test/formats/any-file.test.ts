// Encodings, archives, cuts, and files of the wrong kind. An ordinary file gives the same result as its clean twin.
import { execFileSync } from "node:child_process";
import { createReadStream } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { Zip, ZipDeflate, zipSync } from "fflate";
import { beforeAll, describe, expect, test } from "vitest";
import { unpack } from "../../bindings/formats/container/archive.js";
import { chunksOf, inPieces } from "../../bindings/formats/container/bytes.js";
import { Random } from "../../bindings/stats/random.js";
import { findProgram, testUnless } from "../support/environment.js";
import {
  compactText,
  headerLine,
  navigationText,
  observationBlocks,
  observationText,
  textOf,
} from "../support/rinex.js";
import { check, collect, distance, expectRefusal } from "../support/run.js";
import { MARKER, sceneOf } from "../support/scene.js";

const SCENE = sceneOf({ epochs: 12 });
const obs = observationText(SCENE);
const nav = navigationText(SCENE);
const CLEAN = [];
beforeAll(async () => CLEAN.push(...(await check({ obs, nav })).epochs));

const utf16 = (text) => Buffer.from(text, "utf16le");
const eachLine = (change) => (text) => textOf(text.slice(0, -1).split("\n").map(change));

async function expectSame(files) {
  const { epochs, warnings } = await check(files);
  expect(epochs).toEqual(CLEAN);
  expect(warnings).toBe("");
}

test("the clean files give the marker's position", () => {
  expect(CLEAN.map(({ status }) => status)).toEqual(Array(12).fill("ok"));
  // The scene's noise is 0.1 m, and its troposphere is simpler than the product's.
  for (const { ecefM } of CLEAN) expect(distance(ecefM, MARKER)).toBeLessThan(0.6);
});

describe.each([
  ["RINEX 3", observationText],
  ["RINEX 2", (scene) => observationText(scene, { version: 2.11 })],
  ["Hatanaka", compactText],
])("%s", (format, write) => {
  const observations = write(SCENE);

  test.each([
    ["CRLF", (text) => text.replaceAll("\n", "\r\n")],
    ["CR alone", (text) => text.replaceAll("\n", "\r")],
    ["a byte-order mark", (text) => `\ufeff${text}`],
    ["UTF-16", (text) => utf16(`\ufeff${text.replaceAll("\n", "\r\n")}`)],
    ["big-endian UTF-16", (text) => utf16(`\ufeff${text}`).swap16()],
    ["UTF-16 with no mark", utf16],
    ["trailing spaces", eachLine((line) => `${line.padEnd(80)}  `)],
    ["blank lines at the end", (text) => text + "\n".repeat(40)],
    ["gzip", (text) => gzipSync(text)],
    [
      "gzip in several members",
      (text) => Buffer.concat([text.slice(0, 999), "", text.slice(999)].map((part) => gzipSync(part))),
    ],
    ["gzip with padding", (text) => Buffer.concat([gzipSync(text), Buffer.alloc(40_000)])],
    ["gzip twice", (text) => gzipSync(gzipSync(text))],
    ["zip", (text) => zipSync({ "in/side.txt": Buffer.from(text) })],
    ["stored zip around gzip", (text) => zipSync({ a: gzipSync(text) }, { level: 0 })],
    ["a stream of single bytes", (text) => inPieces(chunksOf(gzipSync(text.replaceAll("\n", "\r\n"))), 1)],
    ["a Blob", (text) => new Blob([text])],
    ["a web stream", (text) => new Blob([text]).stream()],
  ])("with %s is the same as clean, whatever its name", (_, save) =>
    expectSame({ "NAV.GZ": save(nav), "a.24n": save(observations) }),
  );

  test("with no final newline keeps every epoch", async () => {
    const { epochs, warnings } = await check({ obs: observations.trimEnd(), nav: nav.trimEnd() });
    // Nothing shows whether the last number of a compact file is whole, so that one C/N0 is dropped.
    expect(warnings).toMatch(format === "Hatanaka" ? /last number may be cut/ : /^$/);
    const expected = structuredClone(CLEAN);
    if (format === "Hatanaka") expected.at(-1).satellites.at(-1).cn0DbHz = null;
    expect(epochs).toEqual(expected);
  });

  test("cut anywhere keeps the whole epochs, and never uses half a number", async () => {
    const texts = [1, 2, 3, 4, 5].map((count) => write({ ...SCENE, epochs: SCENE.epochs.slice(0, count) }));
    const ends = texts.map(({ length }) => length);
    for (let length = ends[4] - 1100; length < ends[4]; length += 7) {
      const { epochs } = await check({ obs: texts[4].slice(0, length), nav });
      expect(epochs.length).toBeGreaterThanOrEqual(ends.filter((end) => end <= length).length);
      expect(epochs.slice(0, -1)).toEqual(CLEAN.slice(0, epochs.length - 1));
      // A cut between two fields of the last row only loses that row's later values.
      expect(epochs.at(-1).status).toBe("ok");
      expect(distance(epochs.at(-1).ecefM, CLEAN[epochs.length - 1].ecefM)).toBeLessThan(0.2);
    }
  });
});

test("a cut is reported with the file and the line", async () => {
  const { epochs, warnings } = await check({ "day.rnx": obs.slice(0, -200), nav });
  expect(epochs).toEqual(CLEAN.slice(0, 11));
  expect(warnings).toMatch(/day.rnx, line 18\d: the file ends inside an epoch/);
});

test.each(["latin1", "utf8"])(
  "%s letters in the header change nothing, even where they shift the label",
  async (encoding) => {
    const marked = (padding) =>
      Buffer.from(
        obs.replace(
          headerLine("TEST", "MARKER NAME"),
          `${"Überlingen-Süd".padEnd(padding)}MARKER NAME\n${headerLine("Größe ±5°", "COMMENT")}`,
        ),
        encoding,
      );
    for (const padding of [58, 60]) {
      await expectSame({ obs: marked(padding), nav });
      expect((await check({ obs: marked(padding), nav })).summary.name).toMatch(/^.berlingen-S.d$/);
    }
  },
);

function streamedZip(text) {
  const parts = [];
  const zip = new Zip((_, part) => parts.push(part));
  const member = new ZipDeflate("a");
  zip.add(member);
  member.push(Buffer.from(text), true);
  zip.end();
  return Buffer.concat(parts);
}

test.each([
  ["gzip", gzipSync(obs)],
  ["zip", zipSync({ a: Buffer.from(obs) })],
  ["streamed zip", streamedZip(obs)],
])("a %s archive cut short keeps its whole epochs, with a warning", async (_, archive) => {
  await expectSame({ archive, nav });
  const { epochs, warnings } = await check({ archive: archive.subarray(0, 0.7 * archive.length), nav });
  expect(epochs.length).toBeGreaterThan(5);
  expect(epochs).toEqual(CLEAN.slice(0, epochs.length));
  expect(warnings).toMatch(/archive.*, line \d+: the g?zip archive is cut short/);
});

test("a wrong gzip checksum is noticed, in any member", async () => {
  for (const broken of [0, 1]) {
    const members = [obs.slice(0, 999), obs.slice(999)].map((part) => gzipSync(part));
    members[broken][members[broken].length - 6] ^= 1;
    expect((await check({ obs: Buffer.concat(members), nav })).warnings).toMatch(/checksum|damaged/);
  }
});

test("one zip may hold everything, and what else it holds is skipped", async () => {
  const { epochs, warnings } = await check({
    all: zipSync({ "README.txt": Buffer.from("hello"), obs: Buffer.from(obs), nav: gzipSync(nav) }),
  });
  expect(epochs).toEqual(CLEAN);
  expect(warnings).toMatch(/README.txt: is not a known format/);
});

/** LZW in nine-bit codes that never builds its table: valid, if useless, `.Z`. */
function literalZ(text) {
  const codes = [...Buffer.from(text)].flatMap((byte, i) => (i % 247 === 246 ? [byte, 256] : [byte]));
  const bits = codes.flatMap((code) => Array.from({ length: 9 }, (_, bit) => (code >> bit) & 1));
  const bytes = Array.from({ length: Math.ceil(bits.length / 8) }, (_, i) =>
    bits.slice(8 * i, 8 * i + 8).reduce((byte, bit, k) => byte | (bit << k), 0),
  );
  return Buffer.from([0x1f, 0x9d, 0x90, ...bytes]);
}

test(".Z is told by its content", () => expectSame({ obs: literalZ(obs), nav: literalZ(nav) }));

testUnless(findProgram("compress") ? undefined : "compress is not installed (Debian's ncompress)")(
  ".Z agrees with compress at every width, through table resets",
  async () => {
    const random = new Random(1);
    const noise = Buffer.from(Array.from({ length: 300_000 }, () => 256 * random.uniform() ** 3));
    const plain = Buffer.concat([Buffer.from(obs.repeat(20)), noise, Buffer.alloc(3e6, 65), Buffer.from(nav)]);
    for (const bits of [10, 12, 16]) {
      const packed = execFileSync("compress", ["-c", "-f", `-b${bits}`], { input: plain, maxBuffer: 1 << 26 });
      const [{ chunks }] = await unpack({ name: "a", chunks: inPieces(chunksOf(packed), 1001), optional: false });
      expect(Buffer.concat(await collect(chunks)).equals(plain)).toBe(true);
    }
  },
);

test.each([
  ["an HTML login page", "\n<!DOCTYPE html>\n<html><body>Sign in</body></html>", /HTML page.*login/],
  ["an empty file", "", /is empty/],
  ["an empty archive", gzipSync(""), /is empty/],
  [
    "a weather RINEX",
    textOf([headerLine("     3.04           METEOROLOGICAL DATA", "RINEX VERSION / TYPE")]),
    /weather/,
  ],
  ["SP3", gzipSync("#cP2020  6 25  0  0  0.00000000      96 TRACK IGb14 FIT GRGS\n"), /SP3 file of precise orbits/],
  ["a receiver's binary log", Buffer.from([0xb5, 0x62, 2, 0x15, 0, 1, 0, 0]), /binary data/],
  ["bzip2", "BZh91AY&SY", /bzip2/],
  ["a future RINEX", obs.replace("3.04", "5.00"), /version "5.00"/],
  ["a header cut short", obs.slice(0, 300), /ends before END OF HEADER/],
  ["a header alone", textOf(observationBlocks(SCENE)[0]), /no whole epoch/],
])("%s is refused for what it is", (_, data, pattern) =>
  expectRefusal(() => check({ "wrong.gz": data, nav }), new RegExp(`^wrong.gz.*${pattern.source}`), "invalid-file"),
);

test("without navigation for the day, the refusal gives both spans and what to supply", async () => {
  const span = "observations run from 2024-03-06T12:00:00 to 2024-03-06T12:05:30";
  await expectRefusal(
    () => check({ obs }),
    new RegExp(`${span}.*no navigation record; supply a RINEX navigation file for 2024-03-06`),
  );
  const other = navigationText(sceneOf({ reference: "2024-03-09T08:00:00" }));
  await expectRefusal(
    () => check({ obs, other }),
    new RegExp(`${span}.*from 2024-03-09T08:00:00 to 2024-03-09T08:00:00; supply`),
  );
  await expectRefusal(() => check({ nav }), /no observations/);
});

test("epochs that the navigation does not reach are unavailable, with a warning, and the rest are checked", async () => {
  const scene = sceneOf({ counts: { G: 24 }, epochs: 4, startS: -7260 });
  const { epochs, warnings } = await check(
    { obs: observationText(scene), nav: navigationText(scene) },
    { maskDeg: 20 },
  );
  expect(epochs.map(({ status }) => status)).toEqual(["unavailable", "unavailable", "ok", "ok"]);
  expect(warnings).toMatch(/no satellite has an orbit/);
});

describe("several observation files", () => {
  const part = (from, to, options = {}) => observationText({ ...SCENE, epochs: SCENE.epochs.slice(from, to) }, options);
  test("make one run in time order", () =>
    expectSame({
      c: part(8, 12, { version: 2.11, marker: "test" }),
      nav,
      a: part(0, 3, { marker: "TEST00DEU" }),
      b: part(3, 8),
    }));
  test("may be joined end to end", () =>
    expectSame({ joined: part(0, 5) + compactText({ ...SCENE, epochs: SCENE.epochs.slice(5) }), nav: nav + nav }));
  test("may overlap", async () => expect((await check({ b: part(4, 12), a: part(0, 7), nav })).epochs).toEqual(CLEAN));
  test("must share a marker", () =>
    expectRefusal(
      () => check({ a: part(0, 6), b: part(6, 12, { marker: "ELSE" }), nav }),
      /b: is from marker "ELSE", but a is from "TEST"/,
    ));
});

test("a path in place of a file, and a stream that fails while it waits its turn, are typed errors", async () => {
  await expectRefusal(() => check(["site.rnx"]), /must be \{ name, data \}.* not "site.rnx"/, "invalid-option");
  async function* slow() {
    await setTimeout(50);
    yield Buffer.from(obs);
  }
  const absent = () => createReadStream("test/absent");
  await expectRefusal(() => check({ obs: slow(), nav: absent() }), /nav: cannot be read: ENOENT/, "invalid-file");
  await expectRefusal(
    () => check({ obs: slow(), nav }, { truth: { name: "truth", data: absent() } }),
    /truth: cannot be read/,
  );
});
