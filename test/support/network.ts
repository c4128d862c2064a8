// A simulated network of stations, some hundreds of kilometres apart.
import { simulate } from "../../bindings/check/simulation.js";
import { nominalConstellation } from "../../bindings/gnss/constellation.js";
import type { TimedEpoch } from "../../bindings/gnss/epoch.js";
import { ecefOf, type Vector3 } from "../../bindings/gnss/frames.js";
import { createMonitor } from "../../bindings/monitor/monitor.js";
import type { MonitorOptions } from "../../bindings/monitor/options.js";
import type { EpochResult } from "../../bindings/monitor/result.js";

export interface SimulatedStation {
  readonly name: string;
  readonly ecefM: Vector3;
  readonly epochs: readonly TimedEpoch[];
}

/** What is added to a satellite's range at a station, in the epoch of that index. */
export type RangeError = (id: string, epoch: number, station: number) => number;

/** Every station has the geodetic model's noise, from a seed of its own. */
export function simulatedNetwork({
  stations = 20,
  epochs = 60,
  intervalS = 1,
  seed = 1,
  systems = "GE",
} = {}): SimulatedStation[] {
  const constellation = nominalConstellation(systems);
  return Array.from({ length: stations }, (_, i) => {
    const ecefM = ecefOf(46 + 1.5 * (i % 4), 7 + 2 * Math.floor(i / 4), 500);
    const simulation = {
      constellation,
      start: { week: 2300, secondOfWeek: 36000 + 1800 * seed },
      intervalS,
      epochs,
      path: () => ({ ecefM, velocityMps: [0, 0, 0] as const }),
      seed: 1000 * seed + i,
    };
    return { name: `S${String(i + 1).padStart(2, "0")}`, ecefM, epochs: [...simulate(simulation)] };
  });
}

/** Each station's results, by its name. */
export async function monitorAll(
  network: readonly SimulatedStation[],
  errorM: RangeError = () => 0,
  optionsOf: (station: SimulatedStation) => MonitorOptions = () => ({}),
): Promise<Record<string, EpochResult[]>> {
  const results: Record<string, EpochResult[]> = {};
  for (const [i, station] of network.entries()) {
    const monitor = await createMonitor({ noise: "geodetic", ...optionsOf(station) });
    results[station.name] = station.epochs.map((epoch, index) =>
      monitor.step({
        ...epoch,
        satellites: epoch.satellites.map((s) => ({ ...s, pseudorangeM: s.pseudorangeM + errorM(s.id, index, i) })),
      }),
    );
  }
  return results;
}
