import { IntegrityError } from "../../errors.js";
import { splitQuery, unmasked } from "../secrets.js";

export interface HostAddress {
  /** For messages. It holds no user and no password. */
  readonly name: string;
  readonly host: string;
  readonly port: number;
  readonly tls: boolean;
}

export interface CasterAddress extends HostAddress {
  /** As it goes into the request. Empty if none was given. */
  readonly mount: string;
  /** What follows the mount in the request, and is never shown. */
  readonly query: string;
  /** `USER:PASSWORD`. */
  readonly credentials: string | undefined;
}

export interface SerialAddress {
  readonly name: string;
  readonly path: string;
  readonly baud: string | undefined;
}

export type Address =
  | ({ readonly kind: "tcp" } & HostAddress)
  | ({ readonly kind: "ntrip" } & CasterAddress)
  | ({ readonly kind: "serial" } & SerialAddress);

const FORMS = "tcp://HOST:PORT, ntrip://[USER:PASSWORD@]HOST[:PORT]/MOUNT, ntrips://… and serial:PATH[:BAUD]";
const DEFAULT_PORTS: Readonly<Record<string, number>> = { ntrip: 2101, ntrips: 443 };

export function isAddress(argument: string): boolean {
  return /^([a-z]{2,}:\/\/|(tcp|ntrips?|serial):)/i.test(argument);
}

/** The address itself is not repeated: in a malformed one, a password could be anywhere. */
function badAddress(problem: string): IntegrityError {
  return new IntegrityError("invalid-option", `an input's address ${problem}; the forms are ${FORMS}`);
}

/** Percent signs that encode nothing stand for themselves. */
function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function encoded(text: string): string {
  return Buffer.from(text)
    .toString("latin1")
    .replace(/[^!-~]/g, (byte) => `%${byte.charCodeAt(0).toString(16).padStart(2, "0")}`);
}

function serialAddress(argument: string): Address {
  // Under /dev/serial/by-path, names have colons of their own.
  const [, path, baud] = /^serial:(?:\/\/(?=\/))?(.+?)(?::(\d+))?$/is.exec(argument) ?? [];
  if (!path) throw badAddress("names no serial device");
  return { kind: "serial", name: `serial:${path}`, path, baud };
}

export function addressOf(argument: string, environment: NodeJS.ProcessEnv = process.env): Address {
  if (/^serial:/i.test(argument)) return serialAddress(argument);
  const [address, query] = splitQuery(unmasked(argument));
  const match = /^(tcp|ntrips?):\/\/(?:(.*)@)?(\[[\da-f:.]+\]|[\w.-]+)(?::(\d+))?(?:\/(.*))?$/is.exec(address);
  if (!match) throw badAddress("is not understood");
  const [, written, login, bracketed, digits, path = ""] = match;
  const scheme = written.toLowerCase();
  const port = digits === undefined ? DEFAULT_PORTS[scheme] : Number(digits);
  if (!(port >= 1 && port <= 65535)) throw badAddress("needs a port from 1 to 65535");
  const name = `${scheme}://${bracketed}:${port}`;
  const place = { host: bracketed.replace(/^\[|\]$/g, ""), port, tls: scheme === "ntrips" };
  if (scheme === "tcp") {
    if (login !== undefined || path + query !== "") throw badAddress("has a user or a mount, which only NTRIP takes");
    return { kind: "tcp", name, ...place };
  }
  const [, user, given] = /^([^:]*):?(.*)$/s.exec(login ?? "") ?? [];
  const userName = decoded(user) || environment.NTRIP_USER;
  const password = decoded(given) || environment.NTRIP_PASSWORD;
  const mount = encoded(path.replace(/\/$/, ""));
  const credentials = userName || password ? `${userName ?? ""}:${password ?? ""}` : undefined;
  return { kind: "ntrip", name: `${name}/${mount}`, ...place, mount, query: encoded(query), credentials };
}
