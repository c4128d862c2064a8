// The monitor on every real recording.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { type CheckOptions, checkFiles } from "../bindings/check/check.js";
import type { Table } from "../bindings/report/table.js";
import { count, figure } from "../bindings/report/text.js";
import { DATA, inputOf, NO_ESBJERG } from "./recordings.js";

function filesOf(folder: string, pattern: RegExp): ReturnType<typeof inputOf>[] {
  return readdirSync(join(DATA, folder))
    .filter((name) => pattern.test(name))
    .map((name) => inputOf(join(DATA, folder, name)));
}

export async function accuracy(): Promise<Table> {
  const title = "Real recordings";
  if (NO_ESBJERG) return { title, rows: [], note: `Skipped: ${NO_ESBJERG}.` };
  const runs: readonly (readonly [string, string, RegExp, CheckOptions])[] = [
    ["Esbjerg, GEC", "esbjerg", /M[ON]/, { systems: "GEC" }],
    ["Esbjerg, all systems", "esbjerg", /M[ON]/, {}],
    ["Esbjerg, GLONASS", "esbjerg", /M[ON]/, { systems: "R" }],
    ["Toulouse 12:00", "toulouse", /BRDC|1200/, {}],
    ["Toulouse 18:00, GPS, health ignored", "toulouse", /BRDC|1800/, { systems: "G", ignoreHealth: true }],
    ["GSI 0759", "rinex2", /./, {}],
    ["KMS3", "rinex4", /./, {}],
    ["Phone, consumer", "phone", /./, { noise: "consumer" }],
    ["u-blox, urban", "ublox", /./, { noise: "urban" }],
    ["Hong Kong, urban", "hongkong", /obs|hksc/, { noise: "urban", truth: filesOf("hongkong", /csv/)[0] }],
  ];
  const rows: string[][] = [];
  for (const [name, folder, pattern, options] of runs) {
    const check = await checkFiles(filesOf(folder, pattern), { truth: "header", ...options });
    for await (const _ of check);
    const { epochs, statuses, alarms, truth, hpl, vpl } = check.summary();
    const pair = (a = Number.NaN, b = Number.NaN): string => `${figure(a)} / ${figure(b)}`;
    const usable = `${count(statuses.ok + statuses.excluded)} of ${count(epochs)}`;
    rows.push([
      name,
      usable,
      String(alarms),
      pair(truth?.horizontal?.p95M, truth?.vertical?.p95M),
      pair(hpl?.medianM, vpl?.medianM),
      `${truth?.misleading} of ${count(truth?.usable ?? 0)}`,
    ]);
  }
  return {
    title,
    head: ["Recording", "Usable", "Alarms", "95 % error, H / V (m)", "Median HPL / VPL (m)", "Misleading"],
    rows,
  };
}
