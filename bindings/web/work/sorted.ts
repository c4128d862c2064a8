// Tells what each of the listed files is, by its content. A useless one is left out, with the reason.
import type { CheckOptions } from "../../check/check.js";
import { readConfig } from "../../check/config.js";
import { readTruth } from "../../check/truth.js";
import type { InputFile } from "../../formats/container/bytes.js";
import { identify } from "../../formats/identify.js";
import { readIsm } from "../../formats/ism.js";
import { readJson } from "../../formats/json.js";
import { Warnings } from "../../formats/warnings.js";
import type { FileUse, Listed } from "../protocol.js";
import { reply } from "./replies.js";
import { problemOf } from "./words.js";

type Role = FileUse["role"];

const LARGEST_SETTINGS_BYTES = 1 << 16;
/** Of each of these a run takes one: the last that was added. */
const SINGLE_ROLES: readonly Role[] = ["truth", "claim", "settings", "support message"];
export const UNREADABLE = "cannot be read. If it has changed or moved since you chose it, add it again";

export function inputOf({ name, file }: Listed): InputFile {
  return { name, data: file };
}

function succeeds(attempt: Promise<unknown>): Promise<boolean> {
  return attempt.then(
    () => true,
    () => false,
  );
}

/** A JSON object that is no epoch was meant as one of these, even if it has a mistake in it. */
async function jsonRoleOf(listed: Listed): Promise<"settings" | "support message" | undefined> {
  const value = listed.file.size <= LARGEST_SETTINGS_BYTES && (await readJson(inputOf(listed)).catch(() => undefined));
  if (!(value instanceof Object) || Array.isArray(value)) return undefined;
  if ("satellites" in value && !("version" in value)) return undefined;
  return ["constellations", "satellites", "description"].some((key) => key in value) ? "support message" : "settings";
}

async function useOf(listed: Listed): Promise<FileUse> {
  const { file, name, as } = listed;
  const input = inputOf(listed);
  if (!(await succeeds(file.slice(0, 1).arrayBuffer()))) throw new Error(`${name}: ${UNREADABLE}`);
  const role = await jsonRoleOf(listed);
  if (role) return (role === "settings" ? readConfig(input) : readIsm(input)).then(() => ({ role }));
  const positions: FileUse = { role: as === "claim" ? "claim" : "truth", mayBe: "claim" };
  if (as === "claim") return readTruth(input, new Warnings()).then(() => positions);
  const holdsPositions = (): Promise<boolean> => succeeds(readTruth(input, new Warnings()));
  try {
    const members = await identify([input], new Warnings());
    await Promise.all(members.map((member) => member.file.close()));
    if (members.every(({ kind }) => kind === "csv") && (await holdsPositions())) return positions;
    if (members.every(({ kind }) => kind === "navigation" || kind === "almanac")) return { role: "orbits" };
    return { role: as === "base" ? "base" : "observations", mayBe: "base" };
  } catch (error) {
    if (await holdsPositions()) return positions;
    throw error;
  }
}

export class Sorted {
  configured: CheckOptions = {};
  private readonly uses = new Map<Listed, FileUse>();

  static async of(files: readonly Listed[]): Promise<Sorted> {
    const sorted = new Sorted();
    for (const listed of files)
      sorted.uses.set(listed, await useOf(listed).catch((error) => ({ role: "left out", reason: problemOf(error) })));
    for (const role of SINGLE_ROLES) {
      const rivals = sorted.having(role);
      const last = rivals.pop();
      for (const listed of rivals) sorted.leaveOut(listed, `${listed.name}: ${last?.name} is the ${role} in its place`);
    }
    const settings = sorted.input("settings");
    if (settings) sorted.configured = await readConfig(settings);
    return sorted;
  }

  having(...roles: Role[]): Listed[] {
    return [...this.uses].flatMap(([listed, { role }]) => (roles.includes(role) ? [listed] : []));
  }

  input(role: Role): InputFile | undefined {
    return this.having(role).map(inputOf)[0];
  }

  leaveOut(listed: Listed, reason: string): void {
    this.uses.set(listed, { ...this.uses.get(listed), role: "left out", reason });
  }

  /** Why each file that was left out was so; or only those that were meant `as` something. */
  omissions(as?: Listed["as"]): string[] {
    return [...this.uses].flatMap(([listed, { reason }]) => (reason && (!as || listed.as === as) ? [reason] : []));
  }

  tell(): void {
    reply({ kind: "files", uses: [...this.uses.values()], configured: this.configured });
  }
}
