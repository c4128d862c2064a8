// Says what a file is that cannot be read.
import { IntegrityError } from "../errors.js";
import { badFile } from "./limits.js";

/** A GNSS product that is often downloaded with a recording. Beside what a check needs, it is no reason to refuse. */
export class CompanionFile extends IntegrityError {
  readonly file: string;
  readonly what: string;

  /** @param problem What it is, then a semicolon and any advice. */
  constructor(file: string, problem: string) {
    super("invalid-file", `${file}: ${problem}`);
    this.file = file;
    this.what = problem.split(";")[0];
  }
}

type Signatures = readonly (readonly [RegExp, string])[];

const COMPANIONS: Signatures = [
  [/^#[a-d][PV]\d{4}/, "is an SP3 file of precise orbits; broadcast orbits in a RINEX navigation file are needed"],
  [/IONEX VERSION/, "is an IONEX ionosphere map"],
  [/ANTEX VERSION/, "is an ANTEX antenna file"],
  [/^%=(SNX|BIA|TRO) \d/, "is a SINEX file"],
];

const DOCUMENTS: Signatures = [
  [
    /^\s*<(!doctype html|html|head|body|script|meta)/i,
    "is an HTML page, perhaps a login or error page saved in place of the download",
  ],
  [/^%PDF/, "is a PDF document"],
  [/^version https:\/\/git-lfs/, "is a Git LFS pointer, not the file that it stands for"],
  [/^.{257}ustar/s, "is a tar archive; unpack it first"],
];

/** A receiver's binary log may also begin in these ways. */
const TEXTS: Signatures = [
  [/^\s*<([?!]|[a-z][\w:-]*(>|\s+[\w:-]+=))/i, "is an XML or HTML document"],
  [/^\$G[A-Z]{4},/, "is an NMEA log, which holds no ranges; have the receiver log UBX-RXM-RAWX or RTCM MSM too"],
  [/^\s*(\[(?!\w+\d\])|\{\s*$)/, "is a JSON document; measurements must be NDJSON, with one whole object on each line"],
];

/** Text in another encoding has bytes that are not UTF-8 too, but no control characters among them. */
const BINARY = /\0|\ufffd.*[^\P{Cc}\t].*\ufffd/su;
/** RTCM 2 sends six bits in each byte, as the characters from @ to DEL. A run of ones gives DEL. */
const RTCM2 = /(?=[@-~]*\x7f)[@-\x7f]{40}/;

export function refuseBinary(name: string, text: string): void {
  const start = text.slice(0, 2000);
  const kind = BINARY.test(start) ? "binary data" : RTCM2.test(start) ? "binary data, perhaps RTCM 2," : undefined;
  if (kind)
    throw badFile(name, `is ${kind} with no UBX or RTCM 3 in it; convert another receiver's format to RINEX first`);
}

/** Throws if the first line is that of another format. */
export function refuseForeign(name: string, first: string, lines: readonly string[]): void {
  const problemAmong = (signatures: Signatures): string | undefined =>
    signatures.find(([pattern]) => pattern.test(first))?.[1];
  const [companion, document, text] = [COMPANIONS, DOCUMENTS, TEXTS].map(problemAmong);
  if (companion) throw new CompanionFile(name, companion);
  if (text && !document) for (const line of lines) refuseBinary(name, line);
  const problem = document ?? text;
  if (problem) throw badFile(name, problem);
}
