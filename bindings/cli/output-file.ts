// A file that the command writes never replaces an input, and is written whole or not at all.
import {
  accessSync,
  type BigIntStats,
  constants,
  fstatSync,
  lstatSync,
  readlinkSync,
  realpathSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname, resolve } from "node:path";
import { IntegrityError } from "../errors.js";
import { onFile, replaceFile } from "./io.js";

const [STDIN, STDOUT, STDERR] = [0, 1, 2];

export interface OutputFile {
  /** Where a write lands, past any symbolic links. Undefined for a pipe or a device. */
  readonly target: string | undefined;
  readonly hasContent: boolean;
  write(data: string | Uint8Array): void;
  /** @param what What the file is, so that it must not be replaced. */
  refusal(what: string): Error;
}

/** Undefined for whatever cannot be looked at. */
function statsOf(file: string | number): BigIntStats | undefined {
  try {
    return typeof file === "number" ? fstatSync(file, { bigint: true }) : statSync(file, { bigint: true });
  } catch {
    return undefined;
  }
}

/** Follows even a link to a file that is not there yet. */
function targetOf(path: string): string {
  // This refuses a circle of links.
  if (statSync(path, { throwIfNoEntry: false })) return realpathSync.native(path);
  if (!lstatSync(path, { throwIfNoEntry: false })) return path;
  return targetOf(resolve(realpathSync.native(dirname(path)), readlinkSync(path)));
}

/**
 * Checks now that the file could be written, so that a long run is not wasted.
 * @param inputs Every other file that the run reads.
 * @param remedy Ends a refusal.
 */
export function outputFile(
  flag: string,
  path: string,
  inputs: readonly (string | undefined)[],
  remedy = "give it a new name",
): OutputFile {
  const refusal = (what: string): Error =>
    new IntegrityError("invalid-option", `${flag} would overwrite ${path}, which is ${what}; ${remedy}`);
  if (path === "" || /[/\\]$/.test(path))
    throw new IntegrityError("invalid-option", `${flag} needs the name of a file`);
  const existing = statsOf(path);
  const isSame = (file: string | number | undefined): boolean => {
    if (!existing) return typeof file === "string" && resolve(file) === resolve(path);
    const other = file === undefined ? undefined : statsOf(file === "-" ? STDIN : file);
    return other?.ino === existing.ino && other.dev === existing.dev;
  };
  if (inputs.some(isSame)) throw refusal("an input");
  if (existing?.isDirectory()) throw refusal("a folder");
  if (existing && !existing.isFile()) {
    // A pipe or a device cannot be replaced, only written to.
    const write: OutputFile["write"] = (data) => onFile(path, "written", () => writeFileSync(path, data));
    return { target: undefined, hasContent: false, write, refusal };
  }
  if ([STDOUT, STDERR].some(isSame)) throw refusal("where the output goes");
  const target = onFile(path, "written", () => targetOf(path));
  for (const needed of existing ? [target, dirname(target)] : [`${dirname(target)}/`])
    onFile(path, "written", () => accessSync(needed, constants.W_OK));
  const mode = existing && Number(existing.mode) & 0o777;
  const write: OutputFile["write"] = (data) => onFile(path, "written", () => replaceFile(target, data, mode));
  return { target, hasContent: existing !== undefined && existing.size > 0, write, refusal };
}
