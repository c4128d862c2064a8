// One temporary folder for the users' projects of a whole run. Test files share processes, so none of them can remove it.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export default function setup() {
  if (process.env.PROJECTS_FOLDER) return undefined;
  const folder = mkdtempSync(join(tmpdir(), "gnss-integrity-projects-"));
  process.env.PROJECTS_FOLDER = folder;
  return () => rmSync(folder, { recursive: true, force: true });
}
