// What a column's heading or a key means, and whether one that means nothing is a slip of the pen.

/** Lower case, without spacing or punctuation: `Range (m)`, `range_m` and `rangeM` are one. */
function plain(heading: string): string {
  return heading
    .toLowerCase()
    .replace(/m\/s/, "mps")
    .replace(/[^a-z0-9]/g, "");
}

/** In lower case. `GPSTime_ms` has three. */
export function wordsOf(heading: string): string[] {
  return (
    heading
      .replace(/([a-z\d])([A-Z])|([A-Z])([A-Z][a-z])/g, "$1$3 $2$4")
      .toLowerCase()
      .match(/[a-z\d]+/g) ?? []
  );
}

/** Whether at most `edits` letters added, dropped, changed or swapped turn one into the other. */
function isWithin(a: string, b: string, edits: number): boolean {
  if (Math.abs(a.length - b.length) > edits) return false;
  let i = 0;
  while (i < a.length && a[i] === b[i]) i++;
  if (i === a.length || i === b.length) return true;
  if (edits === 0) return false;
  const skipping = (inA: number, inB: number): boolean => isWithin(a.slice(i + inA), b.slice(i + inB), edits - 1);
  return (
    skipping(1, 0) || skipping(0, 1) || skipping(1, 1) || (a[i] === b[i + 1] && a[i + 1] === b[i] && skipping(2, 2))
  );
}

/** Words in their own right, though they are a letter away from a column's name. */
const OTHER_WORDS = new Set(["state", "site", "set", "lat", "sig", "pos", "mid", "row", "low", "snr", "utc"]);

export class ColumnNames<Key extends string> {
  private readonly keys = new Map<string, Key>();

  /** @param spellings For each column, its names in lower case, between spaces. */
  constructor(spellings: Readonly<Record<Key, string>>) {
    for (const key of Object.keys(spellings) as Key[])
      for (const name of spellings[key].split(" ")) this.keys.set(name, key);
  }

  /** Whatever the heading's case, spacing or punctuation. */
  find(heading: string): Key | undefined {
    return this.keys.get(plain(heading));
  }

  /**
   * The column that an unknown heading probably stands for: one that it misspells, or a missing one that it shortens or
   * names with other words or units.
   */
  nearMiss(heading: string, isMissing: (key: Key) => boolean): Key | undefined {
    const text = plain(heading);
    if (OTHER_WORDS.has(text)) return undefined;
    const words = wordsOf(heading);
    const names = [...this.keys];
    // Short names are all close to one another, so a slip in one counts only if that column is missing.
    const misspelt = names.find(
      ([name, key]) =>
        Math.min(name.length, text.length) >= 3 &&
        (name.length > 4 || isMissing(key)) &&
        isWithin(text, name, name.length >= 7 && name[0] === text[0] ? 2 : 1),
    );
    const reworded = names.find(
      ([name, key]) =>
        isMissing(key) &&
        ((name.length > 1 && words.includes(name)) ||
          words[0] === name ||
          (text.length >= 4 && name.startsWith(text)) ||
          (name.length >= 5 && text.includes(name))),
    );
    return (misspelt ?? reworded)?.[1];
  }
}
