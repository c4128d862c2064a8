// What the start of a file says of the station that recorded it.
import { DamagedArchive, inPieces } from "../formats/container/bytes.js";
import { DocumentDecoder } from "../formats/documents.js";
import type { IdentifiedFile } from "../formats/identify.js";
import type { Message } from "../formats/messages.js";
import { MixedDecoder } from "../formats/mixed.js";
import { TextPlace } from "../formats/place.js";
import { Warnings } from "../formats/warnings.js";
import type { Vector3 } from "../gnss/frames.js";
import { SUPPORTED_SYSTEMS } from "../gnss/systems.js";
import { WEEK_S } from "../gnss/time.js";
import { isCyclic, secondsNear } from "../receiver/time/cyclic.js";

export interface Origin {
  /** Whether it holds orbits and no observations, and so serves every station. */
  isOrbits: boolean;
  markerName?: string;
  ecefM?: Vector3;
  /** The first and last epochs that were read. RTCM has no week, so its times hold only within one. */
  spanS?: [number, number];
  /** Also for a receiver's log of orbits alone. */
  lacksWeek?: boolean;
}

const PIECE_BYTES = 1 << 13;
/** RTCM repeats a station's position at least this often. */
const POSITION_WITHIN_S = 60;

/**
 * Closes the file.
 * @param isWhole Read to the end, for the time of the last epoch.
 */
export async function originOf(identified: IdentifiedFile, isWhole: boolean): Promise<Origin> {
  const origin: Origin = { isOrbits: identified.kind === "navigation" };
  let hasOrbits = false;
  let hasEpochs = false;
  const take = (message: Message | { readonly kind: "claim" }): void => {
    if (message.kind === "station") origin.ecefM ??= message.ecefM;
    hasOrbits ||= message.kind === "ephemeris";
    if (message.kind !== "observations") return;
    const { header, time } = message;
    hasEpochs = true;
    origin.markerName ||= header?.markerName;
    origin.ecefM ??= header?.antennaM;
    if (isCyclic(time) && time.periodS < WEEK_S) return;
    const timeS = secondsNear(time, origin.spanS?.[1] ?? 0);
    origin.lacksWeek ??= isCyclic(time);
    origin.spanS = [origin.spanS?.[0] ?? timeS, timeS];
  };
  const reading = { systems: SUPPORTED_SYSTEMS, allSignals: false, skipped: new Map() };
  try {
    if (identified.kind === "frames") {
      const decoder = new MixedDecoder(new TextPlace(identified.file.name, new Warnings()), reading, take);
      for await (const piece of inPieces(identified.file.chunks, PIECE_BYTES)) {
        decoder.push(piece);
        const { spanS, ecefM } = origin;
        if (!isWhole && spanS && (ecefM || spanS[1] - spanS[0] > POSITION_WITHIN_S)) break;
      }
    } else if (identified.kind === "observation" || identified.kind === "android") {
      const ready: Message[] = [];
      const sink = { message: (message: Message): void => void ready.push(message), warn: (): void => undefined };
      const decoder = new DocumentDecoder(identified.file, sink, reading);
      for await (const message of identified.file.parse({
        ready,
        line: (text) => decoder.line(text),
        end: () => decoder.end(),
      })) {
        take(message);
        if (!isWhole && hasEpochs) break;
      }
    }
  } catch (error) {
    // The check will meet the fault again, and keep the epochs before it.
    if (!hasEpochs && !(error instanceof DamagedArchive)) throw error;
  } finally {
    await identified.file.close();
  }
  return hasOrbits && !hasEpochs ? { isOrbits: true, lacksWeek: true } : origin;
}
