// Positions against time that come from elsewhere: a truth to compare with, or a claim to check.
import type { InputFile } from "../formats/container/bytes.js";
import { readTruthFile } from "../formats/table/truth-file.js";
import type { TruthPoint } from "../formats/table/truth-point.js";
import type { Warnings } from "../formats/warnings.js";
import { displace, norm, type Vector3 } from "../gnss/frames.js";
import { type GpsTime, TAG_SLACK_S, totalSeconds } from "../gnss/time.js";

/** Where the antenna really was, if that is known for this time. */
export type Truth = (time: GpsTime) => Vector3 | undefined;

/** A position for an epoch. `clockS` is how far the epoch's time tag runs ahead of GPS time. */
export type PositionAt = (time: GpsTime, clockS: number) => Vector3 | undefined;

const LONGEST_INTERPOLATION_S = 2;
/** Under an acceleration of 1 g, a straight line across this gap is 3 mm from the path. */
const LONGEST_EXACT_INTERPOLATION_S = 0.0501;
/** Times are seldom written more finely. */
const SAME_INSTANT_S = 0.0007;
/** Beside levels of centimetres, a position may be this much out for having been given at another instant. */
const NEGLIGIBLE_M = 0.005;

function velocityOf(from: TruthPoint, to: TruthPoint): Vector3 {
  return displace([0, 0, 0], displace(to.ecefM, from.ecefM, -1), 1 / (to.timeS - from.timeS));
}

function accelerationAt(before: TruthPoint, point: TruthPoint, after: TruthPoint): number {
  return (2 * norm(displace(velocityOf(point, after), velocityOf(before, point), -1))) / (after.timeS - before.timeS);
}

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

  /** How far the path may lie from that straight line, by the acceleration at the points on both sides. */
  sagM(timeS: number): number {
    this.around(timeS);
    const [earlier, before, after, later] = [-2, -1, 0, 1].map((step) => this.points[this.next + step]);
    if (!earlier || !later) return Number.POSITIVE_INFINITY;
    const accelerationMps2 = Math.max(accelerationAt(earlier, before, after), accelerationAt(before, after, later));
    return (accelerationMps2 * (timeS - before.timeS) * (after.timeS - timeS)) / 2;
  }

  nearest(timeS: number, withinS: number): TruthPoint | undefined {
    const [before, after] = this.around(timeS);
    const point = !before || (after && after.timeS - timeS <= timeS - before.timeS) ? after : before;
    return point && Math.abs(point.timeS - timeS) <= withinS ? point : undefined;
  }

  /** The faster of the two legs that meet at a point. */
  speedMps(point: TruthPoint): number {
    this.around(point.timeS);
    const others = [this.points[this.next - 1], this.points[this.next + 1]];
    return Math.max(...others.map((other) => (other && norm(velocityOf(point, other))) || 0));
  }

  /** Good to millimetres, or else undefined. Some programs label a fix with the time tag, and others with GPS time. */
  atInstant(tagS: number, clockS: number): Vector3 | undefined {
    const timeS = tagS - clockS;
    const exact = this.nearest(tagS, SAME_INSTANT_S) ?? this.nearest(timeS, SAME_INSTANT_S);
    const ecefM = exact?.ecefM ?? this.interpolated(timeS, LONGEST_EXACT_INTERPOLATION_S);
    if (ecefM) return ecefM;
    const near = this.nearest(timeS, TAG_SLACK_S);
    return near && this.speedMps(near) * Math.abs(near.timeS - timeS) <= NEGLIGIBLE_M ? near.ecefM : undefined;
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

/** For a run with a base. A corner that the interpolation cut would be taken for an error above a level of centimetres. */
export async function readFineTruth(input: InputFile, warnings: Warnings): Promise<PositionAt> {
  const trajectoryAt = await readTrajectory(input, "truth", warnings);
  return (time, clockS) => {
    const [trajectory, tagS] = [trajectoryAt(time), totalSeconds(time)];
    const exact = trajectory.atInstant(tagS, clockS);
    if (exact || !(trajectory.sagM(tagS - clockS) <= NEGLIGIBLE_M)) return exact;
    return trajectory.interpolated(tagS - clockS, LONGEST_INTERPOLATION_S);
  };
}

/** A claim is checked to centimetres, so an epoch gets one only where the file gives the position at that very instant. */
export async function readClaim(input: InputFile, warnings: Warnings): Promise<PositionAt> {
  const trajectoryAt = await readTrajectory(input, "claimed", warnings);
  return (time, clockS) => trajectoryAt(time).atInstant(totalSeconds(time), clockS);
}
