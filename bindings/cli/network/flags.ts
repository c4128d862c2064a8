import type { ShardPlace } from "../../study/study.js";
import type { CheckFlags } from "../check-options.js";
import type { MetricsAddress } from "../metrics.js";

export interface NetworkFlags extends CheckFlags {
  readonly stations?: string;
  readonly workers?: number;
  readonly shard?: ShardPlace;
  readonly out?: string;
  readonly metrics?: MetricsAddress;
  readonly navigationCache?: string;
  readonly falseAlarm?: number;
  readonly format?: "summary" | "json" | "ndjson";
  readonly report?: string;
  readonly failOnAlert?: boolean;
}
