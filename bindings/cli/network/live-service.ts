// What the threads do in a live run. Each holds its share of the stations for as long as the run lasts.

import type { StationResult } from "../../network/result.js";
import type { Service } from "../pool/service.js";
import type { LiveJob, LiveSetup, News } from "./live-protocol.js";
import { Watcher } from "./live-station.js";

export const LIVE_SERVICE: Service<LiveSetup, LiveJob, StationResult | undefined, News[]> = {
  name: "network-live",
  start(setup, tell) {
    const watcher = new Watcher(setup, tell);
    return (job) => {
      if (job.kind === "watch") return watcher.watch(job.station, job.options);
      return void (job.kind === "lend" ? watcher.lend(job.orbits) : watcher.stop());
    };
  },
};
