// What twenty stations find together, beside what each finds alone.
import { compareStations } from "../bindings/network.js";
import type { Table } from "../bindings/report/table.js";
import { count, percent } from "../bindings/report/text.js";
import { monitorAll, simulatedNetwork } from "../test/support/network.js";

const STEPS_M = [0.75, 1, 1.5, 2, 3, 4];
const EPOCHS = { before: 30, faulty: 5, clean: 300 };
const SKIES = Number(process.env.NETWORK_SKIES ?? 10);

/** In each sky, the satellite whose elevation is the median one. */
async function rowsAt(intervalS: number): Promise<string[][]> {
  const tallies = STEPS_M.map(() => ({ alone: 0, together: 0, stations: 0 }));
  for (let seed = 1; seed <= SKIES; seed++) {
    const network = simulatedNetwork({ epochs: EPOCHS.before + EPOCHS.faulty, intervalS, seed });
    const [middle] = Object.values(await monitorAll([network[network.length / 2]]));
    const used = middle[EPOCHS.before].satellites.filter(({ state }) => state === "used");
    const { id } = used.sort((a, b) => (a.elevationDeg ?? 0) - (b.elevationDeg ?? 0))[used.length >> 1];
    for (const [i, stepM] of STEPS_M.entries()) {
      const results = await monitorAll(network, (other, epoch) => (other === id && epoch >= EPOCHS.before ? stepM : 0));
      const events = await compareStations(results);
      tallies[i].stations += network.length;
      tallies[i].alone += Object.values(results).filter((run) => run.some(({ alarms }) => alarms.length > 0)).length;
      tallies[i].together += Number(events.some((event) => event.satellite === id && event.verdict === "satellite"));
    }
  }
  const clean = await compareStations(await monitorAll(simulatedNetwork({ epochs: EPOCHS.clean, intervalS })));
  return [
    [`${intervalS} s`, `none, in ${EPOCHS.clean} epochs`, "", count(clean.length, "event")],
    ...tallies.map(({ alone, together, stations }, i) => [
      `${intervalS} s`,
      `${STEPS_M[i]} m`,
      percent(alone, stations),
      `${together} of ${SKIES}`,
    ]),
  ];
}

export async function networkDetection(): Promise<Table> {
  return {
    title: `A step on one satellite at twenty simulated stations, within ${EPOCHS.faulty} epochs`,
    head: ["Interval", "Step", "Stations that find it alone", "Skies in which the network blames the satellite"],
    rows: [...(await rowsAt(1)), ...(await rowsAt(30))],
  };
}
