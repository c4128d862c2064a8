// Measurements that need nothing of Node, so that hosts.ts can run them in a browser too.
import { simulate } from "../bindings/check/simulation.js";
import { race, type Timing } from "../bindings/engine/benchmark.js";
import { hasRelaxedSimd } from "../bindings/engine/binary.js";
import { type Conformance, checkConformance } from "../bindings/engine/conformance.js";
import { createEngine } from "../bindings/engine/select.js";
import { loadWorkload, type Workload } from "../bindings/engine/workloads.js";
import { nominalConstellation } from "../bindings/gnss/constellation.js";
import type { TimedEpoch } from "../bindings/gnss/epoch.js";
import { ecefOf } from "../bindings/gnss/frames.js";
import { createMonitor, type Monitor } from "../bindings/monitor/monitor.js";

export interface Memory {
  /** The JavaScript heap and all array buffers, whether or not their pages were ever touched. */
  readonly allocatedBytes: number;
  /** Of the process. A page cannot tell. */
  readonly residentBytes?: number;
}

/** After a full collection. The host supplies it. */
declare function memoryInUse(): Promise<Memory>;

/** Of the build that the host chooses. */
export async function conformance(): Promise<Conformance & { fused: boolean }> {
  return { ...(await checkConformance(await createEngine("wasm"))), fused: hasRelaxedSimd() };
}

/** One bank step on WASM and on the twin, for each workload. */
export async function bankSteps(
  workloads: readonly Workload[],
  durationMs: number,
): Promise<{ fused: boolean; timings: Timing[][] }> {
  const engines = [await createEngine("wasm"), await createEngine("ts")];
  const timings: Timing[][] = [];
  for (const workload of workloads) {
    const banks = await Promise.all(engines.map((engine) => loadWorkload(engine, workload)));
    const steps = banks.map((bank) => (): void => {
      if (!bank.step(2 * workload.satellites)) throw new Error("the bank broke down");
    });
    timings.push(await race(steps, durationMs));
  }
  return { fused: hasRelaxedSimd(), timings };
}

export interface Fleet {
  /** How many monitors ran on WASM, and how many gave exactly the last result of a monitor that ran alone. */
  readonly onWasm: number;
  readonly undisturbed: number;
  /** In use, as a mean over the places. */
  readonly satellites: number;
  /** Over all monitors, after their first epoch. */
  readonly epochsPerSecond: number;
  readonly each: Memory;
  /** What is still allocated for each monitor once all are dropped. */
  readonly leftBytes: number;
}

/** Receivers are spread over this many places, so that neighbours differ in their satellites and in their number. */
const PLACES = 7;

function epochsAt(place: number, systems: string, epochs: number): TimedEpoch[] {
  const user = { ecefM: ecefOf(20 * place - 60, 50 * place - 170, 100), velocityMps: [0, 0, 0] } as const;
  const start = { week: 2300, secondOfWeek: 36_000 };
  const constellation = nominalConstellation(systems);
  return [...simulate({ constellation, start, intervalS: 1, epochs, path: () => user, seed: place + 1 })];
}

/** `count` default monitors, all alive at once, take each epoch in turn. */
export async function fleet(count: number, systems: string, epochs: number): Promise<Fleet> {
  const recordings = Array.from({ length: PLACES }, (_, place) => epochsAt(place, systems, epochs));
  const alone: string[] = [];
  let satellites = 0;
  for (const recording of recordings) {
    const monitor = await createMonitor();
    const last = recording.map((epoch) => monitor.step(epoch))[epochs - 1];
    if (last.status !== "ok") throw new Error(`a monitor ended as ${last.status}`);
    satellites += last.satellites.filter(({ state }) => state === "used").length / PLACES;
    alone.push(JSON.stringify(last));
  }

  const before = await memoryInUse();
  const monitors: Monitor[] = [];
  for (let i = 0; i < count; i++) {
    monitors.push(await createMonitor());
    monitors[i].step(recordings[i % PLACES][0]);
  }
  const startMs = performance.now();
  for (let k = 1; k < epochs - 1; k++) for (let i = 0; i < count; i++) monitors[i].step(recordings[i % PLACES][k]);
  const epochsPerSecond = (1000 * count * (epochs - 2)) / (performance.now() - startMs);
  const undisturbed = monitors.filter(
    (monitor, i) => JSON.stringify(monitor.step(recordings[i % PLACES][epochs - 1])) === alone[i % PLACES],
  ).length;
  const onWasm = monitors.filter(({ engine }) => engine === "wasm").length;
  const during = await memoryInUse();
  monitors.length = 0;
  const after = await memoryInUse();

  const each = {
    allocatedBytes: (during.allocatedBytes - before.allocatedBytes) / count,
    residentBytes: during.residentBytes && (during.residentBytes - (before.residentBytes ?? 0)) / count,
  };
  const leftBytes = (after.allocatedBytes - before.allocatedBytes) / count;
  return { onWasm, undisturbed, satellites, epochsPerSecond, each, leftBytes };
}
