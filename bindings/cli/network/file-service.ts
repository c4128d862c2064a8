// What the threads do in a run on files.

import type { CheckOptions } from "../../check/check.js";
import type { OrbitNews } from "../../receiver/measure/orbits.js";
import type { Service } from "../pool/service.js";
import { checkStation, type Outcome, type Storage } from "./file-station.js";
import { type OrbitFile, readOrbitFile, recordsOf, type SharedOrbits } from "./orbits.js";
import type { Part } from "./parts.js";
import { type Examined, examine, type PlannedStation } from "./plan.js";

export interface StationJob {
  readonly kind: "check";
  readonly station: PlannedStation;
  readonly options: CheckOptions;
  readonly orbits: SharedOrbits;
  readonly storage: Storage;
}

export type FileJob =
  | StationJob
  | { readonly kind: "examine"; readonly path: string; readonly isWhole: boolean }
  | { readonly kind: "orbits"; readonly part: Part; readonly index: number };

export type FileResult = Outcome | Examined[] | OrbitFile;

export interface Progress {
  readonly name: string;
  /** The share of its files that has been read. */
  readonly done: number;
}

export const FILE_SERVICE: Service<undefined, FileJob, FileResult, Progress> = {
  name: "network-files",
  start(_, tell) {
    let records: readonly OrbitNews[] | undefined;
    return (job) => {
      if (job.kind === "examine") return examine(job.path, job.isWhole);
      if (job.kind === "orbits") return readOrbitFile(job.part);
      const { station, orbits, options, storage } = job;
      records ??= recordsOf(orbits);
      const onProgress = (done: number): void => tell({ name: station.name, done });
      return checkStation(station, orbits.logs, { ...options, orbits: records }, storage, onProgress);
    };
  },
};
