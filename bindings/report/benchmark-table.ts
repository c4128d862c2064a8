import type { BenchmarkRow, Timing } from "../engine/benchmark.js";
import type { Table } from "./table.js";
import { figure } from "./text.js";

function timingText({ medianUs, lowUs, highUs }: Timing): string {
  return `${figure(medianUs)} µs [${figure(lowUs)}, ${figure(highUs)}]`;
}

/** The first engine against the last. */
export function benchmarkTable(rows: readonly BenchmarkRow[]): Table {
  return {
    title: "One step of the filter bank",
    head: ["Model", "Satellites", ...rows[0].timings.map(({ engine }) => engine), "Speed-up"],
    rows: rows.map(({ model, satellites, timings }) => [
      model,
      String(satellites),
      ...timings.map(timingText),
      timings.length > 1 ? `${(timings[timings.length - 1].medianUs / timings[0].medianUs).toFixed(1)}×` : "",
    ]),
    note: "Medians of 15 alternating rounds, with their quartiles.",
  };
}
