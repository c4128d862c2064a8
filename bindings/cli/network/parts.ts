// The files of a run: found in folders, and taken out of archives.
import { readdirSync, realpathSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { messageOf } from "../../errors.js";
import { unpack } from "../../formats/container/archive.js";
import { bytesOf, type InputFile } from "../../formats/container/bytes.js";
import { badFile } from "../../formats/limits.js";
import { compareText } from "../../network/sorting.js";
import type { Inputs } from "../inputs.js";
import { onFile } from "../io.js";

/** A file, or one member of an archive of several. */
export interface Part {
  readonly name: string;
  readonly path: string;
  readonly member?: number;
}

export interface Found {
  readonly path: string;
  /** Whether the user named it, and not only its folder. */
  readonly isNamed: boolean;
  readonly problem?: string;
}

/**
 * Every file once, however many ways lead to it. Hidden files in folders are passed over.
 * @param outputs Files and folders that the run writes, which a folder may hold from an earlier run.
 */
export function filesIn(paths: readonly string[], outputs: readonly string[] = []): Found[] {
  const found: Found[] = [];
  const seen = new Set<string>();
  const skipped = new Set(outputs.map((path) => resolve(path)));
  const visit = (path: string, isNamed: boolean): void => {
    try {
      const stats = onFile(path, "read", () => statSync(path));
      if (!stats.isDirectory() && !stats.isFile()) throw badFile(path, "is a pipe or a device, and a file is needed");
      const real = onFile(path, "read", () => realpathSync.native(path));
      if (seen.has(real) || (!isNamed && skipped.has(resolve(path)))) return;
      seen.add(real);
      if (stats.isFile()) return void found.push({ path, isNamed });
      for (const name of onFile(path, "read", () => readdirSync(path)).sort(compareText))
        if (!name.startsWith(".")) visit(join(path, name), false);
    } catch (error) {
      found.push({ path, isNamed, problem: messageOf(error) });
    }
  };
  for (const path of paths) visit(path, true);
  return found;
}

export async function membersOf(path: string, inputs: Inputs): Promise<InputFile[]> {
  const members = await unpack({ name: path, chunks: bytesOf(inputs.open(path)), optional: false });
  return members.map(({ name, chunks }) => ({ name, data: chunks }));
}

export async function openParts(parts: readonly Part[], inputs: Inputs): Promise<InputFile[]> {
  const archives = new Map<string, InputFile[]>();
  const files: InputFile[] = [];
  for (const { path, member } of parts) {
    if (member !== undefined && !archives.has(path)) archives.set(path, await membersOf(path, inputs));
    files.push(member === undefined ? inputs.open(path) : (archives.get(path) as InputFile[])[member]);
  }
  return files;
}
