// The files of a drop, with those in its folders.
import type { Listed } from "../protocol.js";
import { Refusal } from "./fields.js";

/** A home folder that was dropped by mistake should not be read through. */
const MOST_FILES = 2000;

async function walk(entry: FileSystemEntry, found: Listed[]): Promise<void> {
  if (entry.isFile) {
    const file = await new Promise<File>((resolve, reject) => (entry as FileSystemFileEntry).file(resolve, reject));
    if (found.push({ file, name: entry.fullPath.slice(1) }) > MOST_FILES)
      throw new Refusal(`That is more than ${MOST_FILES} files. Drop only the folder of one recording.`);
    return;
  }
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  // Each call gives only a batch.
  for (;;) {
    const batch = await new Promise<FileSystemEntry[]>((resolve, reject) => reader.readEntries(resolve, reject));
    if (batch.length === 0) return;
    for (const inner of batch) if (!inner.name.startsWith(".")) await walk(inner, found);
  }
}

/** Call it within the drop's event, after which the browser empties `transfer`. Rejects with a `Refusal`. */
export async function droppedFiles(transfer: DataTransfer): Promise<Listed[]> {
  const items = [...transfer.items].map((item) => [item.webkitGetAsEntry(), item.getAsFile()] as const);
  const found: Listed[] = [];
  for (const [folder, file] of items) {
    if (!folder?.isDirectory) {
      if (file) found.push({ file, name: file.name });
      continue;
    }
    const inside: Listed[] = [];
    await walk(folder, inside).catch((error) => {
      if (error instanceof Refusal) throw error;
      throw new Refusal(`The folder ${folder.name} could not be read. Open it, and drop its files.`);
    });
    if (inside.length === 0) throw new Refusal(`The folder ${folder.name} holds no files.`);
    found.push(...inside.sort((a, b) => a.name.localeCompare(b.name)));
  }
  return found;
}
