// The orbits that all stations share, read once.
import { deserialize, serialize } from "node:v8";
import type { OrbitNews } from "../../receiver/measure/orbits.js";
import { readSharedOrbits } from "../../receiver/navigation/shared.js";
import { Inputs } from "../inputs.js";
import { openParts, type Part } from "./parts.js";

export interface SharedOrbits {
  /** The records of the navigation files. Threads share this memory, so that a job need not copy them. */
  readonly records: SharedArrayBuffer;
  /** Receivers' logs of ephemerides alone. Only observations can tell their week, so each station reads them. */
  readonly logs: readonly Part[];
}

export interface OrbitFile {
  readonly news: readonly OrbitNews[];
  readonly warnings: readonly string[];
}

export async function readOrbitFile(part: Part): Promise<OrbitFile> {
  const warnings: string[] = [];
  const news = await readSharedOrbits(await openParts([part], new Inputs()), (message) => warnings.push(message));
  return { news, warnings };
}

/** Each station may bring a navigation file, and those say much the same. A record is kept from the first file that has it. */
export class OrbitCollection {
  private readonly found = new Map<string, { readonly news: OrbitNews; readonly file: number; readonly at: number }>();

  /** @param file Its place among the files, which may be added in any order. */
  add(all: readonly OrbitNews[], file: number, isAlone: boolean): void {
    all.forEach((news, at) => {
      const key = isAlone
        ? String(at)
        : JSON.stringify(news.kind === "ephemeris" ? { ...news.record, place: "" } : news);
      if (!((this.found.get(key)?.file ?? Number.POSITIVE_INFINITY) <= file)) this.found.set(key, { news, file, at });
    });
  }

  share(logs: readonly Part[]): SharedOrbits {
    const sorted = [...this.found.values()].sort((a, b) => a.file - b.file || a.at - b.at);
    const bytes = serialize(sorted.map(({ news }) => news));
    const records = new SharedArrayBuffer(bytes.length);
    new Uint8Array(records).set(bytes);
    return { records, logs };
  }
}

export function recordsOf({ records }: SharedOrbits): OrbitNews[] {
  return deserialize(new Uint8Array(records));
}
