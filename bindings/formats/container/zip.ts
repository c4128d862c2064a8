// zip (PKWARE APPNOTE 6.3, section 4.3). The archive is held in memory, so that members can be read in any order; each
// is inflated as a stream. fflate's readers offer neither that nor a checksum.

import { Inflate } from "fflate/browser";
import { badFile, LIMITS, overLimit } from "../limits.js";
import { type Chunks, chunksOf, concat, DamagedArchive, inPieces } from "./bytes.js";
import { crc32 } from "./crc32.js";
import { INFLATE_PIECE } from "./gzip.js";
import { type ArchivedFile, type HeldBytes, isClutter, pathOf } from "./held.js";

const LOCAL_HEADER = 0x04034b50;
const CENTRAL_HEADER = 0x02014b50;
const DIRECTORY_END = 0x06054b50;
const ZIP64_END = 0x06064b50;
const ZIP64_LOCATOR = 0x07064b50;
const ZIP64_EXTRA = 1;
const STORED = 0;
const DEFLATED = 8;
const ENCRYPTED_FLAG = 1;
const SIZES_FOLLOW_FLAG = 8;
const IN_ZIP64 = 0xffffffff;

interface Entry {
  readonly offset: number;
  /** Unknown for a member of an archive that has lost its directory, if its sizes come after its data. */
  readonly size: number | undefined;
  readonly checksum: number | undefined;
}

function uint64(view: DataView, at: number): number {
  return view.getUint32(at, true) + 2 ** 32 * view.getUint32(at + 4, true);
}

/** A header's sizes and offset, with those that are too wide for it taken in turn from its Zip64 extra field (4.5.3). */
function widened(view: DataView, values: readonly number[], extraAt: number, extraLength: number): number[] {
  const end = Math.min(view.byteLength, extraAt + extraLength);
  let at = extraAt;
  while (at + 4 <= end && view.getUint16(at, true) !== ZIP64_EXTRA) at += 4 + view.getUint16(at + 2, true);
  at -= 4;
  return values.map((value) => {
    if (value !== IN_ZIP64) return value;
    at += 8;
    return at + 8 <= end ? uint64(view, at) : value;
  });
}

function directoryStart(view: DataView, end: number): number {
  const record = end >= 20 && view.getUint32(end - 20, true) === ZIP64_LOCATOR ? uint64(view, end - 12) : end;
  const isWide = record + 56 <= end && view.getUint32(record, true) === ZIP64_END;
  return isWide ? uint64(view, record + 48) : view.getUint32(end + 16, true);
}

function fromDirectory(view: DataView): Entry[] | undefined {
  const earliest = Math.max(0, view.byteLength - 22 - 0xffff);
  let end = view.byteLength - 22;
  while (end >= earliest && view.getUint32(end, true) !== DIRECTORY_END) end--;
  if (end < earliest) return undefined;
  const entries: Entry[] = [];
  for (let at = directoryStart(view, end); at + 46 <= end && view.getUint32(at, true) === CENTRAL_HEADER; ) {
    const extraAt = at + 46 + view.getUint16(at + 28, true);
    const extraLength = view.getUint16(at + 30, true);
    const narrow = [24, 20, 42].map((field) => view.getUint32(at + field, true));
    const [, size, offset] = widened(view, narrow, extraAt, extraLength);
    entries.push({ offset, size, checksum: view.getUint32(at + 16, true) });
    at = extraAt + extraLength + view.getUint16(at + 32, true);
  }
  return entries.length > 0 ? entries : undefined;
}

function fromLocalHeaders(view: DataView): Entry[] {
  const entries: Entry[] = [];
  for (let at = 0; at + 30 <= view.byteLength && entries.length <= LIMITS.files; at++) {
    if (view.getUint32(at, true) !== LOCAL_HEADER) continue;
    const known = !(view.getUint16(at + 6, true) & SIZES_FOLLOW_FLAG);
    const narrow = [22, 18].map((field) => view.getUint32(at + field, true));
    const [, size] = widened(view, narrow, at + 30 + view.getUint16(at + 26, true), view.getUint16(at + 28, true));
    entries.push({
      offset: at,
      size: known ? size : undefined,
      checksum: known ? view.getUint32(at + 14, true) : undefined,
    });
  }
  return entries;
}

async function* extract(data: Uint8Array, method: number, expected: number | undefined): Chunks {
  const output: Uint8Array[] = [];
  const inflater = new Inflate((piece) => output.push(piece));
  let checksum = 0;
  let silentPieces = 0;
  for await (const piece of inPieces(chunksOf(data), INFLATE_PIECE)) {
    try {
      if (method === STORED) output.push(piece);
      else inflater.push(piece);
    } catch {
      break;
    }
    // Without a size, the data runs on past the member's end, where nothing more comes out.
    silentPieces = output.some((part) => part.length > 0) ? 0 : silentPieces + 1;
    if (silentPieces > 8) break;
    for (const part of output.splice(0)) {
      checksum = crc32(part, checksum);
      yield part;
    }
  }
  if (checksum !== expected) throw new DamagedArchive("the zip archive is cut short or damaged");
}

export async function unzip(name: string, chunks: Chunks, held: HeldBytes): Promise<ArchivedFile[]> {
  // The members' own checksums show what an outer archive lost.
  const { parts } = await held.take(name, "zip", chunks);
  const bytes = concat(parts);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const entries = fromDirectory(view) ?? fromLocalHeaders(view);
  if (entries.length > LIMITS.files) throw overLimit(name, "files", LIMITS.files);
  const members = entries.flatMap(({ offset, size, checksum }) => {
    if (offset + 30 > bytes.length || view.getUint32(offset, true) !== LOCAL_HEADER) return [];
    const nameEnd = offset + 30 + view.getUint16(offset + 26, true);
    const path = pathOf(bytes.subarray(offset + 30, nameEnd));
    if (isClutter(path)) return [];
    const method = view.getUint16(offset + 8, true);
    if (view.getUint16(offset + 6, true) & ENCRYPTED_FLAG)
      throw badFile(`${name}/${path}`, "is encrypted; unpack it first");
    if (method !== STORED && method !== DEFLATED)
      throw badFile(`${name}/${path}`, `uses zip method ${method}; unpack it first`);
    const start = nameEnd + view.getUint16(offset + 28, true);
    const data = bytes.subarray(start, size === undefined ? undefined : start + size);
    return [{ name: `${name}/${path}`, chunks: extract(data, method, checksum) }];
  });
  if (members.length === 0) throw badFile(name, "is a zip archive with no readable file in it");
  return members;
}
