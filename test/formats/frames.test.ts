import { crc32 } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { FrameScanner } from "../../bindings/formats/frames.js";

/** Two toy protocols: a sync byte, two bytes of length, the payload and its CRC-32. */
const frameOf = (syncByte, payload) => {
  const frame = Buffer.from([syncByte, payload.length >> 8, payload.length & 255, ...payload, 0, 0, 0, 0]);
  frame.writeUInt32BE(crc32(frame.subarray(0, -4)), frame.length - 4);
  return frame;
};

function scannerOf() {
  const [frames, warnings] = [[], []];
  const protocols = [0xb5, 0xd3].map((syncByte) => ({
    name: syncByte.toString(16),
    syncByte,
    headerLength: 3,
    frameLength: (bytes, at) => 7 + 256 * bytes[at + 1] + bytes[at + 2],
    isIntact: (frame) => frameOf(syncByte, frame.subarray(3, -4)).equals(frame),
    decoder: () => (frame) => frames.push(Buffer.from(frame)),
  }));
  const scanner = new FrameScanner(protocols, { warn: (problem) => warnings.push(`${scanner.offset}: ${problem}`) });
  return { scanner, frames, warnings };
}

function scan(bytes, size = bytes.length) {
  const { scanner, frames, warnings } = scannerOf();
  for (let at = 0; at < bytes.length; at += size) scanner.push(bytes.subarray(at, at + size));
  scanner.end();
  return { frames, warnings, otherBytes: scanner.otherBytes };
}

const [A, B, C] = [frameOf(0xb5, [1, 2]), frameOf(0xd3, [3]), frameOf(0xb5, [4, 0xd3])];

test("every whole frame is found among false headers and noise, however the bytes are split", () => {
  const noise = fc.array(fc.constantFrom(0xb5, 0xd3, 0, 0, 1, 9, 36, 255), { maxLength: 30 });
  const part = fc.record({ syncByte: fc.constantFrom(0xb5, 0xd3), payload: noise, gap: noise });
  fc.assert(
    fc.property(fc.array(part, { maxLength: 12 }), fc.integer({ min: 1, max: 50 }), (parts, size) => {
      const frames = parts.map(({ syncByte, payload }) => frameOf(syncByte, payload));
      const bytes = Buffer.concat(parts.flatMap(({ gap }, i) => [Buffer.from(gap), frames[i]]));
      const whole = scan(bytes);
      expect(whole.frames).toEqual(frames);
      expect(whole.otherBytes).toBe(parts.reduce((sum, { gap }) => sum + gap.length, 0));
      expect(scan(bytes, size)).toEqual(whole);
    }),
    { seed: 1, numRuns: 300 },
  );
});

test("a damaged frame and a cut one are named with their places, and cost no other", () => {
  const bytes = Buffer.concat([A, A.with(3, 7), B, C.subarray(0, 5)]);
  expect(scan(bytes)).toMatchObject({
    frames: [A, B],
    warnings: ["9: a damaged frame of b5 is skipped", "26: the input ends inside a frame of b5"],
  });
});

test("a frame is out with its last byte, and a false length holds back only one", () => {
  const { scanner, frames } = scannerOf();
  scanner.push(C);
  expect(frames).toEqual([C]);
  scanner.push(Buffer.concat([Buffer.from([0xb5, 0xff, 0xff]), A, B]));
  expect(frames).toEqual([C, A, B]);
});

test("a frame that carries another is one frame", () => {
  const outer = frameOf(0xb5, [...B, 0]);
  for (const size of [1, 100]) expect(scan(outer, size).frames).toEqual([outer]);
});

test("the buffer stays bounded on endless false headers", () => {
  const { scanner, frames } = scannerOf();
  const junk = Buffer.concat([Buffer.from([0xb5, 0xff, 0xff]), Buffer.alloc(50_000)]);
  for (let i = 0; i < 40; i++) scanner.push(junk);
  scanner.push(Buffer.concat([A, B]));
  expect(frames).toEqual([A, B]);
  expect(scanner.buffer.length).toBeLessThan(200_000);
});
