import { badFile, LIMITS, overLimit } from "../limits.js";
import { type Chunks, peek, startsWith } from "./bytes.js";
import { gunzip } from "./gzip.js";
import { uncompress } from "./lzw.js";
import { unzip } from "./zip.js";

export interface Member {
  readonly name: string;
  readonly chunks: Chunks;
  /** One of several files in a zip archive, where something unreadable is no reason to refuse the rest. */
  readonly optional: boolean;
}

const UNSUPPORTED: readonly (readonly [string, ...number[]])[] = [
  ["bzip2", 0x42, 0x5a, 0x68],
  ["xz", 0xfd, 0x37, 0x7a, 0x58],
  ["7-Zip", 0x37, 0x7a, 0xbc, 0xaf],
  ["RAR", 0x52, 0x61, 0x72, 0x21],
  ["Zstandard", 0x28, 0xb5, 0x2f, 0xfd],
];

/** Takes off every layer of gzip, `.Z` and zip, telling each by its first bytes. */
export async function unpack(member: Member, depth = 0): Promise<Member[]> {
  const { name, optional } = member;
  if (depth > LIMITS.archiveDepth) throw overLimit(name, "archives inside one another", LIMITS.archiveDepth);
  const { head, chunks } = await peek(member.chunks, 4);
  if (startsWith(head, 0x1f, 0x8b)) return unpack({ name, optional, chunks: gunzip(chunks) }, depth + 1);
  if (startsWith(head, 0x1f, 0x9d)) return unpack({ name, optional, chunks: uncompress(chunks) }, depth + 1);
  if (startsWith(head, 0x50, 0x4b, 3, 4) || startsWith(head, 0x50, 0x4b, 5, 6)) {
    const inner = await unzip(name, chunks);
    const members: Member[] = [];
    for (const file of inner) {
      members.push(...(await unpack({ ...file, optional: optional || inner.length > 1 }, depth + 1)));
      if (members.length > LIMITS.files) throw overLimit(name, "files", LIMITS.files);
    }
    return members;
  }
  const other = UNSUPPORTED.find(([, ...magic]) => startsWith(head, ...magic));
  if (other) throw badFile(name, `is a ${other[0]} archive; unpack it first (gzip, .Z and zip are read as they are)`);
  return [{ name, optional, chunks }];
}
