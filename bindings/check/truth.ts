// Positions against time that come from elsewhere: a truth to compare with, or a claim to check.
import type { InputFile } from "../formats/container/bytes.js";
import { readTruthFile } from "../formats/table/truth-file.js";
import type { TruthPoint } from "../formats/table/truth-point.js";
import type { Warnings } from "../formats/warnings.js";
import { displace, norm, type Vector3 } from "../gnss/frames.js";
import { type GpsTime, TAG_SLACK_S, totalSeconds } from "../gnss/time.js";

/** Where the antenna really was, if that is known for this time. */
export type Truth = (time: GpsTime) => Vector3 | undefined;

/** The position claimed for an epoch. `clockS` is how far the epoch's time tag runs ahead of GPS time. */
export type Claim = (time: GpsTime, clockS: number) => Vector3 | undefined;

const LONGEST_INTERPOLATION_S = 2;
/** Under an acceleration of 1 g, a straight line across this gap is 3 mm from the path. */
const LONGEST_CLAIM_INTERPOLATION_S = 0.0501;
/** Times are seldom written more finely. */
const SAME_INSTANT_S = 0.0007;
/** A claim for a nearby instant stands if the antenna moves less than this in between. */
const NEGLIGIBLE_M = 0.005;

class Trajectory {
  private readonly points: readonly TruthPoint[];
  private next = 0;

  constructor(points: readonly TruthPoint[]) {
    this.points = points;
  }

  /** Linear, if the points on both sides are no more than `longestS` apart. */
  interpolated(timeS: number, longestS: number): Vector3 | undefined {
    const [before, after] = this.around(timeS);
    if (!before || !after || after.timeS - before.timeS > longestS) return undefined;
    const share = (timeS - before.timeS) / (after.timeS - before.timeS);
    return displace(before.ecefM, displace(after.ecefM, before.ecefM, -1), share);
  }

  nearest(timeS: number, withinS: number): TruthPoint | undefined {
    const [before, after] = this.around(timeS);
    const point = !before || (after && after.timeS - timeS <= timeS - before.timeS) ? after : before;
    return point && Math.abs(point.timeS - timeS) <= withinS ? point : undefined;
  }

  /** The faster of the two legs that meet at a point. */
  speedMps(point: TruthPoint): number {
    this.around(point.timeS);
    const speeds = [this.points[this.next - 1], this.points[this.next + 1]].map((other) =>
      other ? norm(displace(other.ecefM, point.ecefM, -1)) / Math.abs(other.timeS - point.timeS) || 0 : 0,
    );
    return Math.max(...speeds);
  }

  private around(timeS: number): (TruthPoint | undefined)[] {
    const { points } = this;
    while (this.next > 0 && points[this.next - 1].timeS >= timeS) this.next--;
    while (this.next < points.length && points[this.next].timeS < timeS) this.next++;
    return [points[this.next - 1], points[this.next]];
  }
}

/** A file may lack dates, so its trajectory is made when the first epoch asks for it. */
async function readTrajectory(
  input: InputFile,
  role: "truth" | "claimed",
  warnings: Warnings,
): Promise<(time: GpsTime) => Trajectory> {
  const pointsFrom = await readTruthFile(input, role, warnings);
  let trajectory: Trajectory | undefined;
  return (time) => {
    trajectory ??= new Trajectory(pointsFrom(time));
    return trajectory;
  };
}

export async function readTruth(input: InputFile, warnings: Warnings): Promise<Truth> {
  const trajectoryAt = await readTrajectory(input, "truth", warnings);
  return (time) => {
    const [trajectory, timeS] = [trajectoryAt(time), totalSeconds(time)];
    return trajectory.interpolated(timeS, LONGEST_INTERPOLATION_S) ?? trajectory.nearest(timeS, TAG_SLACK_S)?.ecefM;
  };
}

/**
 * A claim is checked to centimetres, so an epoch gets one only where the file gives the position at that very instant.
 * Some programs label a fix with the receiver's time tag, and others with GPS time.
 */
export async function readClaim(input: InputFile, warnings: Warnings): Promise<Claim> {
  const trajectoryAt = await readTrajectory(input, "claimed", warnings);
  return (time, clockS) => {
    const [trajectory, tagS] = [trajectoryAt(time), totalSeconds(time)];
    const timeS = tagS - clockS;
    const exact = trajectory.nearest(tagS, SAME_INSTANT_S) ?? trajectory.nearest(timeS, SAME_INSTANT_S);
    const ecefM = exact?.ecefM ?? trajectory.interpolated(timeS, LONGEST_CLAIM_INTERPOLATION_S);
    if (ecefM) return ecefM;
    const near = trajectory.nearest(timeS, TAG_SLACK_S);
    return near && trajectory.speedMps(near) * Math.abs(near.timeS - timeS) <= NEGLIGIBLE_M ? near.ecefM : undefined;
  };
}
