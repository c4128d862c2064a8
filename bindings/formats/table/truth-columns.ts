// The columns of a truth table, under the headings that other tools give them.
import { DEGREE } from "../../gnss/frames.js";
import { ColumnNames, wordsOf } from "../../spelling.js";
import { TIME_SPELLINGS } from "./row-times.js";

const NAMES = new ColumnNames({
  ...TIME_SPELLINGS,
  date: "date utcdate dateutc",
  second: `${TIME_SPELLINGS.second} timeweek secondweek secondsweek secweek weeksecond weekseconds itow`,
  utc: "utc utctime timeutc utctimestamp timestamputc datetimeutc utcdatetime unix unixtime timeunix unixtimestamp timestampunix unixepoch posix posixtime",
  latitude: "latitude latitudedeg lat latdeg",
  longitude: "longitude longitudedeg lon londeg lng long",
  height: "height heightm h alt altitude altitudem hgt ht hell hae",
  seaHeight:
    "msl hmsl heightmsl mslheight altmsl altitudemsl mslaltitude amsl orthometricheight heightorthometric heightsea",
  separation: "undulation geoidundulation geoidseparation geoidsep",
  x: "x xm",
  y: "y ym",
  z: "z zm",
});
export type TruthKey = NonNullable<ReturnType<typeof NAMES.find>>;

export interface TruthColumn {
  readonly key: TruthKey;
  /** To seconds, degrees or metres. */
  readonly scale: number;
  /** The heading is a known name; or has other words, all understood; or has words that are not. */
  readonly match: "exact" | "worded" | "guess";
}

function unitsOf(...units: [string, number][]): Map<string, number> {
  return new Map(units.flatMap(([names, scale]) => names.split(" ").map((name) => [name, scale] as const)));
}

const DURATIONS = unitsOf(
  ["s sec secs second seconds", 1],
  ["ms msec millis milliseconds", 1e-3],
  ["us micros microseconds", 1e-6],
  ["ns nanos nanoseconds", 1e-9],
);
const ANGLES = unitsOf(["deg degs degree degrees dd", 1], ["rad radian radians", 1 / DEGREE], ["e7", 1e-7]);
const LENGTHS = unitsOf(
  ["m meter meters metre metres", 1],
  ["km", 1000],
  ["cm", 0.01],
  ["mm", 0.001],
  ["ft feet", 0.3048],
);
const WEEKS = unitsOf(["weeks", 1]);

/** Words that change nothing. */
const FILLER =
  /^(gps|gpst|gnss|wgs|wgs84|84|itrf\d*|ecef|geodetic|ell|ellip|ellips|ellipsoid|ellipsoidal|above|of|the|in|since|decimal|number|mean|level|pos|position|coord|coordinate|true|truth|ground|gt|ref|reference|antenna|rover|rx|receiver|iso|8601)$/;
/** Words that make a column something other than the position. */
const OTHER_QUANTITY =
  /^(s|sd|std|stdev|stddev|dev|sig|sigma|var|variance|cov|rms|err|error|acc|accel|accuracy|unc|uncertainty|v|vel|velocity|speed|rate|d|delta|diff|offset|rel|relative|local|enu|ned|utm|base|msl|amsl|agl|sea|geoid|ortho|orthometric|baro|pressure|dms|dm|ddmm|dddmm|min|minutes|semicircles|geocentric|\d.*)$/;
const [SHORTEST_GLUED, LONGEST_GLUED] = [3, 20];
const POSITIONS: readonly TruthKey[] = ["latitude", "longitude", "height", "x", "y", "z"];

function unitsFor(key: TruthKey): Map<string, number> {
  if (key === "latitude" || key === "longitude") return ANGLES;
  return key === "week" || key === "date"
    ? WEEKS
    : key === "time" || key === "second" || key === "utc"
      ? DURATIONS
      : LENGTHS;
}

function isUnit(word: string): boolean {
  return DURATIONS.has(word) || ANGLES.has(word) || LENGTHS.has(word) || WEEKS.has(word);
}

/** In one case of letters, nothing parts a known name from a word before it or a unit after it: `LATITUDEDEGREES`. */
function unglued(word: string): string[] {
  if (NAMES.find(word) || FILLER.test(word) || isUnit(word)) return [word];
  for (let at = SHORTEST_GLUED; at <= Math.min(word.length - SHORTEST_GLUED, LONGEST_GLUED); at++) {
    const [start, end] = [word.slice(0, at), word.slice(at)];
    if ((NAMES.find(start) && isUnit(end)) || (FILLER.test(start) && NAMES.find(end))) return [start, end];
  }
  return [word];
}

/** Undefined if the unit is of another quantity, as in `x (m/s)`. */
function columnOf(
  key: TruthKey | undefined,
  units: readonly string[],
  match: TruthColumn["match"],
): TruthColumn | undefined {
  const scale = key && units.length === 1 ? unitsFor(key).get(units[0]) : 1;
  return key && scale && units.length <= 1 ? { key, scale, match } : undefined;
}

export function truthColumnOf(heading: string): TruthColumn | undefined {
  // Primes mark minutes and seconds of arc.
  if (/['\u2032]/.test(heading.replace(/^'|'$/g, ""))) return undefined;
  const exact = NAMES.find(heading);
  if (exact) return { key: exact, scale: 1, match: "exact" };
  const words = wordsOf(heading.replace(/[\u00b5\u03bc]s/, "us"))
    .flatMap(unglued)
    .filter((word) => !FILLER.test(word));
  const whole = columnOf(NAMES.find(words.join("")), [], "worded");
  if (whole) return whole;
  const units = [...new Set(words.filter(isUnit))];
  const rest = words.filter((word) => !isUnit(word));
  // In "seconds of week", the unit is the name.
  const key = NAMES.find(rest.join(""));
  const known = columnOf(key === "week" && DURATIONS.has(units[0]) ? "second" : key, units, "worded");
  if (known) return known;
  // What stands in brackets is a unit, and an unknown unit cannot be guessed at.
  const bracketed = wordsOf(heading.match(/[([].*/)?.[0] ?? "");
  if (rest.some((word) => OTHER_QUANTITY.test(word) || bracketed.includes(word))) return undefined;
  const named = rest.flatMap((word) => NAMES.find(word) ?? []);
  return named.length === 1 && POSITIONS.includes(named[0]) ? columnOf(named[0], units, "guess") : undefined;
}
