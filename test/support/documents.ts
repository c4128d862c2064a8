import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

export const DOCUMENTS = [
  "README.md",
  ...readdirSync("docs", { recursive: true })
    .filter((name) => name.endsWith(".md"))
    .map((name) => join("docs", name)),
];

/** @param language A pattern for the word after the fence. */
export function blocksOf(path, language) {
  return [...readFileSync(path, "utf8").matchAll(new RegExp(`^ *\`\`\`(?:${language})\\n(.*?)^ *\`\`\``, "gms"))].map(
    ([, code]) => code,
  );
}
