import { outputFile } from "./output-file.js";

/**
 * Checks now that a report could be written. Returns the function that writes it.
 * @param inputs Every file that the run reads.
 */
export function reportWriter(
  path: string | undefined,
  inputs: readonly (string | undefined)[] = [],
): ((html: string) => void) | undefined {
  if (path === undefined) return undefined;
  const { target = "", hasContent, write, refusal } = outputFile("--report", path, inputs, "give it a new .html name");
  // `--report *.rnx` would otherwise destroy the first recording.
  if (hasContent && !/\.html?$/i.test(target)) throw refusal("not a report");
  return write;
}
