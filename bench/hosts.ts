// Runs a measurement of portable.ts where users run the library: in a new Node process, or in a Chromium page.
import { execFileSync } from "node:child_process";
import { build } from "esbuild";
import { embedded } from "../scripts/embed.js";
import { NO_CHROMIUM, withPage } from "./browser.js";
import type * as portable from "./portable.js";

type Portable = typeof portable;

export interface Host {
  run<Name extends keyof Portable>(
    name: Name,
    ...args: Parameters<Portable[Name]>
  ): Promise<{ host: string; result: Awaited<ReturnType<Portable[Name]>> }>;
}

let bundled: Promise<string> | undefined;

function bundle(): Promise<string> {
  const options = { bundle: true, target: "es2022", globalName: "portable", write: false } as const;
  bundled ??= build({ ...options, entryPoints: ["bench/portable.ts"], define: embedded() }).then(
    ({ outputFiles }) => outputFiles[0].text,
  );
  return bundled;
}

/** Array buffers are freed on another thread, which the second collection waits for. */
const NODE_MEMORY = `globalThis.memoryInUse = async () => {
  gc();
  gc();
  const { heapUsed, arrayBuffers, rss } = process.memoryUsage();
  return { allocatedBytes: heapUsed + arrayBuffers, residentBytes: rss };
};`;

export function nodeHost(executable = process.execPath): Host {
  return {
    async run(name, ...args) {
      const call = `await portable.${name}(...${JSON.stringify(args)})`;
      const report = `console.log(JSON.stringify({ host: "Node " + process.versions.node, result: ${call} }));`;
      const input = [await bundle(), NODE_MEMORY, report].join("\n");
      return JSON.parse(execFileSync(executable, ["--expose-gc", "--input-type=module"], { input, encoding: "utf8" }));
    },
  };
}

export const chromiumHost: Host = {
  run: (name, ...args) =>
    withPage(async (page) => {
      const session = await page.context().newCDPSession(page);
      await page.exposeFunction("memoryInUse", async (): Promise<portable.Memory> => {
        await page.requestGC();
        await page.requestGC();
        const { usedSize, backingStorageSize } = await session.send("Runtime.getHeapUsage");
        return { allocatedBytes: usedSize + backingStorageSize };
      });
      await page.addScriptTag({ content: await bundle() });
      const version = page.context().browser()?.version().split(".")[0];
      return {
        host: `Chromium ${version}`,
        result: await page.evaluate(`portable.${name}(...${JSON.stringify(args)})`),
      };
    }),
};

/** This Node, any others that `OTHER_NODES` lists with commas between them, and Chromium if it is installed. */
export function allHosts(): Host[] {
  const others = process.env.OTHER_NODES?.split(",").filter(Boolean) ?? [];
  return [nodeHost(), ...others.map((path) => nodeHost(path)), ...(NO_CHROMIUM ? [] : [chromiumHost])];
}
