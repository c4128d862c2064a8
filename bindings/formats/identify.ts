// Tells files apart by their content, and says what a wrong file is.
import { IntegrityError, quote } from "../errors.js";
import { unpack } from "./container/archive.js";
import { bytesOf, type InputFile } from "./container/bytes.js";
import { isBlank } from "./fields.js";
import { badFile, LIMITS, overLimit } from "./limits.js";
import { COMPACT_LABEL, hasLabel, VERSION_LABEL, versionOf } from "./rinex/rinex.js";
import { isMeasurementHeading } from "./table/measurement-table.js";
import { TextFile } from "./text.js";
import type { Warnings } from "./warnings.js";
import { isYumaLine } from "./yuma.js";

export type FileKind = "observation" | "navigation" | "csv" | "ndjson" | "almanac";

export interface IdentifiedFile {
  readonly kind: FileKind;
  readonly file: TextFile;
}

const LINES_EXAMINED = 40;
const WANTED = "RINEX observation and navigation files, or a table of measurements in metres, are needed";

const FOREIGN: readonly (readonly [RegExp, string])[] = [
  [
    /^\s*<(!doctype html|html|head|body|script|meta)/i,
    "is an HTML page, perhaps a login or error page saved in place of the download",
  ],
  [/^\s*<[?!a-z]/i, "is an XML or HTML document"],
  [/^#[a-d][PV]\d{4}/, "is an SP3 file of precise orbits; broadcast orbits in a RINEX navigation file are needed"],
  [/IONEX VERSION/, "is an IONEX ionosphere map"],
  [/ANTEX VERSION/, "is an ANTEX antenna file"],
  [/^\$G[A-Z]{4},/, "is an NMEA log, which holds no ranges"],
  [/^%PDF/, "is a PDF document"],
  [/^version https:\/\/git-lfs/, "is a Git LFS pointer, not the file that it stands for"],
  [/^.{257}ustar/s, "is a tar archive; unpack it first"],
  [/^\s*(\[|\{\s*$)/, "is a JSON document; measurements must be NDJSON, with one whole object on each line"],
  [/\0/, "is binary data; convert a receiver's own format to RINEX first"],
];

function rinexKind(file: TextFile, text: string): FileKind {
  const { version, type } = versionOf(text);
  const other = { M: "a RINEX weather (meteorological) file", C: "a RINEX clock file" }[type];
  if (other) throw badFile(file.name, `is ${other}; ${WANTED}`);
  if (!(version >= 2 && version < 5))
    throw badFile(file.name, `is RINEX version ${quote(text.slice(0, 12).trim())}; versions 2 to 4 are read`);
  if (type === "O") return "observation";
  if ("NGHELJ".includes(type)) return "navigation";
  throw badFile(file.name, `is a RINEX file of type ${quote(type)}; ${WANTED}`);
}

async function kindOf(file: TextFile): Promise<FileKind> {
  let first: string | undefined;
  for (let index = 0; index < LINES_EXAMINED; index++) {
    const text = await file.peekLine(index);
    if (text === undefined) break;
    if (hasLabel(text, VERSION_LABEL)) return rinexKind(file, text);
    if (isBlank(text) || hasLabel(text, COMPACT_LABEL)) continue;
    if (first === undefined) {
      first = text;
      const foreign = FOREIGN.find(([pattern]) => pattern.test(text));
      if (foreign) throw badFile(file.name, foreign[1]);
      if (text.trimStart()[0] === "{") return "ndjson";
    }
    if (isYumaLine(text)) return "almanac";
    if (isMeasurementHeading(text)) return "csv";
  }
  if (first === undefined) throw badFile(file.name, file.damage ?? "is empty");
  if (/^[-\d.]+([,;\t] ?[-\d.]+){4}\s*$/.test(first)) {
    throw badFile(
      file.name,
      "looks like a reference trajectory; give it as the truth (--truth), not among the recordings",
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

/** Opens every file, and every member of a zip archive, and reads just enough of each to tell what it is. */
export async function identify(inputs: readonly InputFile[], warnings: Warnings): Promise<IdentifiedFile[]> {
  const files: IdentifiedFile[] = [];
  if (!Array.isArray(inputs))
    throw new IntegrityError("invalid-option", `the files must be a list, not ${quote(inputs)}`);
  if (inputs.length > LIMITS.files) throw overLimit("input", "files", LIMITS.files);
  for (const member of inputs.map((input) => ({ chunks: bytesOf(input), name: input.name, optional: false }))) {
    for (const { name, chunks, optional } of await unpack(member)) {
      const file = new TextFile(name, chunks, warnings);
      try {
        files.push({ kind: await kindOf(file), file });
      } catch (error) {
        await file.close();
        if (!optional || !(error instanceof IntegrityError)) {
          await Promise.all(files.map((opened) => opened.file.close()));
          throw error;
        }
        warnings.add("skipped", error.message, "zip member");
      }
    }
  }
  return files;
}
