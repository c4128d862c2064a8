import type { InputFile } from "../../formats/container/bytes.js";
import { identify } from "../../formats/identify.js";
import { separate } from "../../formats/joined.js";
import { badFile } from "../../formats/limits.js";
import { Warnings } from "../../formats/warnings.js";
import type { Shared } from "../inputs/shared.js";
import { inputOf } from "../inputs/sources.js";
import { type OrbitNews, Orbits } from "../measure/orbits.js";
import { choicesOf } from "../options.js";

/** Reads a RINEX navigation file, or a receiver's log, for its orbits alone. */
export async function readOrbits(given: InputFile, shared: Shared): Promise<void> {
  const files = await identify([given], shared.warnings);
  try {
    const usable = (await separate(files, true)).filter(({ kind }) => kind === "navigation" || kind === "frames");
    if (usable.length === 0) throw badFile(given.name, "holds no orbits; a RINEX navigation file is needed");
    for (const file of usable) for await (const _ of inputOf(file, shared, { live: false, eager: false }).epochs);
  } finally {
    await Promise.all(files.map(({ file }) => file.close()));
  }
}

/** What navigation files hold, for the option `orbits` of many recordings. What several of them hold is given once. */
export async function readSharedOrbits(
  files: readonly InputFile[],
  onWarning?: (message: string) => void,
): Promise<OrbitNews[]> {
  const found = new Map<string, OrbitNews>();
  for (const file of files) {
    const orbits = new Orbits();
    orbits.onNews = (news) => {
      const key =
        news.kind === "ephemeris"
          ? [news.record.id, news.record.clockReferenceS, news.record.fields]
          : [JSON.stringify(news)];
      const text = files.length > 1 ? key.join() : String(found.size);
      if (!found.has(text)) found.set(text, news);
    };
    await readOrbits(file, { orbits, choices: choicesOf({}), warnings: new Warnings(onWarning) });
  }
  return [...found.values()];
}
