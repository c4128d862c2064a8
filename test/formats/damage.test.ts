// Whatever happens to a file's bytes, the result is data, a warning or a typed error.
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { zipSync } from "fflate";
import { expect, test } from "vitest";
import { IntegrityError } from "../../bindings/errors.js";
import { readConfig } from "../../bindings/files.js";
import { compactText, navigationText, observationText } from "../support/rinex.js";
import { check, hasOnlyFiniteNumbers } from "../support/run.js";
import { MARKER, sceneOf } from "../support/scene.js";
import { epochsOf } from "../support/sky.js";
import { csvOf, ndjsonOf, rowsOf } from "../support/table.js";

const SCENE = sceneOf({ counts: { G: 6, E: 3, C: 2, R: 3 }, epochs: 4 });
const obs = observationText(SCENE);
const nav = navigationText(SCENE);
const EPOCHS = epochsOf({ systems: "G", epochs: 3 });

const place = fc.integer({ min: 0, max: 1e6 }).map((n) => n / 1e6);
const byte = fc.oneof(fc.integer({ min: 0, max: 255 }), fc.constantFrom(...Buffer.from("0123456789 \n-.&>D,")));
const edit = fc.record({
  kind: fc.constantFrom("cut", "drop", "drop", "corrupt", "corrupt", "insert"),
  place,
  byte,
  length: fc.integer({ min: 1, max: 200 }),
});

function damaged(data, edits) {
  const bytes = [...Buffer.from(data)];
  for (const { kind, place: share, byte: value, length } of edits) {
    const at = Math.floor(share * bytes.length);
    if (kind === "cut") bytes.length = at;
    else bytes.splice(at, { drop: length, corrupt: 1, insert: 0 }[kind], ...(kind === "drop" ? [] : [value]));
  }
  return Uint8Array.from(bytes);
}

test.each([
  ["RINEX 3", obs, { nav }],
  ["RINEX 2", observationText(SCENE, { version: 2.11 }), { nav }],
  ["Hatanaka 3", compactText(SCENE), { nav }],
  ["Hatanaka 1", compactText(SCENE, { version: 2.11 }), { nav }],
  ["navigation 3", nav, { obs }],
  ["navigation 4", navigationText(SCENE, { version: 4 }), { obs }],
  ["gzip", gzipSync(obs), { nav }],
  ["zip", zipSync({ obs: Buffer.from(obs), nav: Buffer.from(nav) }), {}],
  [".Z", Buffer.concat([Buffer.from([0x1f, 0x9d, 0x90]), Buffer.from(obs)]), { nav }],
  ["CSV", csvOf(rowsOf(EPOCHS)), {}],
  ["NDJSON", ndjsonOf(EPOCHS), {}],
])("damaged %s never crashes or gives NaN", async (_, data, others) => {
  await fc.assert(
    fc.asyncProperty(fc.array(edit, { minLength: 1, maxLength: 4 }), async (edits) => {
      const outcome = await check({ damaged: damaged(data, edits), ...others }, { truth: MARKER }).catch(
        (error) => error,
      );
      if (outcome instanceof Error) expect(outcome).toBeInstanceOf(IntegrityError);
      else expect(hasOnlyFiniteNumbers(outcome)).toBe(true);
    }),
    { seed: 1, numRuns: Number(process.env.DAMAGE_RUNS ?? 250) },
  );
});

test("a damaged configuration is read or refused", async () => {
  const text = JSON.stringify(
    { version: 1, noise: { preset: "urban", rangeM: 2 }, station: { ecefM: MARKER } },
    undefined,
    2,
  );
  await fc.assert(
    fc.asyncProperty(fc.array(edit, { minLength: 1, maxLength: 3 }), async (edits) => {
      const outcome = await readConfig({ name: "c", data: damaged(text, edits) }).catch((error) => error);
      expect(outcome instanceof Error ? outcome instanceof IntegrityError : hasOnlyFiniteNumbers(outcome)).toBe(true);
    }),
    { seed: 1, numRuns: 300 },
  );
});
