// Peak memory on the Esbjerg day, and on a recording ten times as long.
import { appendFileSync } from "node:fs";
import { addSeconds, WEEK_S } from "../bindings/gnss/time.js";
import type { Table } from "../bindings/report/table.js";
import { footprint, inFolder, written } from "./processes.js";
import { ESBJERG, expand, NO_ESBJERG, plainRinex, unzipped } from "./recordings.js";

const REPEATS = 10;

/** Broadcast orbits count their time within the week, so records moved by whole weeks give the same Earth-fixed orbits. */
function weeksLater(records: string, weeks: number): string {
  return records.replace(/^([A-Z]\d\d) (\d{4}) (\d\d) (\d\d)/gm, (_, id, year, month, day) => {
    const date = new Date(Date.UTC(Number(year), Number(month) - 1, Number(day) + 7 * weeks));
    return `${id} ${date.toISOString().slice(0, 10).replaceAll("-", " ")}`;
  });
}

export async function memory(): Promise<Table> {
  const title = "Whole process, --systems GEC --format csv";
  if (NO_ESBJERG) return { title, rows: [], note: `Skipped: ${NO_ESBJERG}.` };
  const day = await expand(ESBJERG.observations);
  const navigation = unzipped(ESBJERG.navigation);
  const records = navigation.slice(navigation.indexOf("\n", navigation.indexOf("END OF HEADER")) + 1);
  const measure = (files: readonly string[]): ReturnType<typeof footprint> =>
    footprint(["check", ...files, "--systems", "GEC", "--format", "csv"]);
  return inFolder(async (folder) => {
    const files = [written(folder, "day.obs", plainRinex(day)), written(folder, "day.nav", navigation)];
    const compact = measure(Object.values(ESBJERG));
    const one = measure(files);
    const carrier = measure([...files, "--carrier"]);
    for (let weeks = 1; weeks < REPEATS; weeks++) {
      const epochs = day.epochs.map((epoch) => ({ ...epoch, time: addSeconds(epoch.time, weeks * WEEK_S) }));
      appendFileSync(files[0], plainRinex({ ...day, epochs }).slice(day.header.length));
      appendFileSync(files[1], weeksLater(records, weeks));
    }
    const ten = measure(files);
    const row = (name: string, { seconds, megabytes }: typeof one): string[] => [
      name,
      `${seconds.toFixed(2)} s`,
      `${megabytes.toFixed(0)} MB`,
    ];
    return {
      title,
      head: ["Input", "Time", "Peak memory"],
      rows: [
        row("The Esbjerg day, Hatanaka and gzip", compact),
        row("The same, plain", one),
        row("The same, plain, with --carrier", carrier),
        row("Ten such days, plain, with ten days of orbits", ten),
      ],
      note: `Ten days take ${(ten.seconds / one.seconds).toFixed(1)}× the time, in ${(ten.megabytes / one.megabytes).toFixed(2)}× the memory. Targets: under 150 MB a day; about 10×; at most 1.3×.`,
    };
  });
}
