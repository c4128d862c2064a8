import { existsSync } from "node:fs";
import { isAddress } from "../live/address.js";

/** A file may have a name that looks like an address. */
export function isLive(input: string): boolean {
  return isAddress(input) && !existsSync(input);
}
