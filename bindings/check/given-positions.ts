// The positions that a check's options give: a station's, a truth and a claim.
import { IntegrityError, quote } from "../errors.js";
import type { InputFile } from "../formats/container/bytes.js";
import { badFile } from "../formats/limits.js";
import type { Warnings } from "../formats/warnings.js";
import { displace, isNearEarth, norm, type Vector3 } from "../gnss/frames.js";
import type { UsableResult } from "../monitor/result.js";
import type { Observations } from "../receiver/observations.js";
import { InputRecording, type Recording } from "../receiver/recording.js";
import { type PositionAt, readClaim, readFineTruth, readTruth, type Truth } from "./truth.js";

/** A fixed position, the header's, a file with a trajectory, or a function of time. */
export type GivenPositions = Vector3 | "header" | InputFile | Truth;

/** Beyond this from the first checked fix, a header's position is named as wrong. */
const DOUBTFUL_HEADER_M = 100;

function observationsOf(recording: Recording): Observations | undefined {
  return recording instanceof InputRecording ? recording.observations : undefined;
}

export function headerPosition(recording: Recording, option: string): Vector3 {
  const { name, headerEcefM } = recording;
  if (headerEcefM) return headerEcefM;
  const movedAt = observationsOf(recording)?.movedAt;
  if (movedAt)
    throw badFile(
      movedAt,
      `the station's position moves, as a rover's does, so it cannot be the ${option}; give X,Y,Z instead`,
    );
  throw badFile(name, `has no header position to use as the ${option}; give X,Y,Z instead`);
}

export function compareHeader(recording: Recording, { ecefM, hplM, vplM }: UsableResult, warnings: Warnings): void {
  const position = observationsOf(recording)?.position;
  const offM = position ? norm(displace(ecefM, position.ecefM, -1)) : 0;
  if (position && offM > DOUBTFUL_HEADER_M + hplM + vplM)
    warnings.add(
      position.place,
      `the ranges put the antenna ${Math.round(offM)} m from this position; give X,Y,Z instead`,
    );
}

export function isFile(given: unknown): given is InputFile {
  return typeof given === "object" && given !== null && "data" in given;
}

function standing(given: Vector3 | "header", option: "truth" | "claimed", recording: Recording): Truth {
  const ecefM = given === "header" ? headerPosition(recording, option === "truth" ? option : "claim") : given;
  if (!Array.isArray(ecefM) || ecefM.length !== 3 || !isNearEarth(ecefM as Vector3)) {
    const words = option === "truth" ? '"header"' : '"own", "header"';
    throw new IntegrityError(
      "invalid-option",
      `${option} must be [x, y, z] in metres from the Earth's centre, ${words}, a file as { name, data }, or a function, not ${quote(given)}`,
    );
  }
  return () => ecefM;
}

export async function truthOf(
  given: GivenPositions,
  recording: Recording,
  warnings: Warnings,
  hasBase: boolean,
): Promise<PositionAt> {
  if (typeof given === "function") return (time) => given(time);
  return isFile(given) ? (hasBase ? readFineTruth : readTruth)(given, warnings) : standing(given, "truth", recording);
}

export async function claimOf(given: GivenPositions, recording: Recording, warnings: Warnings): Promise<PositionAt> {
  if (typeof given === "function") return (time) => given(time);
  return isFile(given) ? readClaim(given, warnings) : standing(given, "claimed", recording);
}
