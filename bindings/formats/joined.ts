// Files joined end to end can only be merged by time once they have been taken apart, so a stream is read ahead.
import { type IdentifiedFile, type IdentifiedText, kindOf } from "./identify.js";
import { LIMITS, overLimit } from "./limits.js";
import { COMPACT_LABEL, kindOfRinex, openingAt, VERSION_LABEL } from "./rinex/rinex.js";
import type { TextFile } from "./text.js";

/** For all the inputs together. The larger applies where there is reason to expect another file. */
const AHEAD_CHARACTERS = { usual: 4 << 20, expecting: 64 << 20 };
/** A stream that pauses for this long is not read further ahead. */
const PAUSE_MS = { pipe: 150, other: 1000 };
/** No receiver writes more characters than this. Slower text is not read ahead either, unless the orbits may be in it. */
const LIVE_PER_MS = 300;
/** A compact file's own two lines come before the line of version and type. */
const COMPACT_LINES = /CRINEX VERS {3}\/ TYPE.*\s+.*\s*$/;

/** Where each file after the first begins. One of a kind that is not read stays with the file before it. */
function startsIn(text: string): number[] {
  const starts: number[] = [];
  for (const { index, 0: label } of text.matchAll(new RegExp(`${VERSION_LABEL}|${COMPACT_LABEL}`, "g"))) {
    const line = /.*$/.exec(text.slice(Math.max(0, index - 1000), index + label.length))?.[0] ?? "";
    const start = index + label.length - line.length + openingAt(line);
    const isSecondLabel = label === VERSION_LABEL && COMPACT_LINES.test(text.slice(Math.max(0, start - 400), start));
    if (!isSecondLabel && (label === COMPACT_LABEL || kindOfRinex(line.slice(openingAt(line))).kind))
      starts.push(start);
  }
  return starts.filter((start) => start > text.search(/\S/));
}

function listsOneSystem(file: TextFile): boolean {
  const systems = new Set(file.peeked.flatMap((line) => (/^\S.{59}SYS \/ # \/ OBS TYPES/.test(line) ? line[0] : [])));
  return systems.size === 1;
}

/**
 * The same files, with those that hold several RINEX files taken apart as far as they can be read ahead.
 * @param hasOrbits Orbits come from elsewhere, so they need not be looked for here.
 */
export async function separate(files: readonly IdentifiedFile[], hasOrbits = false): Promise<IdentifiedFile[]> {
  const lacksOrbits = !hasOrbits && files.every(({ kind }) => kind === "observation" || kind === "android");
  const separated: IdentifiedFile[] = [];
  let spent = 0;
  // Observation files go first, since they have most to gain from the shared budget for reading ahead.
  for (const identified of files.toSorted(
    (a, b) => Number(a.kind === "navigation") - Number(b.kind === "navigation"),
  )) {
    if (identified.kind !== "observation" && identified.kind !== "navigation" && identified.kind !== "android") {
      separated.push(identified);
      continue;
    }
    const { file, pipe } = identified;
    const readAhead = async (budget: number): Promise<void> => {
      spent += await file.readAhead(budget - spent, PAUSE_MS[pipe ? "pipe" : "other"], lacksOrbits ? 0 : LIVE_PER_MS);
    };
    const isJoined = (): boolean => file.countAhead(VERSION_LABEL) > Number(identified.kind !== "android");
    await readAhead(AHEAD_CHARACTERS.usual);
    if (lacksOrbits || listsOneSystem(file) || isJoined()) await readAhead(AHEAD_CHARACTERS.expecting);
    const parts: IdentifiedText[] = [];
    for (const part of isJoined() ? file.splitAt(startsIn) : [])
      parts.push({ kind: await kindOf(part), file: part, pipe: pipe || file.paused });
    separated.push(...(parts.length > 0 ? parts : [{ ...identified, pipe: pipe || file.paused }]));
    if (separated.length > LIMITS.files) throw overLimit(file.name, "files", LIMITS.files);
  }
  return separated;
}
