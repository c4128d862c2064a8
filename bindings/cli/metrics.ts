// `--metrics`: a server for Prometheus to scrape.
import { InvalidArgumentError, Option } from "commander";
import { IntegrityError, messageOf } from "../errors.js";
import { StationMetrics, stationFamilies } from "./metrics-station.js";
import { type Family, metricsText } from "./metrics-text.js";

export interface MetricsAddress {
  readonly host: string;
  readonly port: number;
}

export interface Metrics {
  /** The same object for the same name. */
  station(name: string): StationMetrics;
  close(): Promise<void>;
}

const LOOPBACK = "127.0.0.1";
const MOST_CONNECTIONS = 64;
const CAUSES: Readonly<Record<string, string>> = {
  EADDRINUSE: "the port is in use",
  EACCES: "permission denied",
  EADDRNOTAVAIL: "this machine has no such address",
  ENOTFOUND: "the host's name is not known",
};

function processFamilies(): Family[] {
  const { user, system } = process.cpuUsage();
  return [
    { name: "cpu_seconds_total", help: "The process's CPU time.", samples: [[{}, (user + system) / 1e6]] },
    { name: "resident_memory_bytes", help: "The process's memory.", samples: [[{}, process.memoryUsage.rss()]] },
  ];
}

export function metricsOption(): Option {
  return new Option(
    "--metrics <[HOST:]PORT>",
    "serve Prometheus metrics of a live run, on loopback unless a host is given",
  ).argParser((text): MetricsAddress => {
    const [, bracketed, host, digits] = /^(?:(?:\[([\da-f:.]+)\]|([\w.-]+)):)?(\d+)$/i.exec(text) ?? [];
    const port = Number(digits);
    if (!(port <= 65535)) throw new InvalidArgumentError("It must be PORT or HOST:PORT, with a port up to 65535.");
    return { host: bracketed ?? host ?? LOOPBACK, port };
  });
}

/**
 * Port 0 takes any free port, and says which on standard error.
 * @param more Gives the metrics that belong to no station.
 */
export async function serveMetrics({ host, port }: MetricsAddress, more = (): Family[] => []): Promise<Metrics> {
  const stations = new Map<string, StationMetrics>();
  const server = (await import("node:http")).createServer(({ method, url = "" }, response) => {
    const answer = (status: number, text: string): void =>
      void response.writeHead(status, { "Content-Type": "text/plain; version=0.0.4; charset=utf-8" }).end(text);
    if (method !== "GET" && method !== "HEAD") answer(405, "Only GET is served.\n");
    else if (url.split("?")[0] !== "/metrics") answer(404, "The metrics are at /metrics.\n");
    else answer(200, metricsText([...stationFamilies(stations), ...more(), ...processFamilies()]));
  });
  server.maxConnections = MOST_CONNECTIONS;
  const place = host.includes(":") ? `[${host}]` : host;
  await new Promise<void>((listening, fail) => {
    server.on("error", (error: NodeJS.ErrnoException) => {
      const cause = CAUSES[error.code ?? ""] ?? messageOf(error);
      fail(new IntegrityError("invalid-option", `--metrics cannot listen on ${place}:${port}: ${cause}`));
    });
    server.listen(port, host, listening);
  });
  // The run's inputs decide when the process ends.
  server.unref();
  if (port === 0) {
    process.stderr.write(`metrics at http://${place}:${(server.address() as { port: number }).port}/metrics\n`);
  }
  return {
    station(name) {
      const station = stations.get(name) ?? new StationMetrics();
      stations.set(name, station);
      return station;
    },
    close: () => new Promise((closed) => server.close(() => closed()).closeAllConnections()),
  };
}
