// npm run bench [-- PART... --json FILE]
import { writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { describeHardware } from "../bindings/cli/bench.js";
import { type Table, tableText } from "../bindings/report/table.js";
import { figure } from "../bindings/report/text.js";
import { accuracy } from "./accuracy.js";
import { baseLevels, baseSpeed } from "./base.js";
import { carrier } from "./carrier.js";
import { choices } from "./choices.js";
import { dropIn } from "./drop-in.js";
import { faults } from "./faults.js";
import { manyMonitors } from "./fleet.js";
import { againstKalmanFilter, againstPeak, againstTwin } from "./kernel.js";
import { autoNoise, growth, latency } from "./latency.js";
import { live } from "./live.js";
import { memory } from "./memory.js";
import { networkDays, networkMemory } from "./network.js";
import { networkDetection } from "./network-detection.js";
import { networkLive } from "./network-live.js";
import { prediction } from "./prediction.js";
import { againstEarlierRelease, againstPpp, againstRtklib, fromRtcm, studies } from "./processes.js";
import { risk } from "./risk/tables.js";
import { type Comparison, type Sample, type Skipped, verdictOf } from "./timing.js";

const PARTS: Readonly<Record<string, () => Promise<(Comparison | Skipped | Table)[] | Table>>> = {
  twin: againstTwin,
  library: againstKalmanFilter,
  "drop-in": dropIn,
  peak: againstPeak,
  rtklib: againstRtklib,
  ppp: againstPpp,
  earlier: againstEarlierRelease,
  base: baseSpeed,
  rtcm: fromRtcm,
  studies,
  auto: autoNoise,
  latency,
  live,
  growth,
  memory,
  monitors: manyMonitors,
  prediction,
  network: networkDays,
  "network-memory": networkMemory,
  "network-live": networkLive,
};
/** Measurements of results rather than of speed. They run only when named. */
const EXTRAS: typeof PARTS = {
  risk,
  "network-detection": networkDetection,
  "base-levels": baseLevels,
  accuracy,
  faults,
  carrier,
  choices,
};
const ALL = { ...PARTS, ...EXTRAS };

function sampleText({ medianMs, lowMs, highMs }: Sample): string {
  const [scale, unit] = medianMs < 5 ? [1000, "µs"] : [1, "ms"];
  return `${figure(scale * medianMs)} ${unit} [${figure(scale * lowMs)}, ${figure(scale * highMs)}]`;
}

function rowOf(comparison: Comparison): string[] {
  const { work, beside, ours, peer, ratio, target, aim, kind } = comparison;
  const text = (value: number): string =>
    kind === "share" ? `${Math.round(100 * value)} %` : kind === "time" ? value.toFixed(2) : `${figure(value)}×`;
  return [
    work,
    sampleText(ours),
    beside,
    sampleText(peer),
    text(ratio),
    target ? text(target) : "",
    aim ? text(aim) : "",
    verdictOf(comparison),
  ];
}

const { values, positionals } = parseArgs({ allowPositionals: true, options: { json: { type: "string" } } });
const unknown = positionals.find((name) => !(name in ALL));
if (unknown) {
  console.error(`There is no part called ${unknown}; the parts are ${Object.keys(ALL).join(", ")}.`);
  process.exit(2);
}
const hardware = describeHardware();
const ratios: (Comparison | Skipped)[] = [];
const tables: Table[] = [];
for (const name of positionals.length > 0 ? positionals : Object.keys(PARTS)) {
  console.error(`Measuring: ${name}`);
  for (const result of [await ALL[name]()].flat()) {
    if ("rows" in result) tables.push(result);
    else ratios.push(result);
  }
}
const main: Table = {
  title: "Ratios within this run: medians, with quartiles",
  head: ["Work", "Ours", "Beside", "Its time", "Ratio", "Target", "Aim", ""],
  rows: ratios.flatMap((ratio) => ("skipped" in ratio ? [] : [rowOf(ratio)])),
  note: ratios.flatMap((ratio) => ("skipped" in ratio ? [`Skipped "${ratio.work}": ${ratio.skipped}.`] : [])).join(" "),
};
console.log(`\n${hardware}\n\n${(ratios.length > 0 ? [main, ...tables] : tables).map(tableText).join("\n")}`);
if (values.json) writeFileSync(values.json, `${JSON.stringify({ hardware, ratios, tables }, undefined, 2)}\n`);
