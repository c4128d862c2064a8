import { IntegrityError } from "../../errors.js";
import { readIsm } from "../../formats/ism.js";
import { predictGrid } from "../../predict/grid.js";
import { predictPlace } from "../../predict/place.js";
import { predictionBody } from "../../report/prediction/html.js";
import { titleOf } from "../../report/prediction/tables.js";
import { predictionCsv } from "../../report/prediction/text.js";
import type { Outcome, Task } from "../protocol.js";
import { download, drawn, engineNote, fileStem, onProgress } from "./replies.js";
import { inputOf, Sorted } from "./sorted.js";

export async function predict({ files, where, options }: Task & { kind: "predict" }): Promise<Outcome> {
  const sorted = await Sorted.of(files);
  for (const listed of sorted.having("observations", "truth", "settings"))
    sorted.leaveOut(listed, `${listed.name}: is no almanac, RINEX navigation file or integrity support message`);
  sorted.tell();
  const orbits = sorted.having("orbits").map(inputOf);
  const omissions = sorted.omissions();
  // The nominal constellation must not stand in for orbits that the user meant to give.
  if (orbits.length === 0 && omissions.length > 0) throw new IntegrityError("invalid-file", omissions[0]);
  const ism = sorted.input("support message");
  const all = { ...options, ism: ism && (await readIsm(ism)), onProgress };
  const found = await (typeof where === "number" ? predictGrid(orbits, where, all) : predictPlace(orbits, where, all));
  const prediction = { ...found, warnings: [...omissions.map((reason) => `left out: ${reason}`), ...found.warnings] };
  const stem = fileStem(`prediction-${prediction.kind}`, prediction.from);
  const { downloads, ...shown } = drawn(titleOf(prediction), predictionBody(prediction), stem, prediction);
  return {
    ...shown,
    downloads: [...downloads, download("CSV", `${stem}.csv`, "text/csv", predictionCsv(prediction))],
    engineNote: await engineNote(options.engine),
  };
}
