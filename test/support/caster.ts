// Servers on loopback that stand in for a receiver or a caster.
import { once } from "node:events";
import { createServer } from "node:net";
import { createServer as createTlsServer } from "node:tls";
import { onTestFinished } from "vitest";

/** Calls `serve(socket, index)` for each connection, and resolves to the port. */
export async function listening(serve, tls?) {
  const sockets = [];
  const accept = (socket) => serve(socket.on("error", () => undefined).setNoDelay(), sockets.push(socket) - 1);
  const server = tls ? createTlsServer(tls, accept) : createServer(accept);
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return server.address().port;
}

/** The same, once the request has come: `answer(socket, request, index)`. */
export function caster(answer, tls?) {
  return listening((socket, index) => socket.once("data", (request) => answer(socket, String(request), index)), tls);
}

export const CHUNKED = "HTTP/1.1 200 OK\r\nNtrip-Version: Ntrip/2.0\r\nTransfer-Encoding: chunked\r\n\r\n";

export function piecesOf(bytes, size) {
  return Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) => bytes.subarray(i * size, (i + 1) * size));
}

export function joined(...parts) {
  return Buffer.concat(parts.flat().map((part) => Buffer.from(part)));
}

export function chunked(pieces) {
  return joined(pieces.flatMap((piece) => [`${piece.length.toString(16)}\r\n`, piece, "\r\n"]));
}
