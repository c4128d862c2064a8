// The time of single epochs: its tail on a real day, and its growth with the number of satellites.

import { Injector } from "../bindings/check/fault.js";
import { simulate } from "../bindings/check/simulation.js";
import { createEngine } from "../bindings/engine/select.js";
import { loadWorkload } from "../bindings/engine/workloads.js";
import { nominalConstellation } from "../bindings/gnss/constellation.js";
import type { TimedEpoch } from "../bindings/gnss/epoch.js";
import { ecefOf } from "../bindings/gnss/frames.js";
import { createMonitor } from "../bindings/monitor/monitor.js";
import type { MonitorOptions } from "../bindings/monitor/options.js";
import type { Table } from "../bindings/report/table.js";
import { figure } from "../bindings/report/text.js";
import { quantileOf } from "../bindings/stats/quantiles.js";
import { faultsAt, placesOf, runDay } from "./campaign.js";
import { loadEsbjerg, NO_ESBJERG } from "./recordings.js";
import { alternate, type Comparison, type Skipped } from "./timing.js";

async function stepTimesUs(epochs: readonly TimedEpoch[], options: MonitorOptions = {}): Promise<number[]> {
  const monitor = await createMonitor(options);
  return epochs.map((epoch) => {
    const start = performance.now();
    monitor.step(epoch);
    return 1000 * (performance.now() - start);
  });
}

export async function latency(): Promise<Table> {
  const title = "Time for one epoch of the Esbjerg day, after warm-up (µs)";
  if (NO_ESBJERG) return { title, rows: [], note: `Skipped: ${NO_ESBJERG}.` };
  const rows: string[][] = [];
  for (const carrier of [false, true]) {
    const day = await loadEsbjerg("GEC", carrier);
    const injector = new Injector(faultsAt(placesOf(day, await runDay(day)), "step", [50, 80], 300));
    const faulty = day.epochs.map((epoch) => injector.apply(epoch));
    await stepTimesUs(faulty, { carrier });
    for (const [name, epochs] of Object.entries({
      "Fault-free": day.epochs,
      "Two faults at each of 30 places": faulty,
    })) {
      const times = await stepTimesUs(epochs, { carrier });
      rows.push([
        carrier ? `${name}, carrier` : name,
        ...[0.5, 0.999, 1].map((share) => figure(quantileOf(times, share))),
      ]);
    }
  }
  return { title, head: ["Input", "Median", "99.9 %", "Worst"], rows };
}

/** What it costs to choose the noise model, where the tightest is right. */
export async function autoNoise(): Promise<(Comparison | Skipped)[]> {
  const work = 'The monitor on the Esbjerg day, noise: "auto"';
  if (NO_ESBJERG) return [{ work, skipped: NO_ESBJERG }];
  const { epochs } = await loadEsbjerg("GEC");
  const contenders = (["auto", "geodetic"] as const).map((noise) => async () => await stepTimesUs(epochs, { noise }));
  const [ours, peer] = await alternate(contenders, { rounds: 15, roundMs: 0 });
  return [{ work, beside: "geodetic", ours, peer, ratio: ours.medianMs / peer.medianMs, target: 1.1, kind: "time" }];
}

/** Three times the usual sky: each nominal satellite also appears as it will be one and two hours later. */
function crowdedEpochs(): TimedEpoch[] {
  const nominal = nominalConstellation("GEC");
  const constellation = (timeS: number): ReturnType<typeof nominal> =>
    [0, 1, 2].flatMap((hour) =>
      nominal(timeS + 3600 * hour).map((satellite) => ({ ...satellite, id: `${satellite.id}${hour}` })),
    );
  const user = { ecefM: ecefOf(10, 20, 0), velocityMps: [0, 0, 0] } as const;
  return [
    ...simulate({
      constellation,
      start: { week: 2300, secondOfWeek: 0 },
      intervalS: 1,
      epochs: 200,
      path: () => user,
      seed: 1,
    }),
  ];
}

export async function growth(): Promise<Table> {
  const epochs = crowdedEpochs();
  const lasting = epochs[0].satellites
    .map(({ id }) => id)
    .filter((id) => epochs[epochs.length - 1].satellites.some((s) => s.id === id));
  const rows: string[][] = [];
  for (const satellites of [6, 12, 24, 32, 48, 64]) {
    const bank = await loadWorkload(await createEngine("wasm"), { model: "receiver", satellites });
    const [step] = await alternate([() => bank.step(2 * satellites)], { rounds: 5, roundMs: 40 });
    const ids = new Set(lasting.slice(0, satellites));
    const chosen = epochs.map((epoch) => ({ ...epoch, satellites: epoch.satellites.filter(({ id }) => ids.has(id)) }));
    const times: number[] = [];
    for (let run = 0; run < 3; run++) times.push(...(await stepTimesUs(chosen, { maxSatellites: 64, maskDeg: 0 })));
    rows.push([String(ids.size), figure(1000 * step.medianMs), figure(quantileOf(times, 0.5))]);
  }
  return {
    title: "Growth with the number of satellites (median µs)",
    head: ["Satellites", "Bank step", "Whole epoch"],
    rows,
  };
}
