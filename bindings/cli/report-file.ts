// A report never replaces an input, and is written whole or not at all.
import {
  accessSync,
  type BigIntStats,
  constants,
  fstatSync,
  lstatSync,
  readlinkSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname, join, resolve } from "node:path";
import { IntegrityError } from "../errors.js";
import { onFile } from "./io.js";

const [STDIN, STDOUT, STDERR] = [0, 1, 2];

/** Undefined for whatever cannot be looked at. */
function statsOf(file: string | number): BigIntStats | undefined {
  try {
    return typeof file === "number" ? fstatSync(file, { bigint: true }) : statSync(file, { bigint: true });
  } catch {
    return undefined;
  }
}

/** Where a write to this path lands, past any symbolic links, even one to a file that is not there yet. */
function targetOf(path: string): string {
  // This refuses a circle of links.
  if (statSync(path, { throwIfNoEntry: false })) return realpathSync.native(path);
  if (!lstatSync(path, { throwIfNoEntry: false })) return path;
  return targetOf(resolve(realpathSync.native(dirname(path)), readlinkSync(path)));
}

function replace(target: string, html: string, mode: number | undefined): void {
  const draft = join(dirname(target), `.report-${process.pid}-${Date.now()}.tmp`);
  try {
    writeFileSync(draft, html, { flag: "wx", flush: true, mode });
    renameSync(draft, target);
  } finally {
    rmSync(draft, { force: true });
  }
}

/**
 * Checks now that a report could be written, so that a long run is not wasted. Returns the function that writes it.
 * @param inputs Every file that the run reads.
 */
export function reportWriter(
  path: string | undefined,
  inputs: readonly (string | undefined)[] = [],
): ((html: string) => void) | undefined {
  if (path === undefined) return undefined;
  const refusal = (what: string): Error =>
    new IntegrityError(
      "invalid-option",
      `--report would overwrite ${path}, which is ${what}; give it a new .html name`,
    );
  if (path === "" || /[/\\]$/.test(path))
    throw new IntegrityError("invalid-option", "--report needs the name of a file");
  const existing = statsOf(path);
  const isSame = (file: string | number | undefined): boolean => {
    const other = existing && file !== undefined ? statsOf(file === "-" ? STDIN : file) : undefined;
    return other !== undefined && other.ino === existing?.ino && other.dev === existing.dev;
  };
  if (inputs.some(isSame)) throw refusal("an input");
  if (existing?.isDirectory()) throw refusal("a folder");
  // A pipe or a device cannot be replaced, only written to.
  if (existing && !existing.isFile()) return (html) => onFile(path, "written", () => writeFileSync(path, html));
  if ([STDOUT, STDERR].some(isSame)) throw refusal("where the output goes");
  const target = onFile(path, "written", () => targetOf(path));
  // `--report *.rnx` would otherwise destroy the first recording.
  if (existing && existing.size > 0 && !/\.html?$/i.test(target)) throw refusal("not a report");
  for (const needed of existing ? [target, dirname(target)] : [`${dirname(target)}/`])
    onFile(path, "written", () => accessSync(needed, constants.W_OK));
  const mode = existing && Number(existing.mode) & 0o777;
  return (html) => onFile(path, "written", () => replace(target, html, mode));
}
