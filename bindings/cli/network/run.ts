// Decides between a run on files and a live one.

import { IntegrityError } from "../../errors.js";
import { runFiles } from "./files.js";
import type { NetworkFlags } from "./flags.js";
import { isLive } from "./is-live.js";
import { runLive } from "./live.js";
import { sharedOptionsOf } from "./options.js";
import { readStationsFile } from "./stations-file.js";

function refuseFlags(given: Readonly<Record<string, unknown>>, reason: string): void {
  for (const [flag, value] of Object.entries(given))
    if (value !== undefined) throw new IntegrityError("invalid-option", `${flag} ${reason}`);
}

export async function run(paths: string[], flags: NetworkFlags): Promise<void> {
  if (paths.length === 0 && flags.stations === undefined)
    throw new IntegrityError("invalid-option", "network needs files, folders, live inputs or --stations");
  if (paths.includes("-"))
    throw new IntegrityError("invalid-option", "network cannot read standard input (-); name files or folders");
  const listed = flags.stations === undefined ? undefined : await readStationsFile(flags.stations);
  const stations = listed?.stations ?? [];
  const options = await sharedOptionsOf(flags);
  const orbits = listed?.orbits ?? [];
  if ([...paths, ...orbits, ...stations.flatMap(({ inputs }) => inputs)].some(isLive)) {
    refuseFlags(
      { "--out": flags.out, "--shard": flags.shard, "--report": flags.report },
      "is for files, not live inputs",
    );
    return runLive({ paths, orbits, stations, options }, flags);
  }
  refuseFlags({ "--metrics": flags.metrics, "--navigation-cache": flags.navigationCache }, "needs live inputs");
  return runFiles({ paths, orbits, stations, options }, flags);
}
