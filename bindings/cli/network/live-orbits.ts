// A live run's orbits: from files and the navigation cache at the start, and then from whichever station hears them first.
import { IntegrityError } from "../../errors.js";
import { badFile } from "../../formats/limits.js";
import { Warnings } from "../../formats/warnings.js";
import type { OrbitNews } from "../../receiver/measure/orbits.js";
import { readNavigationCache } from "../../receiver/navigation/cache.js";
import { readSharedOrbits } from "../../receiver/navigation/shared.js";
import { NavigationStore } from "../../receiver/navigation/store.js";
import { quantileOf } from "../../stats/quantiles.js";
import { cacheFile } from "../cache-file.js";
import { Inputs } from "../inputs.js";
import type { NetworkFlags } from "./flags.js";
import { isLive } from "./is-live.js";
import type { LiveSetup } from "./live-protocol.js";
import type { Request } from "./options.js";
import { filesIn, openParts, type Part } from "./parts.js";
import { examine } from "./plan.js";

export interface LiveOrbits {
  readonly setup: LiveSetup;
  /** Returns whether no station has heard it before. */
  hear(news: OrbitNews): boolean;
  /** The cache keeps what is current for most stations. */
  setTime(station: string, timeS: number): void;
  /** Saves the cache for the last time. */
  close(): void;
}

async function partsIn(paths: readonly string[]): Promise<{ files: Part[]; logs: Part[] }> {
  const parts = { files: [] as Part[], logs: [] as Part[] };
  for (const { path, problem } of filesIn(paths)) {
    if (problem) throw new IntegrityError("invalid-file", problem);
    for (const { origin, problem: unread, ...part } of await examine(path, false)) {
      if (unread) throw new IntegrityError("invalid-file", unread);
      if (!origin.isOrbits) throw badFile(part.name, "live stations can be mixed only with navigation files");
      parts[origin.lacksWeek ? "logs" : "files"].push(part);
    }
  }
  return parts;
}

export async function liveOrbits(
  request: Request,
  flags: NetworkFlags,
  warn: (message: string) => void,
): Promise<LiveOrbits> {
  const { files, logs } = await partsIn([...request.paths, ...request.orbits].filter((input) => !isLive(input)));
  const read = [...[...files, ...logs].map(({ path }) => path), ...request.stations.flatMap(({ inputs }) => inputs)];
  const path = flags.navigationCache;
  const cache = path === undefined ? undefined : cacheFile(path, [...read, flags.stations, flags.config], warn);
  const filed = await readSharedOrbits(await openParts(files, new Inputs()), warn);
  const cached = cache?.stored ? await readNavigationCache(cache.stored, new Warnings(warn)) : [];
  const store = new NavigationStore();
  for (const news of [...cached, ...filed]) store.add(news);
  const timesS = new Map<string, number>();
  const close = cache?.keep(() => (timesS.size > 0 ? store.text(quantileOf([...timesS.values()], 0.5)) : undefined));
  return {
    setup: { filed, cached, logs },
    hear: (news) => store.add(news),
    setTime: (station, timeS) => void timesS.set(station, timeS),
    close: () => close?.(),
  };
}
