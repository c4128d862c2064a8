import { badFile, LIMITS, overLimit } from "../limits.js";
import { type Chunks, DamagedArchive, failing, peek, startsWith } from "./bytes.js";
import { gunzip } from "./gzip.js";
import { HeldBytes } from "./held.js";
import { uncompress } from "./lzw.js";
import { cannotBeTar, isTarHeader, TAR_BLOCK, untar } from "./tar.js";
import { unzip } from "./zip.js";

export interface Member {
  readonly name: string;
  readonly chunks: Chunks;
  /** One of several files in an archive, where something unreadable is no reason to refuse the rest. */
  readonly optional: boolean;
}

const UNSUPPORTED: readonly (readonly [string, ...number[]])[] = [
  ["bzip2", 0x42, 0x5a, 0x68],
  ["xz", 0xfd, 0x37, 0x7a, 0x58],
  ["7-Zip", 0x37, 0x7a, 0xbc, 0xaf],
  ["RAR", 0x52, 0x61, 0x72, 0x21],
  ["Zstandard", 0x28, 0xb5, 0x2f, 0xfd],
];

/** An archive that is whole, but of a kind that is not read. */
class UnreadArchive extends DamagedArchive {}

function compressionOf(head: Uint8Array): ((chunks: Chunks) => Chunks) | undefined {
  return startsWith(head, 0x1f, 0x8b) ? gunzip : startsWith(head, 0x1f, 0x9d) ? uncompress : undefined;
}

/** @param compressed Whether a layer of compression has just come off. With a tar inside, the two count as one. */
async function unpackFrom(member: Member, held: HeldBytes, depth: number, compressed: boolean): Promise<Member[]> {
  const { name, optional } = member;
  if (depth > LIMITS.archiveDepth) throw overLimit(name, "archives inside one another", LIMITS.archiveDepth);
  const { head, chunks } = await peek(member.chunks, TAR_BLOCK, (bytes) => bytes.length >= 4 && cannotBeTar(bytes));
  // A tar begins with a file's name, which may look like any other magic.
  const isTar = isTarHeader(head);
  if (isTar || startsWith(head, 0x50, 0x4b, 3, 4) || startsWith(head, 0x50, 0x4b, 5, 6)) {
    const inner = await (isTar ? untar : unzip)(name, chunks, held);
    const innerDepth = isTar && compressed ? depth : depth + 1;
    const members: Member[] = [];
    for (const file of inner) {
      members.push(...(await unpackFrom({ ...file, optional: optional || inner.length > 1 }, held, innerDepth, false)));
      if (members.length > LIMITS.files) throw overLimit(name, "files", LIMITS.files);
    }
    return members;
  }
  const expand = compressionOf(head);
  if (expand) return unpackFrom({ name, optional, chunks: expand(chunks) }, held, depth + 1, true);
  const other = UNSUPPORTED.find(([, ...magic]) => startsWith(head, ...magic));
  if (!other) return [{ name, optional, chunks }];
  const problem = `is a ${other[0]} archive; unpack it first (gzip, .Z, zip and tar are read as they are)`;
  if (!optional) throw badFile(name, problem);
  // Whoever reads this member is told why it cannot be read, and may go on with the others.
  return [{ name, optional, chunks: failing(new UnreadArchive(problem)) }];
}

async function* reportingDamage({ name, chunks }: Member, onDamage: (name: string) => void): Chunks {
  try {
    yield* chunks;
  } catch (error) {
    if (error instanceof DamagedArchive && !(error instanceof UnreadArchive)) onDamage(name);
    throw error;
  }
}

/**
 * Takes off every layer of gzip, `.Z`, zip and tar, telling each by its first bytes.
 * @param onDamage Gets a member's name when its reading is cut short by a damaged archive.
 */
export async function unpack(member: Member, onDamage?: (name: string) => void): Promise<Member[]> {
  const members = await unpackFrom(member, new HeldBytes(), 0, false);
  return onDamage ? members.map((each) => ({ ...each, chunks: reportingDamage(each, onDamage) })) : members;
}
