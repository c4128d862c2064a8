// Whatever bytes come, in whatever pieces, the decoder gives sound messages and warnings, and loses no whole frame.
import fc from "fast-check";
import { expect, test } from "vitest";
import { FrameScanner } from "../../../bindings/formats/frames.js";
import { UBX } from "../../../bindings/formats/ubx/ubx.js";
import { decodeUbx } from "../../support/messages.js";
import { sceneOf } from "../../support/scene.js";
import { LAYOUTS, MESSAGES } from "../../support/subframes.js";
import { broadcastOf, subframeFrames, ubxFrame, ubxParts } from "../../support/ubx.js";

const SCENE = sceneOf({ counts: { G: 2, E: 2, C: 5, R: 2, J: 1 }, epochs: 4, intervalS: 1 });
const FRAMES = [
  ...SCENE.orbits.flatMap((orbit) => subframeFrames(orbit.id, broadcastOf(orbit, SCENE.referenceS))),
  ...ubxParts(SCENE).epochs,
];
const BYTES = Buffer.concat(FRAMES);
const CLEAN = decodeUbx(BYTES);
const index = fc.nat(FRAMES.length - 1);
const anyFrame = fc.oneof(index, fc.integer({ min: FRAMES.length - 4, max: FRAMES.length - 1 }));
const byte = fc.oneof(fc.nat(255), fc.constantFrom(0, 0x7f, 0xf0, 0xff, 0xb5, 0x62));

function isSound(value) {
  if (typeof value === "number") return Number.isFinite(value);
  return typeof value !== "object" || Object.values(value).every(isSound);
}

test("the clean stream gives every orbit and epoch", () => {
  const count = (wanted) => CLEAN.messages.filter(({ kind }) => kind === wanted).length;
  expect([count("ephemeris"), count("observations"), CLEAN.warnings]).toEqual([12, 4, []]);
});

test("any split of any bytes gives the same messages and warnings", () => {
  const edits = fc.array(fc.tuple(fc.nat(BYTES.length - 1), byte), { maxLength: 6 });
  const sizes = fc.array(fc.integer({ min: 1, max: 300 }), { minLength: 1 });
  fc.assert(
    fc.property(edits, sizes, (edits, sizes) => {
      const bytes = Buffer.from(BYTES);
      for (const [at, value] of edits) bytes[at] = value;
      const pieces = [];
      for (let at = 0; at < bytes.length; at += pieces.at(-1).length)
        pieces.push(bytes.subarray(at, at + sizes[pieces.length % sizes.length]));
      expect(decodeUbx(...pieces)).toEqual(decodeUbx(bytes));
    }),
    { seed: 1, numRuns: 100, examples: [[[], [1]]] },
  );
});

test("a frame with a wrong byte, or cut short, is as if it had not been sent", () => {
  fc.assert(
    fc.property(anyFrame, fc.nat(), fc.nat(255), (which, place, change) => {
      const at = place % FRAMES[which].length;
      const damaged = change === 0 ? FRAMES[which].subarray(0, at) : FRAMES[which].with(at, FRAMES[which][at] ^ change);
      expect(decodeUbx(...FRAMES.with(which, damaged)).messages).toEqual(
        decodeUbx(...FRAMES.toSpliced(which, 1)).messages,
      );
    }),
    { seed: 2, numRuns: 200 },
  );
});

test("garbage and false headers between frames cost nothing", () => {
  const start = fc.constantFrom(
    [],
    [0xb5],
    [0xb5, 0x62, 2, 0x15],
    [0xb5, 0x62, 2, 0x13, 48, 0],
    [0xb5, 0x62, 1, 7, 0, 31],
  );
  fc.assert(
    fc.property(fc.array(fc.tuple(index, start, fc.array(byte, { maxLength: 40 }))), (insertions) => {
      const frames = [...FRAMES];
      for (const [at, head, rest] of insertions) frames.splice(at, 0, Buffer.from([...head, ...rest]));
      expect(decodeUbx(...frames).messages).toEqual(CLEAN.messages);
    }),
    { seed: 3, numRuns: 100 },
  );
});

test("damage under a repaired checksum gives only finite numbers", () => {
  const edit = fc.tuple(anyFrame, fc.oneof(fc.nat(15), fc.nat(400)), byte, fc.nat(9));
  fc.assert(
    fc.property(fc.array(edit, { minLength: 5, maxLength: 60, size: "max" }), (edits) => {
      const frames = [...FRAMES];
      for (const [which, at, value, cut] of edits) {
        const payload = [...frames[which].subarray(6, -2), ...(cut === 1 ? [value] : [])];
        if (payload.length > 0) payload[at % payload.length] = value;
        frames[which] = ubxFrame(frames[which].readUInt16BE(2), cut === 0 ? payload.slice(0, at) : payload);
      }
      expect(isSound(decodeUbx(...frames).messages)).toBe(true);
    }),
    { seed: 4, numRuns: 300 },
  );
});

test("any values under good parity give only finite numbers and possible times", () => {
  const ids = { LNAV: "G07", INAV: "E11", FNAV: "E11", D1: "C21", D2: "C03", FDMA: "R09" };
  let records = 0;
  for (const kind of Object.keys(MESSAGES)) {
    const values = broadcastOf({ ...SCENE.orbits[0], id: ids[kind] }, SCENE.referenceS);
    const change = fc
      .constantFrom(...LAYOUTS[kind])
      .chain(({ name, width, unit }) => fc.nat(2 ** Math.min(31, width) - 1).map((count) => [name, count * unit]));
    fc.assert(
      fc.property(fc.array(change), (changes) => {
        const { messages } = decodeUbx(
          ...subframeFrames(ids[kind], { ...values, ...Object.fromEntries(changes) }, { kind }),
        );
        expect(isSound(messages)).toBe(true);
        for (const { time } of messages.filter((message) => message.kind === "ephemeris")) {
          expect(time.seconds >= 0 && time.seconds < time.periodS).toBe(true);
          records++;
        }
      }),
      { seed: 5, numRuns: 50 },
    );
  }
  expect(records).toBeGreaterThan(150);
});

test("endless false headers hold back no more than the longest frame", () => {
  const scanner = new FrameScanner([UBX], { message: () => {}, warn: () => {} });
  const piece = Buffer.alloc(6000).fill(Buffer.from([0xb5, 0x62, 2, 0x15, 0xf0, 0x1f, ...new Array(94).fill(1)]));
  for (let pushed = piece.length; pushed < 3e5; pushed += piece.length) {
    scanner.push(piece);
    expect(pushed - scanner.otherBytes).toBeLessThanOrEqual(8184);
  }
});
