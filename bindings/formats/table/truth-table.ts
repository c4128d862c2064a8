// A reference trajectory: a table, an RTKLIB solution or an NMEA log. The first line that shows which decides.
import type { GpsTime } from "../../gnss/time.js";
import { badFile, LIMITS, overLimit } from "../limits.js";
import type { TextFile } from "../text.js";
import { namesMeasurements } from "./measurement-table.js";
import { isTruthTableLine, TRUTH_COLUMNS, TruthRows } from "./truth-csv.js";
import { isNmeaLine, NmeaFixes } from "./truth-nmea.js";
import type { TruthPoint } from "./truth-point.js";
import { isRtklibLine, RtklibRows } from "./truth-rtklib.js";

/** The points in time order. A file may lack dates, which the recording's first epoch then supplies. */
export type TruthPoints = (start: GpsTime) => TruthPoint[];

/** Whether a line near the top of a file shows it to be a trajectory. */
export function isTruthLine(text: string): boolean {
  return isNmeaLine(text) || isRtklibLine(text) || (isTruthTableLine(text) && !namesMeasurements(text));
}

export async function readTruthTable(file: TextFile): Promise<TruthPoints> {
  const points: TruthPoint[] = [];
  const table = new TruthRows(file);
  const solution = new RtklibRows(file);
  const log = new NmeaFixes(file);
  let format: "nmea" | "rtklib" | undefined;
  await file.readInto({
    line(text) {
      if (!format && !table.hasColumns) {
        format = isNmeaLine(text) ? "nmea" : isRtklibLine(text) ? "rtklib" : undefined;
        // Rows that only look like RTKLIB's may stand under a heading that says otherwise.
        if (format === "rtklib" && !text.includes("%")) table.refuseUnknownHeading();
      }
      if (format === "nmea") return log.line(text);
      const isComment = text.trimStart()[0] === "%";
      if (isComment) solution.comment(text.trim());
      const point = format !== "rtklib" ? table.read(text) : isComment ? undefined : solution.read(text);
      if (point && points.push(point) > LIMITS.truthRows)
        throw overLimit(file.place, "rows of truth", LIMITS.truthRows);
    },
    end() {
      if (points.length + log.count > 0) return;
      if (format === "nmea") throw badFile(file.name, "is an NMEA log with no GGA sentence that holds a fix");
      if (!format) table.refuseUnknownHeading();
      throw badFile(
        file.name,
        `has no rows of truth; give an RTKLIB solution, an NMEA log, or a table whose columns are ${TRUTH_COLUMNS}`,
      );
    },
  });
  return (start) => (format === "nmea" ? log.points(start) : points).sort((a, b) => a.timeS - b.timeS);
}
