// A reference trajectory as CSV. Without a heading, its columns are GPS week, second, latitude, longitude and height.
import { ecefOf, isNearEarth, type Vector3 } from "../../gnss/frames.js";
import { totalSeconds } from "../../gnss/time.js";
import { badFile, LIMITS, overLimit } from "../limits.js";
import type { TextFile } from "../text.js";
import { CsvRows } from "./csv.js";
import {
  ColumnNames,
  delimiterOf,
  isNumeric,
  type Row,
  requiredNumber,
  splitCells,
  TIME_SPELLINGS,
  timeOfRow,
} from "./delimited.js";

const SPELLINGS = {
  ...TIME_SPELLINGS,
  latitude: "latitude latitudedeg lat latdeg",
  longitude: "longitude longitudedeg lon londeg lng",
  height: "height heightm h alt altitude altitudem",
  x: "x xm",
  y: "y ym",
  z: "z zm",
} as const;
type Key = keyof typeof SPELLINGS;

const EXPECTED = "time (or week and second), then latitude, longitude, height or x, y, z";

export interface TruthPoint {
  /** Seconds of GPS time since 1980-01-06. */
  readonly timeS: number;
  readonly ecefM: Vector3;
}

function positionOf(row: Row<Key>, place: string): Vector3 {
  const cell = (key: Key): number => requiredNumber(row, key, place);
  if (!("x" in row) && Math.abs(cell("latitude")) > 90)
    throw badFile(place, `latitude must be within ±90°, not ${cell("latitude")}`);
  const ecefM: Vector3 =
    "x" in row ? [cell("x"), cell("y"), cell("z")] : ecefOf(cell("latitude"), cell("longitude"), cell("height"));
  if (!isNearEarth(ecefM)) throw badFile(place, "this position is not near the Earth");
  return ecefM;
}

/** The points in time order. */
export async function readTruthTable(file: TextFile): Promise<TruthPoint[]> {
  const points: TruthPoint[] = [];
  const csv = new CsvRows<Key>(file, new ColumnNames(SPELLINGS), EXPECTED, "ignore");
  await file.readInto({
    line(text) {
      if (!csv.hasColumns) {
        const cells = splitCells(text, delimiterOf(text)).filter((cell) => cell !== "");
        if (cells.length === 5 && cells.every(isNumeric))
          csv.assume(["week", "second", "latitude", "longitude", "height"], delimiterOf(text));
      }
      const row = csv.read(text);
      if (row) points.push({ timeS: totalSeconds(timeOfRow(row, file.place)), ecefM: positionOf(row, file.place) });
      if (points.length > LIMITS.truthRows) throw overLimit(file.place, "rows of truth", LIMITS.truthRows);
    },
    end() {
      if (points.length === 0) throw badFile(file.name, `has no rows of truth; the columns are ${EXPECTED}`);
    },
  });
  return points.sort((a, b) => a.timeS - b.timeS);
}
