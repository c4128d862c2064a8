// gzip (RFC 1952), with any number of members. fflate inflates but checks nothing, so the trailers are checked here.
import { Gunzip } from "fflate/browser";
import { type Chunks, concat, DamagedArchive, inPieces, startsWith } from "./bytes.js";
import { crc32 } from "./crc32.js";

/** Deflate expands at most a thousandfold, so this bounds the memory that one push can take. */
export const INFLATE_PIECE = 1 << 14;
/** Deflate that takes this many bytes without yielding any, or ending, is damaged. */
const LONGEST_SILENCE = 1 << 20;

function hasTrailer(bytes: Uint8Array, checksum: number, size: number): boolean {
  const trailer = [checksum, size].flatMap((word) => [0, 8, 16, 24].map((shift) => (word >>> shift) & 255));
  for (let at = bytes.length - 8; at >= 0; at--)
    if (bytes[at] === trailer[0] && startsWith(bytes.subarray(at), ...trailer)) return true;
  return false;
}

export async function* gunzip(chunks: Chunks): Chunks {
  const output: Uint8Array[] = [];
  let recent: Uint8Array = new Uint8Array(0);
  let checksum = 0;
  let size = 0;
  let silence = 0;
  let intact = true;
  const inflater = new Gunzip((data) => {
    checksum = crc32(data, checksum);
    size += data.length;
    if (data.length > 0) output.push(data);
  });
  inflater.onmember = () => {
    intact &&= hasTrailer(recent, checksum, size);
    checksum = size = 0;
  };
  for await (const piece of inPieces(chunks, INFLATE_PIECE)) {
    recent = concat([recent.subarray(-64), piece]);
    let stopped = false;
    try {
      inflater.push(piece);
    } catch {
      // Either damage or padding after the last member: the trailer tells which.
      stopped = true;
    }
    silence = output.length > 0 ? 0 : silence + piece.length;
    yield* output.splice(0);
    if (stopped || silence > LONGEST_SILENCE) break;
  }
  if (!hasTrailer(recent, checksum, size)) throw new DamagedArchive("the gzip archive is cut short or damaged");
  if (!intact) throw new DamagedArchive("the gzip archive fails its checksum");
}
