import type { BenchmarkRow } from "../engine/benchmark.js";
import type { AnyWorkload } from "../engine/own-workloads.js";
import type { Table } from "./table.js";
import { figure } from "./text.js";

function modelText(row: AnyWorkload): string {
  if ("satellites" in row) return `${row.model}, ${row.satellites} satellites`;
  return "model" in row ? "yours" : "dense";
}

/** A line for each engine. The speed-up is of the first over the last. */
export function benchmarkTable(rows: readonly BenchmarkRow<AnyWorkload>[]): Table {
  const batch = Math.max(...rows.flatMap(({ timings }) => timings.map(({ latency }) => latency.stepsPerSample)));
  return {
    title: "One step of the filter bank",
    head: ["Model", "Size", "Engine", "Steps a second", "50 %, µs", "95 %, µs", "99 %, µs", "Speed-up"],
    rows: rows.flatMap((row) =>
      row.timings.map(({ engine, stepsPerSecond, latency }, i) => [
        i === 0 ? modelText(row) : "",
        i === 0 ? `${row.states} × ${row.measurements} × ${row.filters}` : "",
        engine,
        Number(stepsPerSecond.toPrecision(3)).toLocaleString("en-US"),
        ...[latency.p50Us, latency.p95Us, latency.p99Us].map((us) => figure(us)),
        i === 0 && row.ratio !== null ? `${row.ratio.toFixed(1)}×` : "",
      ]),
    ),
    note: `Size is states × measurements × filters. Rates and the speed-up are medians of 15 alternating rounds. Percentiles are of ${batch > 1 ? `means of up to ${batch} steps, because the clock is coarse` : "single steps"}.`,
  };
}
