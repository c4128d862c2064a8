import type { InputFile } from "../../formats/container/bytes.js";
import { type Address, addressOf } from "./address.js";
import { CasterLink, type CasterOptions } from "./ntrip.js";
import { type Link, liveInput } from "./reconnect.js";
import { SerialLink } from "./serial.js";
import { tcpLink } from "./socket.js";

export interface LiveOptions extends CasterOptions {
  /** Ends the input. */
  readonly signal: AbortSignal;
  readonly warn: (message: string) => void;
}

function linkOf(address: Address, options: CasterOptions): Link {
  if (address.kind === "tcp") return tcpLink(address);
  return address.kind === "ntrip" ? new CasterLink(address, options) : new SerialLink(address);
}

/** It connects when it is first read. */
export function openLive(argument: string, options: LiveOptions): InputFile {
  return liveInput(linkOf(addressOf(argument), options), options.signal, options.warn);
}
