// What the threads do in a run on files.
import type { CheckOptions } from "../../check/check.js";
import type { Service } from "../pool/service.js";
import type { Outcome, Storage } from "./file-station.js";
import type { Part } from "./parts.js";
import type { Examined, PlannedStation } from "./plan.js";

export interface StationJob {
  readonly kind: "check";
  readonly station: PlannedStation;
  readonly options: CheckOptions;
  readonly orbits: readonly Part[];
  readonly storage: Storage;
}

export type FileJob = StationJob | { readonly kind: "examine"; readonly path: string; readonly isWhole: boolean };

export interface Progress {
  readonly name: string;
  /** The share of its files that has been read. */
  readonly done: number;
}

export const FILE_SERVICE: Service<undefined, FileJob, Examined[] | Outcome, Progress> = {
  name: "network-files",
  async start(_, tell) {
    const [{ examine }, { checkStation }] = await Promise.all([import("./plan.js"), import("./file-station.js")]);
    return (job) => {
      if (job.kind === "examine") return examine(job.path, job.isWhole);
      const { station, orbits, options, storage } = job;
      return checkStation(station, orbits, options, storage, (done) => tell({ name: station.name, done }));
    };
  },
};
