// tar: ustar and pax (POSIX.1-2017, "pax"), GNU's long names and large sizes, and the older form with no magic.
import { badFile, LIMITS, overLimit } from "../limits.js";
import { type Chunks, concat, DamagedArchive, failing } from "./bytes.js";
import { type ArchivedFile, type HeldBytes, isClutter, pathOf } from "./held.js";

export const TAR_BLOCK = 512;
const [MODE, SIZE, CHECKSUM, TYPE, MAGIC, PREFIX] = [100, 124, 148, 156, 257, 345];
const LONGEST_EXTENSION = 1 << 16;

/** Octal text, or base 256 after a first byte of 128. NaN for anything else. */
function numberOf(field: Uint8Array): number {
  if (field[0] === 128) return field.subarray(1).reduce((value, byte) => 256 * value + byte, 0);
  const digits = /^ *([0-7]*)[ \0]*$/.exec(String.fromCharCode(...field))?.[1];
  return digits === undefined ? Number.NaN : Number.parseInt(`0${digits}`, 8);
}

/** The checksum counts its own field as spaces. Some old programs summed signed bytes. */
export function isTarHeader(block: Uint8Array): boolean {
  if (block.length < TAR_BLOCK) return false;
  let sum = 0;
  let high = 0;
  for (let i = 0; i < TAR_BLOCK; i++) {
    const byte = i >= CHECKSUM && i < TYPE ? 32 : block[i];
    sum += byte;
    high += byte >> 7;
  }
  const stated = numberOf(block.subarray(CHECKSUM, TYPE));
  return (stated === sum || stated === sum - 256 * high) && numberOf(block.subarray(SIZE, SIZE + 12)) >= 0;
}

/** Whether these first bytes rule out a tar header, so that a live pipe need not be waited on for a whole block. */
export function cannotBeTar(head: Uint8Array): boolean {
  return head.subarray(0, MODE).includes(10) || Number.isNaN(numberOf(head.subarray(MODE, MODE + 8)));
}

/** Reads through a list of pieces without joining them. */
class Cursor {
  private readonly parts: readonly Uint8Array[];
  private index = 0;
  private at = 0;

  constructor(parts: readonly Uint8Array[]) {
    this.parts = parts;
  }

  /** Fewer bytes come only at the end. */
  take(count: number): { pieces: Uint8Array[]; whole: boolean } {
    const pieces: Uint8Array[] = [];
    let wanted = count;
    while (wanted > 0 && this.index < this.parts.length) {
      const piece = this.parts[this.index].subarray(this.at, this.at + wanted);
      pieces.push(piece);
      wanted -= piece.length;
      this.at += piece.length;
      if (this.at === this.parts[this.index].length) [this.index, this.at] = [this.index + 1, 0];
    }
    return { pieces, whole: wanted === 0 };
  }
}

/** What an extension record says of the next member. */
interface Extension {
  path?: string;
  size?: number;
  sparse?: boolean;
}

/** Each record is `LENGTH KEY=VALUE` and a line end. */
function paxOf(bytes: Uint8Array): Extension {
  const text = new TextDecoder().decode(bytes);
  const size = /^\d+ size=(\d+)$/m.exec(text)?.[1];
  return {
    path: /^\d+ path=(.{1,300})/m.exec(text)?.[1],
    size: size === undefined ? undefined : Number(size),
    sparse: /^\d+ GNU\.sparse\./m.test(text),
  };
}

function headerPath(header: Uint8Array): string {
  // GNU's magic ends in a space, and its header has no prefix.
  const prefix = String.fromCharCode(...header.subarray(MAGIC, MAGIC + 6)) === "ustar\0" && header[PREFIX] !== 0;
  return (prefix ? `${pathOf(header.subarray(PREFIX, PREFIX + 155))}/` : "") + pathOf(header.subarray(0, MODE));
}

export async function untar(name: string, chunks: Chunks, held: HeldBytes): Promise<ArchivedFile[]> {
  const { parts, damage: outer } = await held.take(name, "tar", chunks);
  const cursor = new Cursor(parts);
  const members: ArchivedFile[] = [];
  let damage = outer;
  let next: Extension = {};
  let closed = false;
  for (;;) {
    const header = concat(cursor.take(TAR_BLOCK).pieces);
    if (header.length === 0) break;
    // Zero blocks end an archive, but another may have been joined on. After damage, the next good header is sought.
    closed = header.every((byte) => byte === 0);
    if (!isTarHeader(header)) {
      if (!closed) damage ??= new DamagedArchive("the tar archive is cut short or damaged");
      continue;
    }
    const type = String.fromCharCode(header[TYPE] || 48);
    const size = "12345".includes(type) ? 0 : (next.size ?? numberOf(header.subarray(SIZE, SIZE + 12)));
    const { pieces, whole } = cursor.take(size);
    cursor.take((TAR_BLOCK - (size % TAR_BLOCK)) % TAR_BLOCK);
    if ("xXLKg".includes(type)) {
      const bytes = concat(pieces).subarray(0, LONGEST_EXTENSION);
      if (type === "L") next.path = pathOf(bytes);
      if (type === "x" || type === "X") next = paxOf(bytes);
      continue;
    }
    const path = (next.path ?? headerPath(header)).replace(/^\.\//, "");
    if (type === "S" || next.sparse) throw badFile(`${name}/${path}`, "is stored sparse; unpack it first");
    next = {};
    if (!"07".includes(type) || isClutter(path)) continue;
    members.push({ name: `${name}/${path}`, chunks: contentOf(pieces, whole) });
    if (!whole) return members;
    if (members.length > LIMITS.files) throw overLimit(name, "files", LIMITS.files);
  }
  if (members.length === 0) throw badFile(name, "is a tar archive with no readable file in it");
  if (!closed) damage ??= new DamagedArchive("the tar archive is cut short");
  // tar has no checksum of its data, and whole members may be gone, so the archive's damage is a member of its own.
  return damage ? [...members, { name, chunks: failing(damage) }] : members;
}

async function* contentOf(pieces: readonly Uint8Array[], whole: boolean): Chunks {
  yield* pieces;
  if (!whole) throw new DamagedArchive("the tar archive is cut short");
}
