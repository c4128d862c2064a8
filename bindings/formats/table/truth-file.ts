// Finds a trajectory in a file, or among the files of an archive.
import { IntegrityError } from "../../errors.js";
import { unpack } from "../container/archive.js";
import { bytesOf, type InputFile } from "../container/bytes.js";
import { badFile } from "../limits.js";
import { TextFile } from "../text.js";
import type { Warnings } from "../warnings.js";
import { isMeasurementHeading } from "./measurement-table.js";
import { isTruthLine, readTruthTable, type TruthPoints } from "./truth-table.js";

const LINES_EXAMINED = 60;
/** Of several trajectories in one archive, the name of the one that is meant. */
const NAMED = { truth: /truth|ref/i, claimed: /claim/i };

async function isTrajectory(file: TextFile): Promise<boolean> {
  try {
    for (let index = 0; index < LINES_EXAMINED; index++) {
      const text = await file.peekLine(index);
      // A receiver's binary log may hold NMEA too, but it is the recording and not a second opinion.
      if (text === undefined || text.includes("\0")) return false;
      if (isTruthLine(text)) return true;
      if (isMeasurementHeading(text)) return false;
    }
  } catch (error) {
    if (!(error instanceof IntegrityError)) throw error;
  }
  return false;
}

function choose(archive: string, role: keyof typeof NAMED, found: readonly TextFile[], members: number): TextFile {
  const named = found.filter(({ name }) => NAMED[role].test(name.replace(/^.*\//, "")));
  if (found.length === 1 || named.length === 1) return named[0] ?? found[0];
  const names = found.slice(0, 5).map(({ name }) => name.slice(archive.length + 1));
  const problem =
    found.length === 0
      ? `none of its ${members} files is an RTKLIB solution, an NMEA log, or a table of times and positions`
      : `holds ${found.length} trajectories (${names.join(", ")})`;
  throw badFile(
    archive,
    `${problem}; unpack it, and give the one file of ${role === "truth" ? "true" : role} positions`,
  );
}

export async function readTruthFile(
  input: InputFile,
  role: keyof typeof NAMED,
  warnings: Warnings,
): Promise<TruthPoints> {
  const members = await unpack({ chunks: bytesOf(input), name: input.name, optional: false });
  const files = members.map(({ name, chunks }) => new TextFile(name, chunks, warnings));
  if (files.length === 1) return readTruthTable(files[0]);
  try {
    const found: TextFile[] = [];
    for (const file of files) if (await isTrajectory(file)) found.push(file);
    const chosen = choose(input.name, role, found, files.length);
    if (found.length > 1)
      warnings.add(input.name, `of its ${found.length} trajectories, ${chosen.name} is taken as ${role}`);
    return await readTruthTable(chosen);
  } finally {
    await Promise.all(files.map((file) => file.close()));
  }
}
