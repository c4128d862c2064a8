// RTKLIB's solution files (its manual, appendix B.1), in each of their forms of time and position.
import { quote } from "../../errors.js";
import { displace, fromLocal, type Site, siteAt, type Vector3 } from "../../gnss/frames.js";
import { formatTime, type GpsTime, parseTime, totalSeconds } from "../../gnss/time.js";
import { badFile } from "../limits.js";
import type { TextFile } from "../text.js";
import { isNumeric } from "./delimited.js";
import { RowTimes } from "./row-times.js";
import { eitherPoint, geodeticPoint, onEarth, type TruthPoint } from "./truth-point.js";

const HEADING = /^%\s*(GPST|UTC|JST)[\s,;|]+(latitude\(deg\)|latitude\(d'"\)|x-ecef\(m\)|e-baseline\(m\))/;
const ZONES: Readonly<Record<string, string>> = { GPST: "", UTC: "Z", JST: "+09:00" };
const TIME = String.raw`^\s*(\d{4}/\d\d/\d\d [\d:.]+|\d{3,4} +\d+(\.\d+)?)`;
/** A position with RTKLIB's own numbers of decimals, then the quality and the count of satellites. */
const BARE_ROW = new RegExp(
  String.raw`${TIME}(( -?\d+\.\d{7,}){2} -?\d+\.\d+|( -?\d+ \d\d? \d+\.\d+){2} -?\d+\.\d+|( -?\d+\.\d{4}){3}) [0-7] \d+( |$)`,
);

function cellsOf(text: string): string[] {
  return text.split(/[\s,;|]+/).filter((cell) => cell !== "");
}

/** Whether a line is the heading of a solution, or a row of one that has none. */
export function isRtklibLine(text: string): boolean {
  return HEADING.test(text.trim()) || BARE_ROW.test(cellsOf(text).join(" "));
}

/** The sign is that of the degrees, which may be -0. */
function angleOf([degrees, minutes, seconds]: readonly number[]): number {
  return (degrees < 0 || Object.is(degrees, -0) ? -1 : 1) * (Math.abs(degrees) + minutes / 60 + seconds / 3600);
}

function sexagesimalPoint(values: readonly number[], place: string): Vector3 {
  return geodeticPoint([angleOf(values), angleOf(values.slice(3)), values[6]], place);
}

export class RtklibRows {
  private readonly file: TextFile;
  private readonly times: RowTimes;
  private zone = "";
  private form: string | undefined = undefined;
  private reference: string | undefined = undefined;
  private base: Site | undefined = undefined;
  private datum = "WGS84/ellipsoidal";

  constructor(file: TextFile) {
    this.file = file;
    this.times = new RowTimes(file);
  }

  /** A line that starts with `%`. Files that were joined have several headers. */
  comment(text: string): void {
    const reference = /^%\s*ref pos\s*:(.*)/.exec(text)?.[1];
    if (reference) [this.reference, this.base] = [reference, undefined];
    this.datum = /lat\/lon\/height=(\w+\/\w+)/.exec(text)?.[1] ?? this.datum;
    const heading = HEADING.exec(text);
    if (heading) [this.zone, this.form] = [ZONES[heading[1]], heading[2]];
  }

  read(text: string): TruthPoint | undefined {
    const { file } = this;
    const cells = cellsOf(text);
    if (cells.length === 0 || text === "\x1a") return undefined;
    this.form ??= this.bareForm(cells);
    const count = this.form.includes("'") ? 7 : 3;
    if (file.unterminated && cells.length <= 2 + count) {
      file.warn("the last row looks cut short, and is dropped");
      return undefined;
    }
    const position = cells.slice(2, 2 + count);
    if (position.length < count || !position.every(isNumeric))
      throw badFile(file.place, `expected a time and ${count} numbers of position, not ${quote(text.trim())}`);
    // Quality 0 is no solution.
    if (cells[2 + count] === "0") return undefined;
    return { timeS: totalSeconds(this.timeOf(cells)), ecefM: this.positionOf(position.map(Number)) };
  }

  private bareForm(cells: readonly string[]): string {
    const isShort = /\.\d{4}$/.test(cells[2]);
    if (isShort && Math.hypot(...cells.slice(2, 5).map(Number)) < 6e6)
      throw badFile(this.file.place, "looks like an RTKLIB baseline with no header, so its base is not known");
    this.file.warn("an RTKLIB solution with no header is taken to be in GPS time, with heights above the ellipsoid");
    return isShort ? "x-ecef" : cells[2].includes(".") ? "latitude(deg)" : `latitude(d'")`;
  }

  private timeOf([first, second]: readonly string[]): GpsTime {
    if (!isNumeric(first)) return this.times.of({ time: `${first} ${second}` }, this.zone);
    const counted = this.times.of({ week: first, second });
    // In UTC or JST, the week and second are those of the clock's reading.
    return this.zone ? (parseTime(formatTime(counted) + this.zone) ?? counted) : counted;
  }

  private positionOf(values: readonly number[]): Vector3 {
    const { place } = this.file;
    const vector: Vector3 = [values[0], values[1], values[2]];
    if (this.form?.startsWith("x-ecef")) return onEarth(vector, place);
    if (this.form?.startsWith("e-baseline")) {
      this.base ??= this.baseSite();
      return onEarth(displace(this.base.ecefM, fromLocal(this.base, vector)), place);
    }
    if (this.datum !== "WGS84/ellipsoidal")
      throw badFile(
        place,
        `its positions are ${this.datum}; write them in WGS84 with ellipsoidal heights, or as x, y, z`,
      );
    return values.length === 7 ? sexagesimalPoint(values, place) : geodeticPoint(values, place);
  }

  private baseSite(): Site {
    const { place } = this.file;
    const values = cellsOf(this.reference ?? "").map(Number);
    if (values.length !== 3 && values.length !== 7)
      throw badFile(place, 'a baseline needs the position of its base, in a line "% ref pos"');
    return siteAt(values.length === 7 ? sexagesimalPoint(values, place) : eitherPoint(values, place));
  }
}
