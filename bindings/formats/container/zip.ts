// zip (PKWARE APPNOTE 6.3, section 4.3). The archive is held in memory, so that members can be read in any order; each
// is inflated as a stream. fflate's readers offer neither that nor a checksum.

import { badFile, LIMITS, overLimit } from "../limits.js";
import { type Chunks, chunksOf, concat, DamagedArchive, inPieces } from "./bytes.js";
import { crc32 } from "./crc32.js";
import { INFLATE_PIECE } from "./gzip.js";

const LOCAL_HEADER = 0x04034b50;
const CENTRAL_HEADER = 0x02014b50;
const DIRECTORY_END = 0x06054b50;
const STORED = 0;
const DEFLATED = 8;
const ENCRYPTED_FLAG = 1;
const SIZES_FOLLOW_FLAG = 8;
const SIZE_IN_ZIP64 = 0xffffffff;

interface Entry {
  readonly offset: number;
  /** Unknown for a member of an archive that has lost its directory, if its sizes come after its data. */
  readonly size: number | undefined;
  readonly checksum: number | undefined;
}

function fromDirectory(view: DataView): Entry[] | undefined {
  const earliest = Math.max(0, view.byteLength - 22 - 0xffff);
  let end = view.byteLength - 22;
  while (end >= earliest && view.getUint32(end, true) !== DIRECTORY_END) end--;
  if (end < earliest) return undefined;
  const entries: Entry[] = [];
  for (let at = view.getUint32(end + 16, true); at + 46 <= end && view.getUint32(at, true) === CENTRAL_HEADER; ) {
    entries.push({
      offset: view.getUint32(at + 42, true),
      size: view.getUint32(at + 20, true),
      checksum: view.getUint32(at + 16, true),
    });
    at += 46 + view.getUint16(at + 28, true) + view.getUint16(at + 30, true) + view.getUint16(at + 32, true);
  }
  return entries.length > 0 ? entries : undefined;
}

function fromLocalHeaders(view: DataView): Entry[] {
  const entries: Entry[] = [];
  for (let at = 0; at + 30 <= view.byteLength && entries.length <= LIMITS.files; at++) {
    if (view.getUint32(at, true) !== LOCAL_HEADER) continue;
    const known = !(view.getUint16(at + 6, true) & SIZES_FOLLOW_FLAG);
    entries.push({
      offset: at,
      size: known ? view.getUint32(at + 18, true) : undefined,
      checksum: known ? view.getUint32(at + 14, true) : undefined,
    });
  }
  return entries;
}

async function* extract(data: Uint8Array, method: number, expected: number | undefined): Chunks {
  const { Inflate } = await import("./inflate.js");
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

export async function unzip(name: string, chunks: Chunks): Promise<{ name: string; chunks: Chunks }[]> {
  const parts: Uint8Array[] = [];
  let length = 0;
  try {
    for await (const chunk of chunks) {
      length += chunk.length;
      if (length > LIMITS.zipBytes) throw overLimit(name, "bytes in a zip archive", LIMITS.zipBytes);
      parts.push(chunk);
    }
  } catch (error) {
    // The members' own checksums show what an outer archive lost.
    if (!(error instanceof DamagedArchive)) throw error;
  }
  const bytes = concat(parts);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const entries = fromDirectory(view) ?? fromLocalHeaders(view);
  if (entries.length > LIMITS.files) throw overLimit(name, "files", LIMITS.files);
  const members = entries.flatMap(({ offset, size, checksum }) => {
    if (offset + 30 > bytes.length || view.getUint32(offset, true) !== LOCAL_HEADER) return [];
    const nameEnd = offset + 30 + view.getUint16(offset + 26, true);
    const path = new TextDecoder().decode(bytes.subarray(offset + 30, Math.min(nameEnd, offset + 330)));
    if (path.endsWith("/") || path.startsWith("__MACOSX/")) return [];
    const method = view.getUint16(offset + 8, true);
    if (view.getUint16(offset + 6, true) & ENCRYPTED_FLAG)
      throw badFile(`${name}/${path}`, "is encrypted; unpack it first");
    if (method !== STORED && method !== DEFLATED)
      throw badFile(`${name}/${path}`, `uses zip method ${method}; unpack it first`);
    const start = nameEnd + view.getUint16(offset + 28, true);
    const data = bytes.subarray(start, size === undefined || size === SIZE_IN_ZIP64 ? undefined : start + size);
    return [{ name: `${name}/${path}`, chunks: extract(data, method, checksum) }];
  });
  if (members.length === 0) throw badFile(name, "is a zip archive with no readable file in it");
  return members;
}
