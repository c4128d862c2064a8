// Bytes to text: the one place that knows of encodings.
import { type Chunks, inPieces, peek, startsWith } from "./container/bytes.js";

/** Small enough that a piece's text is freed by the cheap young-generation collection. */
export const PIECE_BYTES = 1 << 16;

/** UTF-16 shows by its byte-order mark or, without one, by a zero beside each of two letters. */
function utf16Of(head: Uint8Array): string | undefined {
  if (startsWith(head, 0xff, 0xfe) || (head[0] && head[2] && head[1] === 0 && head[3] === 0)) return "utf-16le";
  if (startsWith(head, 0xfe, 0xff) || (head[1] && head[3] && head[0] === 0 && head[2] === 0)) return "utf-16be";
  return undefined;
}

/** Bytes that are not UTF-8, such as Latin-1 letters, each become one replacement character, so columns hold. */
export async function* decode(source: Chunks): AsyncGenerator<string> {
  const { head, chunks } = await peek(source, 4);
  const utf16 = utf16Of(head);
  const streaming = new TextDecoder(utf16, { ignoreBOM: true });
  const whole = new TextDecoder("utf-8", { ignoreBOM: true });
  let midCharacter = false;
  let first = true;
  for await (const piece of inPieces(chunks, PIECE_BYTES)) {
    // Decoding a whole piece is several times as fast, and is right unless a character straddles its ends.
    const endsInside: boolean = piece[piece.length - 1] > 127;
    const text = utf16 || midCharacter || endsInside ? streaming.decode(piece, { stream: true }) : whole.decode(piece);
    midCharacter = endsInside;
    yield first ? text.replace(/^\ufeff+/, "") : text;
    first &&= text === "";
  }
}
