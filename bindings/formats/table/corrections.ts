// What is still in a table's ranges, in words, as a CSV cell or a flag gives it.
import { IntegrityError, quote } from "../../errors.js";
import type { Corrections } from "../../gnss/epoch.js";

const WORDS: Readonly<Record<string, Corrections>> = {
  "earth-rotation": { earthRotation: true },
  troposphere: { troposphere: true },
  ionosphere: { ionosphere: "unknown" },
  "ionosphere-free": { ionosphere: "free" },
  all: { earthRotation: true, troposphere: true, ionosphere: "unknown" },
  none: {},
};

/** Reads words such as `earth-rotation troposphere`, parted by spaces, commas or plus signs. */
export function parseCorrections(text: string): Corrections {
  const squeezed = (word: string): string => word.toLowerCase().replace(/[-_]/g, "");
  const names = Object.keys(WORDS);
  let corrections: Corrections = {};
  for (const word of text.split(/[\s,;+|]+/).filter(Boolean)) {
    const name = names.find((known) => squeezed(known) === squeezed(word));
    if (!name)
      throw new IntegrityError(
        "invalid-option",
        `corrections must be words from ${names.join(", ")}, not ${quote(word)}`,
      );
    const { ionosphere } = WORDS[name];
    if (ionosphere && corrections.ionosphere && ionosphere !== corrections.ionosphere)
      throw new IntegrityError("invalid-option", "corrections cannot both remove the ionosphere and be free of it");
    corrections = { ...corrections, ...WORDS[name] };
  }
  return corrections;
}
