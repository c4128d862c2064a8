// The same faults, in the same RINEX files, given to this monitor and to RTKLIB with RAIM.
import { readFileSync } from "node:fs";
import { type CheckedEpoch, type CheckOptions, checkFiles } from "../bindings/check/check.js";
import { displace, norm } from "../bindings/gnss/frames.js";
import type { Table } from "../bindings/report/table.js";
import { quantileOf } from "../bindings/stats/quantiles.js";
import { placesOf, runDay } from "./campaign.js";
import { inFolder, written } from "./processes.js";
import { ESBJERG, expand, loadEsbjerg, NO_ESBJERG, plainRinex, unzipped } from "./recordings.js";
import { NO_RTKLIB, runRtklib } from "./rtklib.js";

const INTERVAL_S = 30;

interface Case {
  readonly name: string;
  readonly epochs: number;
  /** The error on each faulty satellite, some epochs after the start. */
  readonly errorsM: (age: number) => readonly number[];
  readonly options?: CheckOptions;
}

const CASES: readonly Case[] = [
  { name: "5 m step", epochs: 3, errorsM: () => [5] },
  { name: "5 m step, --station", epochs: 3, errorsM: () => [5], options: { station: { ecefM: "header" } } },
  { name: "10 m step", epochs: 3, errorsM: () => [10] },
  { name: "20 m step", epochs: 3, errorsM: () => [20] },
  { name: "30 m step", epochs: 3, errorsM: () => [30] },
  { name: "0.05 m/s ramp, up to 28.5 m", epochs: 20, errorsM: (age) => [0.05 * INTERVAL_S * age] },
  { name: "50 and 80 m at once", epochs: 3, errorsM: () => [50, 80] },
];

/** @param ages For each place, the age of the fault when it was removed, or −1. */
function outcomeText(ages: readonly number[], { errorsM }: Case): string {
  const sizesM = ages.filter((age) => age >= 0).map((age) => errorsM(age)[0]);
  const isRamp = errorsM(0)[0] !== errorsM(1)[0] && sizesM.length > 0;
  return `${sizesM.length}${isRamp ? `, at a median of ${quantileOf(sizesM, 0.5)} m and at most ${Math.max(...sizesM)} m` : ""}`;
}

export async function faults(): Promise<Table> {
  const title = "Faults at 30 places of the Esbjerg day: the places where they were removed";
  const skipped = NO_ESBJERG ?? NO_RTKLIB;
  if (skipped) return { title, rows: [], note: `Skipped: ${skipped}.` };
  const day = await loadEsbjerg("GEC");
  const places = placesOf(day, await runDay(day));
  const source = await expand(ESBJERG.observations);
  const rows: string[][] = [];
  await inFolder(async (folder) => {
    const files = [
      written(folder, "day.obs", plainRinex(source)),
      written(folder, "day.nav", unzipped(ESBJERG.navigation)),
    ];
    const clean = runRtklib(folder, files);
    for (const one of CASES) {
      const errorM = (id: string, epoch: number): number => {
        const place = places.find(({ index }) => epoch >= index && epoch < index + one.epochs);
        return (place && one.errorsM(epoch - place.index)[place.satellites.indexOf(id)]) ?? 0;
      };
      written(folder, "day.obs", plainRinex(source, errorM));
      const ours: CheckedEpoch[] = [];
      const inputs = files.map((name) => ({ name, data: readFileSync(name) }));
      for await (const epoch of await checkFiles(inputs, { systems: "GEC", truth: "header", ...one.options }))
        ours.push(epoch);
      const theirs = runRtklib(folder, files);
      const faulty = one.errorsM(0).length;
      const spans = places.map(({ index, satellites }) => ({
        ids: satellites.slice(0, faulty),
        epochs: Array.from({ length: one.epochs }, (_, age) => index + age),
      }));
      const second = (epoch: number): number => day.epochs[epoch].time.secondOfWeek;
      // RTKLIB's solution file does not name what it removed, so it gets the credit whenever it uses fewer satellites.
      const removed = (epoch: number): number =>
        (clean.get(second(epoch))?.satellites ?? 0) - (theirs.get(second(epoch))?.satellites ?? Number.NaN);
      const during = spans.flatMap(({ epochs }) => epochs);
      const worst = (positionOf: (epoch: number) => CheckedEpoch["ecefM"] | undefined): string => {
        const errorsM = during.flatMap((epoch) => {
          const ecefM = positionOf(epoch);
          return ecefM && day.headerEcefM ? [norm(displace(ecefM, day.headerEcefM, -1))] : [];
        });
        return errorsM.length > 0 ? `${Math.max(...errorsM).toFixed(1)} m` : "";
      };
      rows.push([
        one.name,
        outcomeText(
          spans.map(({ ids, epochs }) =>
            epochs.findIndex((epoch) => ids.every((id) => ours[epoch].excluded.includes(id))),
          ),
          one,
        ),
        worst((epoch) => ours[epoch].ecefM),
        String(ours.filter(({ misleading }) => misleading).length),
        outcomeText(
          spans.map(({ epochs }) => epochs.findIndex((epoch) => removed(epoch) >= faulty)),
          one,
        ),
        worst((epoch) => theirs.get(second(epoch))?.ecefM),
        String(during.filter((epoch) => !theirs.has(second(epoch))).length),
      ]);
    }
  });
  return {
    title,
    head: ["Fault", "Ours", "Worst error", "Misleading epochs", "RTKLIB", "Worst error", "Epochs with no fix"],
    rows,
  };
}
