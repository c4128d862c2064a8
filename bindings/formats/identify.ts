// Tells files apart by their content, and says what a wrong file is.
import { IntegrityError, quote } from "../errors.js";
import { isAlmanacLine } from "./almanac.js";
import { isAndroidLog } from "./android/android.js";
import { unpack } from "./container/archive.js";
import { bytesOf, type Chunks, type InputFile } from "./container/bytes.js";
import { isBlank } from "./fields.js";
import { CompanionFile, refuseBinary, refuseForeign } from "./foreign.js";
import { FrameSearch } from "./frame-search.js";
import { badFile, LIMITS, overLimit } from "./limits.js";
import { COMPACT_LABEL, hasLabel, kindOfRinex, VERSION_LABEL } from "./rinex/rinex.js";
import { isMeasurementHeading, isMeasurementObject } from "./table/measurement-table.js";
import { isTruthLine } from "./table/truth-table.js";
import { TextFile } from "./text.js";
import type { Warnings } from "./warnings.js";

export type FileKind = "observation" | "navigation" | "android" | "csv" | "ndjson" | "almanac";

export interface IdentifiedText {
  readonly kind: FileKind;
  readonly file: TextFile;
  readonly pipe: boolean;
}

/** UBX or RTCM, perhaps among other things. */
export interface IdentifiedFrames {
  readonly kind: "frames";
  readonly file: { readonly name: string; readonly chunks: Chunks; close(): Promise<void> };
  readonly pipe: boolean;
}

export type IdentifiedFile = IdentifiedText | IdentifiedFrames;

const LINES_EXAMINED = 40;
const WANTED = "RINEX, UBX, RTCM 3, an Android log or a table of measurements in metres is needed";

function rinexKind(file: TextFile, text: string): FileKind {
  const { kind, problem, isCompanion } = kindOfRinex(text);
  if (kind) return kind;
  throw isCompanion
    ? new CompanionFile(file.name, `${problem}; ${WANTED}`)
    : badFile(file.name, `${problem}; ${WANTED}`);
}

export async function kindOf(file: TextFile): Promise<FileKind> {
  let first: string | undefined;
  let isTrajectory = false;
  for (let index = 0; index < LINES_EXAMINED; index++) {
    const text = await file.peekLine(index);
    if (text === undefined) break;
    if (hasLabel(text, VERSION_LABEL)) return rinexKind(file, text);
    if (isAndroidLog(text)) return "android";
    if (isBlank(text) || hasLabel(text, COMPACT_LABEL)) continue;
    if (first === undefined) {
      first = text;
      refuseForeign(file.name, text, file.peeked);
      if (text.trimStart()[0] === "{" && !text.includes("\ufffd")) return "ndjson";
    }
    refuseBinary(file.name, text);
    if (isAlmanacLine(text)) return "almanac";
    const isTrajectoryLine = isTruthLine(text);
    if (!isTrajectoryLine && isMeasurementHeading(text)) return "csv";
    isTrajectory ||= isTrajectoryLine;
  }
  if (first === undefined) throw badFile(file.name, file.damage ?? "is empty");
  for (const text of file.peeked) refuseBinary(file.name, text);
  if (isTrajectory) {
    throw badFile(
      file.name,
      "looks like a reference trajectory; give it, or the archive that holds it, as the truth (--truth) or as a position to check (--claimed)",
    );
  }
  throw badFile(file.name, `is not a known format (it begins ${quote(first)}); ${WANTED}`);
}

/** The text of a file that holds one document, whatever archives are around it. */
export async function openText(input: InputFile, warnings: Warnings): Promise<TextFile> {
  const members = await unpack({ chunks: bytesOf(input), name: input.name, optional: false });
  if (members.length > 1) throw badFile(input.name, `holds ${members.length} files, where one is needed`);
  return new TextFile(members[0].name, members[0].chunks, warnings);
}

/** Reads just enough to tell what a stream is. A live one that is no known text is taken for a receiver's frames. */
export async function identifyStream(
  { name, chunks }: { name: string; chunks: Chunks },
  warnings: Warnings,
  { live = false, pipe = false, alone = false }: { live?: boolean; pipe?: boolean; alone?: boolean },
): Promise<IdentifiedFile> {
  const search = new FrameSearch(chunks);
  const file = new TextFile(name, search.asText(), warnings);
  try {
    const kind = await kindOf(file);
    // A receiver's stream may begin at a brace, or with another program's greeting.
    const isInDoubt = kind === "ndjson" && !file.peeked.some(isMeasurementObject);
    // A navigation file is of no use alone, so look for a receiver's log joined on behind it.
    if ((kind === "navigation" && alone) || (isInDoubt && !live)) await search.readOn();
    if (!search.found && !(isInDoubt && live)) {
      search.stop();
      return { kind, file, pipe: pipe || live };
    }
  } catch (error) {
    // A source that failed is no wrong file, and its own reason must be given.
    if (!search.failed && !live && !(error instanceof CompanionFile && !alone)) await search.readOn();
    if (search.failed || !(live || search.found)) {
      await search.close();
      throw error;
    }
  }
  return { kind: "frames", file: { name, chunks: search.asFrames(), close: () => search.close() }, pipe: pipe || live };
}

export function checkInputs(inputs: readonly InputFile[]): void {
  if (!Array.isArray(inputs))
    throw new IntegrityError("invalid-option", `the files must be a list, not ${quote(inputs)}`);
  if (inputs.length > LIMITS.files) throw overLimit("input", "files", LIMITS.files);
}

/**
 * Opens every file, and every member of an archive, and tells what each is.
 * @param alone The one input is all that a run has.
 */
export async function identify(
  inputs: readonly InputFile[],
  warnings: Warnings,
  alone = false,
): Promise<IdentifiedFile[]> {
  const files: IdentifiedFile[] = [];
  const companions: CompanionFile[] = [];
  const refuse = async (error: unknown): Promise<never> => {
    await Promise.all(files.map((opened) => opened.file.close()));
    throw error;
  };
  for (const { input, chunks } of inputs.map((given) => ({ input: given, chunks: bytesOf(given) }))) {
    for (const member of await unpack({ name: input.name, chunks, optional: false }, (name) =>
      warnings.cutShort.add(name),
    )) {
      try {
        files.push(await identifyStream(member, warnings, { pipe: input.pipe, alone: alone && !member.optional }));
      } catch (error) {
        if (error instanceof IntegrityError && member.optional) warnings.add("skipped", error.message, "zip member");
        else if (error instanceof CompanionFile && !alone) companions.push(error);
        else await refuse(error);
      }
    }
  }
  // Where orbits or observations are missing, a companion was probably meant to stand in for them.
  const areAll = (...kinds: string[]): boolean => files.every(({ kind }) => kinds.includes(kind));
  const isLacking = areAll("observation", "android") || areAll("navigation");
  if (companions.length > 0 && isLacking && files.length + companions.length > 1) await refuse(companions[0]);
  for (const { file, what } of companions) warnings.add(file, `${what}, which is not used, and is skipped`);
  return files;
}
