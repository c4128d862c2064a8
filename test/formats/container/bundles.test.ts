// Archives written by GNU tar and Info-ZIP give the result of the loose files.
import { execSync } from "node:child_process";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { zipSync } from "fflate";
import { expect, onTestFinished } from "vitest";
import { IntegrityError } from "../../../bindings/errors.js";
import { chunksOf, inPieces } from "../../../bindings/formats/container/bytes.js";
import { LIMITS } from "../../../bindings/formats/limits.js";
import { findProgram, folderWith, testUnless } from "../../support/environment.js";
import { navigationText, observationText } from "../../support/rinex.js";
import { check, expectRefusal } from "../../support/run.js";
import { sceneOf } from "../../support/scene.js";

const SCENE = sceneOf({ epochs: 6 });
const FILES = { obs: observationText(SCENE), nav: navigationText(SCENE) };
const CLEAN = (await check(FILES)).epochs;
const LONG = `${"d".repeat(70)}/${"é".repeat(30)}`;
const testWithTools = testUnless(
  process.platform === "linux" ? undefined : "GNU tar is needed",
  ...["tar", "zip", "compress"].map((name) => (findProgram(name) ? undefined : `${name} is not installed`)),
);
const written = (command) => execSync(command, { cwd: folderWith(FILES), stdio: ["ignore", "pipe", "ignore"] });

for (const command of [
  ...["v7", "ustar", "oldgnu", "gnu", "pax"].map((format) => `tar c --format=${format} obs nav`),
  "tar cz nav obs",
  "tar c obs nav | compress",
  "gzip obs && compress nav && tar cz .",
  "tar czf a obs && tar czf b nav && gzip a && tar cz a.gz b",
  "tar czf a obs nav && zip -q - a",
  "zip -q a.zip obs && tar c a.zip nav",
  "tar c obs && tar c nav",
  "mkdir e && ln -s obs soft && ln nav hard && echo x > ._obs && tar c .",
  "mv obs BZh && tar c BZh nav",
  "tar c --format=pax --pax-option=comment=hello obs nav",
  "zip -q -0 -fz a.zip obs nav && cat a.zip",
  "zip -q -fz a.zip obs nav && cat a.zip",
  "zip -q -0 -fd a.zip obs nav && cat a.zip",
  "zip -q -0 -fz a.zip obs nav && zip -q -0 -fz b.zip a.zip && cat b.zip",
  "zip -q -0 -fz a.zip obs nav && head -c -150 a.zip",
  "tar c obs nav | zip -q | cat",
]) {
  testWithTools(`${command} is the same as clean`, async () => {
    const { epochs, warnings } = await check({ archive: inPieces(chunksOf(written(command)), 333) });
    expect(warnings).toBe("");
    expect(epochs).toEqual(CLEAN);
  });
}

testWithTools("a member that is something else is skipped, under its whole name", async () => {
  for (const format of ["ustar", "gnu", "pax"]) {
    const command = `mkdir -p ${LONG} && echo hello > ${LONG}/README && printf BZh91AY > x && tar c --format=${format} .`;
    const { epochs, warnings } = await check({ archive: written(command) });
    expect(epochs).toEqual(CLEAN);
    expect(warnings).toMatch(/x.*is a bzip2 archive/);
    const alone = written(`mkdir -p ${LONG} && echo hello > ${LONG}/README && tar c --format=${format} ${LONG}`);
    await expectRefusal(() => check({ alone }), new RegExp(`^alone/${LONG}/README: is not a known format`));
  }
});

testWithTools("a tar that is cut or damaged keeps what is whole, and says so", async () => {
  const tar = written("tar c nav obs");
  const start = tar.indexOf("obs\0");
  const cut = await check({ tar: tar.subarray(0, start + 512 + 0.7 * FILES.obs.length) });
  expect(cut.epochs.length).toBeGreaterThan(1);
  expect(cut.epochs).toEqual(CLEAN.slice(0, cut.epochs.length));
  expect(cut.warnings).toMatch(/tar\/obs, line \d+: the tar archive is cut short/);
  const three = written("cp nav extra && tar c nav obs extra");
  const extra = three.indexOf("extra\0");
  const zipped = gzipSync(three);
  zipped[zipped.length - 6] ^= 1;
  for (const archive of [three.subarray(0, extra), three.with(extra, 33), zipped]) {
    const { epochs, warnings } = await check({ archive });
    expect(epochs).toEqual(CLEAN);
    expect(warnings).toMatch(/archive is cut short/);
  }
});

testWithTools("tars past the limits are refused", async () => {
  const deep = written("tar cf a obs && tar cf b a && tar cf c b && tar c c");
  await expectRefusal(() => check({ deep }), /more than 3 archives/);
  // Each is within the limit, and together they are not.
  const { heldBytes } = LIMITS;
  Object.assign(LIMITS, { heldBytes: 4 << 20 });
  onTestFinished(() => void Object.assign(LIMITS, { heldBytes }));
  const big = Buffer.concat([gzipSync(written("tar c obs")), gzipSync(Buffer.alloc(3 << 20))]);
  await expectRefusal(() => check({ a: zipSync({ b: big, c: big }, { level: 0 }) }), /4,194,304 bytes in a tar/);
});

testWithTools("damaged headers give a result or a typed error", async () => {
  for (const command of ["tar c --format=pax obs nav", "zip -q -0 -fz a.zip obs nav && cat a.zip"]) {
    const whole = written(command);
    const place = fc.oneof(fc.nat(1600), fc.integer({ min: whole.length - 300, max: whole.length - 1 }));
    await fc.assert(
      fc.asyncProperty(fc.array(fc.tuple(place, fc.nat(255)), { minLength: 1 }), async (edits) => {
        const archive = edits.reduce((bytes, [at, byte]) => bytes.with(at, byte), whole);
        await check({ archive }).catch((error) => expect(error).toBeInstanceOf(IntegrityError));
      }),
      { seed: 1, numRuns: 60 },
    );
  }
});
