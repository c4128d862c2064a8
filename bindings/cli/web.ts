// Serves the page on loopback. All the checking happens in the browser.
import { readdirSync, readFileSync } from "node:fs";
import type { Server } from "node:http";
import type { AddressInfo } from "node:net";
import { extname } from "node:path";
import { Command, InvalidArgumentError, Option } from "commander";
import { IntegrityError, messageOf } from "../errors.js";
import { print } from "./io.js";

const USUAL_PORT = 8080;
const TYPES: Readonly<Record<string, string>> = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css" };

/** No connection of any kind is allowed, so no data can leave the page or its worker. */
export const POLICY =
  "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'; worker-src 'self'; style-src 'self'; img-src data:; form-action 'none'";

/** Resolves to the listening server. Only the files that are in the folder at the start are served. */
export async function serve(folder: URL, port: number, policy = POLICY): Promise<Server> {
  const { createServer } = await import("node:http");
  const files = new Map(readdirSync(folder).map((name) => [`/${name}`, readFileSync(new URL(name, folder))]));
  const server = createServer(({ url = "/" }, response) => {
    const path = url.split("?")[0].replace(/^\/$/, "/index.html");
    const type = files.has(path) ? TYPES[extname(path)] : "text/plain";
    response.writeHead(files.has(path) ? 200 : 404, {
      "content-type": `${type}; charset=utf-8`,
      "content-security-policy": policy,
      "cache-control": "no-cache",
    });
    response.end(files.get(path) ?? "Not found\n");
  });
  return new Promise((resolve, reject) => server.on("error", reject).listen(port, "127.0.0.1", () => resolve(server)));
}

function portArgument(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65535) throw new InvalidArgumentError("It must be from 0 to 65535.");
  return Number(text);
}

async function web(argument: number | undefined, flags: { readonly port?: number }): Promise<void> {
  const port = argument ?? flags.port;
  const folder = new URL("../web/", import.meta.url);
  const server = await serve(folder, port ?? USUAL_PORT).catch((error: NodeJS.ErrnoException) => {
    const taken = error.code === "EADDRINUSE";
    if (taken && port === undefined) return serve(folder, 0);
    const cause = taken ? "it is in use; choose another with --port" : messageOf(error);
    throw new IntegrityError("invalid-option", `cannot serve the page on port ${port ?? USUAL_PORT}: ${cause}`);
  });
  await print(`Open http://127.0.0.1:${(server.address() as AddressInfo).port}/ (Ctrl-C stops it)\n`);
}

export function webCommand(): Command {
  return new Command("web")
    .description("serve a page, to this machine only, that checks files or a live receiver in the browser")
    .argument("[port]", "the same as --port", portArgument)
    .addOption(
      new Option("--port <n>", `0 takes any free port (default: ${USUAL_PORT}, if it is free)`)
        .argParser(portArgument)
        .env("PORT"),
    )
    .action(web);
}
