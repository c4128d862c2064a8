// The stations file, version 1.
import { dirname, isAbsolute, join } from "node:path";
import * as v from "valibot";
import { IntegrityError, messageOf, quote } from "../../errors.js";
import { readJson } from "../../formats/json.js";
import { badFile } from "../../formats/limits.js";
import { isNearEarth, type Vector3 } from "../../gnss/frames.js";
import { printable } from "../../report/text.js";
import { record, validate } from "../../schema.js";
import { Inputs } from "../inputs.js";
import { addressOf, isAddress } from "../live/address.js";
import { withoutPasswords } from "../secrets.js";

export interface ListedStation {
  readonly name: string;
  readonly inputs: readonly string[];
  readonly survey?: Vector3 | "header";
  /** The environment variable that holds its caster's password. Default: `NTRIP_PASSWORD`. */
  readonly passwordEnv?: string;
}

interface Document {
  readonly orbits?: string | string[];
  readonly stations: readonly (Omit<ListedStation, "inputs"> & { readonly input: string | string[] })[];
}

const LONGEST_NAME = 100;

function isText(value: unknown): value is string {
  return typeof value === "string" && value.trim() !== "";
}

function schema(): v.GenericSchema {
  const inputs = v.custom(
    (x) => isText(x) || (Array.isArray(x) && x.length > 0 && x.every(isText)),
    "an address or a path, or a list of them",
  );
  const station = {
    name: v.custom((x) => isText(x) && x.length <= LONGEST_NAME, `text of 1 to ${LONGEST_NAME} characters`),
    input: inputs,
    survey: v.custom(
      (x) =>
        x === "header" ||
        (Array.isArray(x) && x.length === 3 && x.every(Number.isFinite) && isNearEarth(x as unknown as Vector3)),
      '[x, y, z] in metres from the Earth\'s centre, or "header"',
    ),
    passwordEnv: v.custom((x) => isText(x) && /^[a-z_]\w*$/i.test(x), "the name of an environment variable"),
  };
  const entries = {
    version: v.literal(1, "1, the only version that this release knows"),
    stations: v.pipe(v.array(record(station, ["name", "input"]), "a list"), v.minLength(1, "a list of stations")),
    orbits: inputs,
  };
  return record(entries, ["version", "stations"]);
}

/** It comes before any other test, whose message might quote the password. */
function refusePasswords(value: unknown, path: string, place = ""): void {
  const isPassword = /\.pass(word|wd)?$/i.test(place) || (isText(value) && withoutPasswords([value])[0] !== value);
  if (isPassword) {
    const advice = 'put it in NTRIP_PASSWORD, or in another environment variable that "passwordEnv" names';
    throw badFile(path, `${place.slice(1)} holds a password; ${advice}`);
  }
  if (typeof value !== "object" || value === null) return;
  for (const [key, inner] of Object.entries(value)) refusePasswords(inner, path, `${place}.${key}`);
}

async function readDocument(path: string): Promise<Document> {
  const value = await readJson(new Inputs().open(path)).catch((error: unknown) => {
    // The parser's message quotes the text around a fault.
    if (!(error instanceof IntegrityError)) throw error;
    throw new IntegrityError(error.code, error.message.replace(/, (\.\.\.)?".*/s, ")"));
  });
  refusePasswords(value, path);
  validate(schema(), value, path);
  return value as Document;
}

/** Paths in it are relative to the file. */
export async function readStationsFile(path: string): Promise<{ stations: ListedStation[]; orbits: string[] }> {
  const document = await readDocument(path);
  const resolved = (given: string | readonly string[], place: string): string[] =>
    [given].flat().map((input) => {
      if (!isAddress(input)) return isAbsolute(input) ? input : join(dirname(path), input);
      try {
        addressOf(input);
      } catch (error) {
        throw badFile(path, `${place}: ${messageOf(error)}`);
      }
      return input;
    });
  const seen = new Set<string>();
  const stations = document.stations.map(({ input, ...station }) => {
    const { name, passwordEnv } = station;
    // Names also serve as those of files, and as labels.
    const key = printable(name).toUpperCase();
    if (seen.has(key)) throw badFile(path, `two stations are named ${quote(name)}`);
    seen.add(key);
    if (passwordEnv !== undefined && !process.env[passwordEnv])
      throw badFile(path, `station ${quote(name)}: the environment variable that passwordEnv names is not set`);
    return { ...station, inputs: resolved(input, `station ${quote(name)}`) };
  });
  return { stations, orbits: resolved(document.orbits ?? [], "orbits") };
}
