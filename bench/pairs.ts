// The two real pairs of a rover and a base. docs/method/base.md says where they come from.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ecefOf, type Vector3 } from "../bindings/gnss/frames.js";
import type { GpsTime } from "../bindings/gnss/time.js";
import { openRecording } from "../bindings/receiver/recording.js";
import { DATA, inputOf } from "./recordings.js";

export interface Pair {
  readonly name: string;
  /** The observations, and then any navigation file. */
  readonly rover: readonly string[];
  readonly base: string;
  readonly basePositionM: Vector3;
  truthAt(): (time: GpsTime) => Vector3 | undefined;
}

export const STROMLO: Pair = {
  name: "Stromlo",
  rover: [join(DATA, "receivers/rtcm-msm7-rollover/week-rollover-STR17.rtcm3.gz")],
  base: join(DATA, "stromlo-base/week-rollover-STR24.rtcm3.gz"),
  basePositionM: [-4467074.3577, 2683011.9038, -3667008.2845],
  // RTKLIB's fixed solution.
  truthAt: () => () => [-4467102.27, 2683039.507, -3666949.957],
};

export const FUJISAWA: Pair = {
  name: "Fujisawa",
  rover: [join(DATA, "fujisawa/SEPT265G.21O.gz"), join(DATA, "fujisawa/SEPT2650.21P.gz")],
  base: join(DATA, "fujisawa/3034265G.21O.gz"),
  basePositionM: [-3959400.631, 3385704.533, 3667523.111],
  // RTKLIB-EX's fixed solution, forward and backward. A few epochs have none.
  truthAt() {
    const lines = readFileSync(join(DATA, "fujisawa/truth.csv"), "utf8").trim().split("\n").slice(1);
    const rows = lines.map((line) => line.split(",").map(Number));
    const bySecond = new Map(rows.map(([, second, ...place]) => [second, ecefOf(place[0], place[1], place[2])]));
    return ({ secondOfWeek }) => bySecond.get(Math.round(secondOfWeek));
  },
};

export const NO_PAIRS = [STROMLO, FUJISAWA].every(({ base }) => existsSync(base))
  ? undefined
  : `the pairs of a rover and a base are not in ${DATA} (set GNSS_DATA)`;

export async function loadPair({ rover, base, basePositionM, truthAt }: Pair, most = Number.POSITIVE_INFINITY) {
  const options = { base: { files: [inputOf(base)], positionM: basePositionM } };
  const truth = truthAt();
  const epochs = [];
  for await (const epoch of (await openRecording(rover.map(inputOf), options)).epochs)
    if (epochs.push({ ...epoch, truthM: truth(epoch.time) }) >= most) break;
  return epochs;
}
