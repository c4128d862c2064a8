import type { InputFile } from "../../formats/container/bytes.js";
import { type Address, addressOf } from "./address.js";
import { CasterLink, type CasterOptions } from "./ntrip.js";
import { type Link, liveInput } from "./reconnect.js";
import { SerialLink } from "./serial.js";
import { tcpLink } from "./socket.js";

export interface LiveOptions extends CasterOptions {
  readonly signal: AbortSignal;
  readonly warn: (message: string) => void;
  readonly onReconnect?: () => void;
  /** Where `NTRIP_USER` and `NTRIP_PASSWORD` are looked up. Default: the process's. */
  readonly environment?: NodeJS.ProcessEnv;
}

function linkOf(address: Address, options: CasterOptions): Link {
  if (address.kind === "tcp") return tcpLink(address);
  return address.kind === "ntrip" ? new CasterLink(address, options) : new SerialLink(address);
}

/** It connects when it is first read. */
export function openLive(argument: string, options: LiveOptions): InputFile {
  const { signal, warn, onReconnect, environment } = options;
  return liveInput(linkOf(addressOf(argument, environment), options), signal, warn, onReconnect);
}
