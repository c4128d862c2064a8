// The `gnss-integrity/network` entry: one verdict from the results of many stations.
export { compareStations, type NetworkOptions } from "./network/compare.js";
export type { NetworkEvent } from "./network/event.js";
export { createNetwork, type LiveNetworkOptions, type Network } from "./network/live.js";
export type { NetworkVerdict } from "./network/vote.js";
