// The configuration file, version 1: the monitor's options, and how the input is read.
import * as v from "valibot";
import { ENGINE_NAMES } from "../engine/select.js";
import type { InputFile } from "../formats/container/bytes.js";
import { readJson } from "../formats/json.js";
import { isSystemList, SUPPORTED_SYSTEMS } from "../gnss/systems.js";
import { modelEntries } from "../monitor/settings.js";
import { noonOf } from "../receiver/options.js";
import { flag, oneOf, record, validate } from "../schema.js";
import type { CheckOptions } from "./options.js";

export async function readConfig(input: InputFile): Promise<CheckOptions> {
  const value = await readJson(input);
  const entries = {
    version: v.literal(1, "1, the only version that this release knows"),
    systems: v.custom(isSystemList, `letters from ${SUPPORTED_SYSTEMS}`),
    date: v.custom((date) => noonOf(date) !== undefined, "a day as YYYY-MM-DD"),
    doppler: flag(),
    asLive: flag(),
    claimed: v.literal("own", '"own"; a file of claimed positions is given beside the configuration'),
    corrections: v.unknown(),
    engine: oneOf(ENGINE_NAMES),
    ...modelEntries("header"),
  };
  validate(record(entries, ["version"]), value, input.name);
  const { version: _version, ...options } = value as CheckOptions & { version: 1 };
  return options;
}
