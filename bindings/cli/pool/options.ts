// The flags that divide a run among threads and machines.
import { InvalidArgumentError, Option } from "commander";
import type { ShardPlace } from "../../study/study.js";

const MAX_WORKERS = 256;

export function workersOption(byDefault = "one for each core"): Option {
  return new Option("--workers <n>", `threads to use (default: ${byDefault})`).argParser((text) => {
    const workers = Number(text);
    if (!(Number.isInteger(workers) && workers >= 1 && workers <= MAX_WORKERS))
      throw new InvalidArgumentError(`It must be from 1 to ${MAX_WORKERS}.`);
    return workers;
  });
}

export function shardOption(command: string): Option {
  return new Option("--shard <I/N>", `run one part of N, and write it as JSON for ${command} merge`)
    .argParser((text): ShardPlace => {
      const [, index, count] = (/^(\d+)\/(\d+)$/.exec(text) ?? []).map(Number);
      if (!(index >= 1 && index <= count)) throw new InvalidArgumentError("It must be I/N, with I from 1 to N.");
      return { index, count };
    })
    .conflicts("report");
}
