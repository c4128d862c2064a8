import { checkDemo } from "../../bindings/files.js";
import { addSeconds, formatTime } from "../../bindings/gnss/time.js";
import { createCheckReport } from "../../bindings/report.js";
import { collect } from "./run.js";
import { epochsOf, highestFirst, withErrors } from "./sky.js";
import { ndjsonOf } from "./table.js";

export const MARKUP = "<img src=x onerror=f()>]]>&lt;";

export async function demo() {
  const run = await checkDemo();
  return { epochs: await collect(run), summary: run.summary() };
}

export function htmlOf({ epochs, summary }) {
  const report = createCheckReport();
  for (const epoch of epochs) report.add(epoch);
  return report.html(summary);
}

/** A stream in which the satellite of this name is 300 m off. */
export async function streamWithFaulty(name) {
  const epochs = epochsOf({ systems: "G", epochs: 3 });
  const [faulty] = await highestFirst(epochs);
  return ndjsonOf(withErrors(epochs, (id) => (id === faulty ? 300 : 0))).replaceAll(
    `"${faulty}"`,
    JSON.stringify(name),
  );
}

/** Seconds from midnight on 2024-02-04. */
export const timeAt = (seconds) => formatTime(addSeconds({ week: 2300, secondOfWeek: 0 }, seconds));

/** The same epoch in alert, with every satellite's test nine times its threshold. */
export function inAlert(epoch) {
  const satellites = epoch.satellites.map((satellite) => ({ ...satellite, testRatio: 9 }));
  return { ...epoch, status: "alert", reason: "a test failed", hplM: null, vplM: null, satellites };
}
