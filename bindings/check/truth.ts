import type { InputFile } from "../formats/container/bytes.js";
import { openText } from "../formats/identify.js";
import type { TruthPoint } from "../formats/table/truth-point.js";
import { readTruthTable } from "../formats/table/truth-table.js";
import type { Warnings } from "../formats/warnings.js";
import { displace, type Vector3 } from "../gnss/frames.js";
import { type GpsTime, TAG_SLACK_S, totalSeconds } from "../gnss/time.js";

/** Where the antenna really was, if that is known for this time. */
export type Truth = (time: GpsTime) => Vector3 | undefined;

const LONGEST_INTERPOLATION_S = 2;

function trajectory(points: readonly TruthPoint[]): Truth {
  let next = 0;
  return (time) => {
    const timeS = totalSeconds(time);
    while (next > 0 && points[next - 1].timeS >= timeS) next--;
    while (next < points.length && points[next].timeS < timeS) next++;
    const before: TruthPoint | undefined = points[next - 1];
    const after: TruthPoint | undefined = points[next];
    if (before && after && after.timeS - before.timeS <= LONGEST_INTERPOLATION_S) {
      return displace(
        before.ecefM,
        displace(after.ecefM, before.ecefM, -1),
        (timeS - before.timeS) / (after.timeS - before.timeS),
      );
    }
    return [after, before].find((point) => point && Math.abs(point.timeS - timeS) <= TAG_SLACK_S)?.ecefM;
  };
}

export async function readTruth(input: InputFile, warnings: Warnings): Promise<Truth> {
  const pointsFrom = await readTruthTable(await openText(input, warnings));
  let truth: Truth | undefined;
  return (time) => {
    truth ??= trajectory(pointsFrom(time));
    return truth(time);
  };
}
