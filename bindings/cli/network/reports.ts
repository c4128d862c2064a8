// The network's report, and beside it a folder with the stations' own.

import { mkdirSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import type { Overview } from "../../network/overview.js";
import type { NetworkResult } from "../../network/result.js";
import { networkReport } from "../../report/network-report.js";
import { onFile } from "../io.js";
import { reportWriter } from "../report-file.js";
import { fileNameOf, type StoredStation } from "./store.js";

export type ReportWriter = (
  result: NetworkResult,
  overview: Overview,
  stations: readonly StoredStation[],
) => Promise<void>;

function folderOf(report: string): string {
  return `${report.replace(/\.html?$/i, "")}-stations`;
}

export function reportOutputs(report: string | undefined): string[] {
  return report === undefined ? [] : [report, folderOf(report)];
}

/** Checks now that the report could be written. */
export function reportWriterFor(
  path: string | undefined,
  inputs: readonly (string | undefined)[],
): ReportWriter | undefined {
  const write = reportWriter(path, inputs);
  if (!write || path === undefined) return undefined;
  // Nothing can be put beside a pipe.
  const folder = statSync(path, { throwIfNoEntry: false })?.isFile() === false ? undefined : folderOf(path);
  return async (result, overview, stations) => {
    const links = new Map<string, string>();
    try {
      for (const station of stations) {
        const html = station.report();
        if (folder === undefined || html === undefined) continue;
        const file = `${fileNameOf(station.result.name)}.html`;
        onFile(folder, "written", () => mkdirSync(folder, { recursive: true }));
        reportWriter(join(folder, file))?.(html);
        links.set(station.result.name, `${encodeURIComponent(basename(folder))}/${file}`);
      }
    } finally {
      write(networkReport(result, overview, links));
    }
  };
}
