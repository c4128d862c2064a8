// The package as users get it: installed outside the checkout, from a tarball and from git.
import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { NO_CHROMIUM, withPage } from "../support/browser.js";
import { blocksOf } from "../support/documents.js";
import { dataPaths, testOnData, testUnless } from "../support/environment.js";
import { ENTRIES, recording } from "../support/project.js";

const ROOT = mkdtempSync(join(tmpdir(), "gnss-integrity-install-"));
const SOURCE = join(ROOT, "source");
const TARBALL = join(ROOT, `gnss-integrity-${JSON.parse(readFileSync("package.json", "utf8")).version}.tgz`);
/** npm hands its own settings to scripts, and they must not reach the npm that a user would run. */
const ENV = Object.fromEntries(
  Object.entries({ ...process.env, NODE_EXTRA_CA_CERTS: process.env.NPM_EXTRA_CA_CERTS }).filter(
    ([name]) => !/^npm_(package|lifecycle|config_(local_prefix|loglevel|allow))/.test(name),
  ),
);

const run = (cwd, command, ...args) => execFileSync(command, args, { cwd, env: ENV, encoding: "utf8", stdio: "pipe" });
const tool = (name) => resolve("node_modules/.bin", name);
const compile = (cwd, ...args) => {
  const { stdout, stderr } = spawnSync(tool("tsc"), args, { cwd, encoding: "utf8" });
  return stdout + stderr;
};

beforeAll(() => {
  // A copy of the work tree, which may not be committed. Git ignores the build, so the install from git makes its own.
  cpSync(".", SOURCE, {
    recursive: true,
    filter: (path) => !/^(node_modules|build|\.git)$/.test(path),
  });
  run(SOURCE, "git", "init", "--quiet");
  run(SOURCE, "git", "add", ".");
  run(
    SOURCE,
    "git",
    "-c",
    "user.name=test",
    "-c",
    "user.email=test@example.invalid",
    "commit",
    "--quiet",
    "--no-gpg-sign",
    "--message",
    "copy",
  );
  // That install runs `prepare`, so the tarball can take this checkout's build.
  run(SOURCE, "npm", "pkg", "delete", "scripts.prepare");
  run(SOURCE, "npm", "pack", "--pack-destination", ROOT);
});

afterAll(() => rmSync(ROOT, { recursive: true, force: true }));

describe.each([
  ["tarball", TARBALL],
  ["git", `git+${pathToFileURL(SOURCE)}`],
])("installed from %s", (name, specifier) => {
  const home = join(ROOT, name);
  const command = (...args) => run(home, join(home, "node_modules/.bin/gnss-integrity"), ...args);

  beforeAll(() => {
    mkdirSync(home);
    writeFileSync(join(home, "package.json"), '{ "private": true, "type": "module" }');
    run(home, "npm", "install", "--no-audit", "--no-fund", "--prefer-offline", specifier);
    cpSync(join(home, "node_modules/gnss-integrity/examples"), join(home, "examples"), { recursive: true });
    for (const [file, data] of Object.entries(recording())) writeFileSync(join(home, file), data);
  });

  test("the command and the library check generated files, and a study finds its workers", () => {
    expect(command("check", "site.crx.gz", "brdc.rnx.gz")).toMatch(/All 30 epochs are usable.*wasm/s);
    expect(run(home, "node", "examples/check-files.js", "site.crx.gz", "brdc.rnx.gz")).toMatch(
      /All 30 epochs are usable.*wasm/s,
    );
    expect(command("study", "paper", "--workers", "2")).toMatch(/P_M, ours/);
  });

  if (name === "git") return;

  testOnData("the command and the library check a real recording", () => {
    const files = dataPaths("rinex4");
    expect(command("check", ...files)).toMatch(/All 19 epochs are usable.*wasm/s);
    expect(run(home, "node", "examples/check-files.js", ...files)).toMatch(/All 19 epochs are usable.*wasm/s);
  });

  test("the README's commands run", () => {
    const lines = blocksOf("README.md", "sh")
      .flatMap((block) => block.split("\n"))
      .filter((line) => line.startsWith("npx gnss-integrity "));
    expect(lines.length).toBeGreaterThan(2);
    for (const line of lines) expect(command(...line.replace(/ +#.*/, "").split(" ").slice(2))).not.toBe("");
  });

  test("a strict TypeScript user needs no other package, and cannot take an unchecked epoch for a safe one", () => {
    const code = [
      ...ENTRIES.map((entry, i) => `export * as entry${i} from "${entry}";`),
      'import { createMonitor } from "gnss-integrity";',
      'import { checkFiles, openRecording } from "gnss-integrity/files";',
      'import { createReceiver } from "gnss-integrity/receiver";',
      'import { csvRow } from "gnss-integrity/report";',
      "for await (const epoch of (await openRecording([])).epochs) csvRow((await createMonitor()).step(epoch));",
      "(await createReceiver({ carrier: true })).push(new Uint8Array()).map((epoch) => csvRow(epoch));",
      'for await (const epoch of await checkFiles([{ name: "a", data: "" }], { truth: "header" })) csvRow(epoch);',
      'const result = (await createMonitor()).step({ time: "2024-01-01T00:00:00", satellites: [] });',
      'if (result.status === "ok") result.hplM.toFixed(result.ecefM[0]);',
      "// @ts-expect-error",
      "result.hplM.toFixed();",
    ];
    const strict = "--strict --noEmit --exactOptionalPropertyTypes --module nodenext --target es2022".split(" ");
    writeFileSync(join(home, "user.ts"), code.join("\n"));
    expect(compile(home, ...strict, "--lib", "es2022", "user.ts")).toBe("");
    const inBrowser =
      'await checkFiles([{ name: "a", data: new File([], "a") }, { name: "b", data: new Blob().stream() }]);';
    writeFileSync(join(home, "page.ts"), [...code, inBrowser].join("\n"));
    expect(compile(home, ...strict, "--skipDefaultLibCheck", "page.ts")).toBe("");
  });

  testUnless(NO_CHROMIUM)("a browser imports it with no bundler, and holds ten thousand filters", async () => {
    const server = createServer(({ url }, response) => {
      const path = join(home, "node_modules/gnss-integrity/dist", new URL(url, "http://127.0.0.1").pathname);
      const isScript = path.endsWith(".js") && existsSync(path);
      response
        .writeHead(200, { "content-type": isScript ? "text/javascript" : "text/html" })
        .end(isScript ? readFileSync(path) : "");
    });
    await new Promise((listening) => server.listen(0, "127.0.0.1", listening));
    await withPage(async (page) => {
      await page.goto(`http://127.0.0.1:${server.address().port}/`);
      expect(
        await page.evaluate('import("/index.js").then((m) => m.createMonitor()).then((monitor) => monitor.engine)'),
      ).toBe("wasm");
      const many = `import("/kalman-filter.js").then(({ KalmanFilter }) => {
        const filters = Array.from({ length: 10000 }, () => new KalmanFilter({ observation: 4, dynamic: "constant-speed" }));
        const states = filters.map((filter, i) => filter.filter({ observation: [i, 0, 0, 0] }));
        return [filters[0].engine, states.every(({ mean }, i) => Math.round(mean[0][0]) === i)];
      })`;
      expect(await page.evaluate(many)).toEqual(["wasm", true]);
    }).finally(() => server.close());
  });
});

test("publint and arethetypeswrong pass", () => {
  expect(run(ROOT, tool("publint"), "run", TARBALL, "--strict")).toMatch(/All good/);
  expect(run(".", tool("attw"), TARBALL)).toMatch(/node16 \(from ESM\)/);
});
