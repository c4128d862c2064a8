// Many monitors in one process or page.
import type { Table } from "../bindings/report/table.js";
import { figure } from "../bindings/report/text.js";
import { allHosts } from "./hosts.js";

/** Enough to fill each monitor's window of stored epochs. */
const EPOCHS = 14;

export async function manyMonitors(): Promise<Table> {
  const rows: string[][] = [];
  const kilobytes = (bytes: number | undefined): string =>
    bytes === undefined ? "" : `${Math.round(bytes / 1000)} kB`;
  for (const [i, host] of allHosts().entries()) {
    const runs: [number, string][] = [
      [1000, "G"],
      [1000, "GEC"],
    ];
    if (i === 0) runs.push([10_000, "G"]);
    for (const [count, systems] of runs) {
      const { host: name, result } = await host.run("fleet", count, systems, EPOCHS);
      if (result.onWasm < count || result.undisturbed < count) throw new Error(`${name}: ${JSON.stringify(result)}`);
      const { satellites, epochsPerSecond, each, leftBytes } = result;
      const memory = [each.allocatedBytes, each.residentBytes, leftBytes].map(kilobytes);
      rows.push([name, String(count), satellites.toFixed(0), figure(epochsPerSecond), ...memory]);
    }
  }
  return {
    title: "Many monitors on WASM, each taking an epoch in turn",
    head: ["Host", "Monitors", "Satellites", "Epochs a second", "Allocated each", "Resident each", "Left when dropped"],
    rows,
  };
}
