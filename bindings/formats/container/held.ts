import { LIMITS, overLimit } from "../limits.js";
import { type Chunks, DamagedArchive } from "./bytes.js";

export interface ArchivedFile {
  readonly name: string;
  readonly chunks: Chunks;
}

/** Archives of several files are held in memory, so that their members can be read in any order. One input has one budget. */
export class HeldBytes {
  private length = 0;

  /** The pieces of an archive, and the damage of the layer around it, if any. */
  async take(name: string, kind: string, chunks: Chunks): Promise<{ parts: Uint8Array[]; damage?: DamagedArchive }> {
    const parts: Uint8Array[] = [];
    try {
      for await (const chunk of chunks) {
        this.length += chunk.length;
        if (this.length > LIMITS.heldBytes) throw overLimit(name, `bytes in a ${kind} archive`, LIMITS.heldBytes);
        parts.push(chunk);
      }
    } catch (error) {
      if (!(error instanceof DamagedArchive)) throw error;
      return { parts, damage: error };
    }
    return { parts };
  }
}

/** A folder, or the metadata that macOS stores beside each file. */
export function isClutter(path: string): boolean {
  return /\/$|(^|\/)(__MACOSX\/|\._[^/]*$|\.DS_Store$)/.test(path);
}

/** Enough of a path for a message. */
export function pathOf(bytes: Uint8Array): string {
  return new TextDecoder().decode(bytes.subarray(0, 300)).replace(/\0.*/s, "");
}
