// Serves dist/web on loopback: node scripts/serve.js [PORT]
import { readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { extname } from "node:path";
import { fileURLToPath } from "node:url";

const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css" };

/** No connection of any kind is allowed, so no data can leave the page or its worker. */
export const POLICY =
  "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'; worker-src 'self'; style-src 'self'; img-src data:; form-action 'none'";

/** Resolves to the listening server. Only the files that are there at the start are served. */
export function serve(port, policy = POLICY) {
  const folder = new URL("../dist/web/", import.meta.url);
  const files = new Map(readdirSync(folder).map((name) => [`/${name}`, readFileSync(new URL(name, folder))]));
  const server = createServer((request, response) => {
    const path = request.url.split("?")[0].replace(/^\/$/, "/index.html");
    const type = files.has(path) ? TYPES[extname(path)] : "text/plain";
    response.writeHead(files.has(path) ? 200 : 404, {
      "content-type": `${type}; charset=utf-8`,
      "content-security-policy": policy,
    });
    response.end(files.get(path) ?? "Not found\n");
  });
  return new Promise((resolve, reject) => server.on("error", reject).listen(port, "127.0.0.1", () => resolve(server)));
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const asked = process.argv[2] ?? process.env.PORT;
  const server = await serve(Number(asked ?? 8080)).catch((error) => {
    if (asked === undefined && error.code === "EADDRINUSE") return serve(0);
    console.error(`Cannot listen on port ${asked}: ${error.message}`);
    process.exit(2);
  });
  console.log(`Open http://127.0.0.1:${server.address().port}/ (Ctrl-C stops it)`);
}
