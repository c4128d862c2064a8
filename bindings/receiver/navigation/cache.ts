// The navigation cache is a RINEX navigation file. Comments in its header hold what RINEX has no place for: the cache's
// version, a checksum, and the date of each set of ionosphere coefficients.
import { IntegrityError, messageOf } from "../../errors.js";
import type { InputFile } from "../../formats/container/bytes.js";
import { crc32 } from "../../formats/container/crc32.js";
import { kindOf, openText } from "../../formats/identify.js";
import { badFile } from "../../formats/limits.js";
import { END_LABEL } from "../../formats/rinex/rinex.js";
import { Warnings } from "../../formats/warnings.js";
import type { Ephemeris } from "../../gnss/ephemeris.js";
import { navigationDecoder, type OrbitNews, Orbits } from "../measure/orbits.js";
import { headerLine, ionosphereLines, openingLines, recordText } from "./rinex-writer.js";

export type IonosphereNews = Extract<OrbitNews, { kind: "ionosphere" }>;

const VERSION = 1;
const SEAL = /^navigation cache, version (\d+), CRC-32 (\w+)/;
const DATED = /^(gps|beidou) coefficients of GPS second (\d+)/;

/** Of the lines after the seal, whatever their ends and trailing blanks. */
function addLine(checksum: number, line: string): number {
  return crc32(new TextEncoder().encode(line.trimEnd()), checksum);
}

export function cacheTextOf(nowS: number, records: readonly Ephemeris[], sets: readonly IonosphereNews[]): string {
  const dated = ({ model, timeS }: IonosphereNews): string =>
    headerLine(`${model.variant ?? "gps"} coefficients of GPS second ${Math.round(timeS)}`, "COMMENT") +
    ionosphereLines(model);
  const sealed = [...sets.map(dated), headerLine("", END_LABEL), ...records.map(recordText)].join("");
  const checksum = sealed.split("\n").reduce(addLine, 0).toString(16);
  return `${openingLines(nowS)}${headerLine(`navigation cache, version ${VERSION}, CRC-32 ${checksum}`, "COMMENT")}${sealed}`;
}

async function readWhole(input: InputFile): Promise<OrbitNews[]> {
  const warnings = new Warnings();
  const file = await openText(input, warnings);
  const [orbits, found, datesS] = [new Orbits(), [] as OrbitNews[], new Map<string | undefined, number>()];
  let seal: RegExpExecArray | null = null;
  let checksum = 0;
  orbits.onNews = (news) =>
    found.push(news.kind === "ionosphere" ? { ...news, timeS: datesS.get(news.model.variant) ?? news.timeS } : news);
  const decoder = navigationDecoder(file, orbits);
  const line = (text: string): void => {
    if (seal) checksum = addLine(checksum, text);
    seal ??= SEAL.exec(text);
    const [, variant, seconds] = DATED.exec(text) ?? [];
    if (variant) datesS.set(variant, Number(seconds));
    decoder.line(text);
  };
  try {
    if ((await kindOf(file)) !== "navigation") throw badFile(input.name, "is no RINEX navigation file");
    await file.readInto({ line, end: () => decoder.end() });
  } finally {
    await file.close();
  }
  // Another program's navigation file has no seal, and serves if nothing in it is broken.
  const [, version = VERSION, stated = "0"] = seal ?? [];
  if (Number(version) !== VERSION) throw badFile(input.name, `is of version ${version}, and only ${VERSION} is read`);
  if (stated !== checksum.toString(16)) throw badFile(input.name, "is damaged, as its checksum shows");
  if (file.damage || orbits.skipped.has("broken")) throw badFile(input.name, "is damaged");
  if (orbits.navigation.recordCount === 0) throw badFile(input.name, "holds no orbits");
  return found;
}

/** Nothing of a damaged cache is used. */
export async function readNavigationCache(input: InputFile, warnings: Warnings): Promise<OrbitNews[]> {
  try {
    return await readWhole(input);
  } catch (error) {
    if (!(error instanceof IntegrityError) || error.code === "invalid-option") throw error;
    warnings.add("the navigation cache is ignored", messageOf(error));
    return [];
  }
}
