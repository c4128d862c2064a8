// RINEX navigation files: 2.11 (tables A3, A4, A10, A11), 3.05 (tables A5 to A14) and 4.00.
import { contradictionIn, type Ephemeris, inOwnTime, isPlausible } from "../../gnss/ephemeris.js";
import type { Klobuchar } from "../../gnss/epoch.js";
import { SUPPORTED_SYSTEMS } from "../../gnss/systems.js";
import { BEIDOU_LAG_S, fromCalendar, fromTotalSeconds, totalSeconds } from "../../gnss/time.js";
import { quantileOf } from "../../stats/quantiles.js";
import { DAMAGED, isBlank, looseNumberAt, numberAt } from "../fields.js";
import { badFile, LIMITS, overLimit } from "../limits.js";
import type { LineDecoder, MessageSink } from "../messages.js";
import type { TextPlace } from "../place.js";
import { AccuracyUnits } from "./accuracy.js";
import { klobucharOf } from "./ionosphere.js";
import { LeapSecondsLine } from "./leap-seconds.js";
import { calendarAt, END_LABEL, hasLabel, satelliteAt, VERSION_LABEL, versionOf } from "./rinex.js";

const FIELD_WIDTH = 19;
const KEPLER_LINES = 8;
const GLONASS_LINES = 4;
/** The fields up to the time of transmission, and GLONASS's up to its health flags. The rest are not needed. */
const KEPLER_FIELDS = 28;
const GLONASS_FIELDS = 19;
/** The RINEX 4 messages that go with the signals in use. */
const LEGACY_MESSAGES = /^(?:[GJ].. LNAV|E.. [IF]NAV|C.. D[12]|R.. FDMA)/;
const RINEX2_RECORD = /^[ \d]\d( [ \d]\d){5}[ \d]{3}\.\d/;
/** In RINEX 2 the file's type letter tells the system. */
const RINEX2_SYSTEMS: Readonly<Record<string, string>> = { N: "G", G: "R", H: "S", E: "E", L: "E", J: "J" };

/** Records that are valid RINEX but of no use here, by kind. */
export type SkippedRecords = Map<string, number>;

/** One navigation file, from its line of version and type onwards. */
export class NavigationDecoder implements LineDecoder {
  private readonly file: TextPlace;
  private readonly sink: MessageSink;
  private readonly skipped: SkippedRecords;
  private readonly accuracies = new AccuracyUnits((record) => this.send(record));
  /** Counts the header's lines, and is −1 after them. */
  private headerLines = 0;
  private version = 3;
  private system = "G";
  private readonly leap: LeapSecondsLine;
  private readonly coefficients = new Map<string, number[]>();
  /** Of the header's lines that may have to be named. */
  private readonly lineNumbers: Record<string, number> = {};
  private hasRecords = false;
  private readonly times: number[] = [];
  /** The `>` line of a RINEX 4 record. */
  private heading = "";
  private lines: string[] = [];
  private firstLineNumber = 0;

  constructor(file: TextPlace, sink: MessageSink, skipped: SkippedRecords) {
    this.file = file;
    this.sink = sink;
    this.skipped = skipped;
    this.leap = new LeapSecondsLine(file);
  }

  line(text: string): void {
    if (this.headerLines >= 0) {
      this.readHeader(text);
      return;
    }
    // A log that follows in the stream begins with comments.
    if (text[0] === "#") return;
    if (!this.hasRecords) this.compareVersion(text);
    if (this.version >= 4 ? text[0] === ">" : (text[this.version < 3 ? 1 : 0] ?? " ") !== " ") {
      this.finishRecord();
      this.firstLineNumber = this.file.lineNumber;
      if (this.version >= 4) this.heading = text;
      else this.lines.push(text);
    } else if (this.lines.length <= KEPLER_LINES + 2 && (this.lines.length > 0 || !isBlank(text))) {
      this.lines.push(text);
    }
  }

  end(): void {
    if (this.headerLines >= 0 && !this.file.follows)
      throw badFile(this.file.place, `the file ends before ${END_LABEL}`);
    this.finishRecord();
    this.accuracies.end();
    if (this.leap.news) this.sink.message(this.leap.news);
    const { coefficients: c, times } = this;
    for (const name of ["GPS", "BDS"]) {
      const model = klobucharOf(c.get(`${name}A`), c.get(`${name}B`), name === "GPS" ? "gps" : "beidou");
      if (model === "impossible")
        this.file.warnAt(
          this.lineNumbers[`${name}A`],
          "no satellite can send these ionosphere coefficients, so they are skipped",
        );
      else if (model && times.length > 0)
        this.sink.message({ kind: "ionosphere", model, time: fromTotalSeconds(quantileOf(times, 0.5)) });
    }
  }

  private readHeader(text: string): void {
    const keep = (name: string, start: number): void => {
      this.lineNumbers[name] ??= this.file.lineNumber;
      if (!this.coefficients.has(name))
        this.coefficients.set(
          name,
          [0, 1, 2, 3].map((i) => looseNumberAt(text, start + 12 * i, 12)),
        );
    };
    if (++this.headerLines > LIMITS.headerLines) {
      throw overLimit(this.file.place, `lines without ${END_LABEL}`, LIMITS.headerLines);
    }
    if (hasLabel(text, VERSION_LABEL)) {
      const { version, type, system } = versionOf(text);
      this.version = version;
      this.lineNumbers.version = this.file.lineNumber;
      this.system = type === "N" && SUPPORTED_SYSTEMS.includes(system) ? system : (RINEX2_SYSTEMS[type] ?? "G");
    } else if (hasLabel(text, "ION ALPHA")) keep("GPSA", 2);
    else if (hasLabel(text, "ION BETA")) keep("GPSB", 2);
    else if (hasLabel(text, "IONOSPHERIC CORR") && /^(GPS|BDS)[AB]/.test(text)) keep(text.slice(0, 4), 5);
    else if (hasLabel(text, "LEAP SECONDS")) this.leap.read(text);
    else if (hasLabel(text, END_LABEL)) this.headerLines = -1;
  }

  /** The first record shows the layout, whatever the header says. */
  private compareVersion(text: string): void {
    const layout = /^> [A-Z]{3} /.test(text)
      ? 4
      : satelliteAt(text, 0) && text[0] !== " "
        ? 3
        : RINEX2_RECORD.test(text)
          ? 2
          : 0;
    this.hasRecords = layout > 0;
    if (layout === 0 || layout === Math.floor(this.version)) return;
    // RINEX 2.12 gives systems other than GPS a letter and the indent of RINEX 3, with a date of either kind.
    if (this.version !== 2.12 || layout !== 3)
      this.file.warnAt(
        this.lineNumbers.version,
        `the header says version ${this.version}, but the records are of version ${layout}, which is used`,
      );
    this.version = layout;
  }

  /** RINEX 2 tells the system only in its header. The length of the first record bears that out or not. */
  private compareSystem(lines: readonly string[]): void {
    if (this.system !== "R" || lines.filter((line) => !isBlank(line)).length !== KEPLER_LINES) return;
    this.file.warnAt(this.lineNumbers.version, "the header says GLONASS, but the records are GPS's, and are read so");
    this.system = "G";
  }

  private finishRecord(): void {
    const { heading, lines } = this;
    this.heading = "";
    this.lines = [];
    if (this.version < 4) {
      if (lines.length > 0 && lines[0] !== "\x1a") this.readEphemeris(lines);
    } else if (heading.startsWith("> EPH") && LEGACY_MESSAGES.test(heading.slice(6))) {
      this.readEphemeris(lines);
    } else if (/^> ION (G.. LNAV|C.. D1D2)/.test(heading)) {
      this.readIonosphere(lines, heading[6] === "C" ? "beidou" : "gps");
    } else if (heading) {
      const known = /^> (?:(STO|EOP|ION)|EPH ([GECRJIS]).. (CNAV|CNV\d|SBAS|LNAV))/.exec(heading);
      this.skip(known?.[1] ?? (known ? ({ S: "SBAS", I: "NavIC" }[known[2]] ?? `${known[2]} ${known[3]}`) : "other"));
    }
  }

  private skip(kind: string): void {
    this.skipped.set(kind, (this.skipped.get(kind) ?? 0) + 1);
  }

  private broken(problem = "a broken navigation record is skipped"): void {
    this.skip("broken");
    this.file.warnAt(this.firstLineNumber, problem);
  }

  /** The first line has a date in place of its first field. Undefined if a field is damaged. */
  private fieldsOf(lines: readonly string[], count: number): number[] | undefined {
    const indent = this.version < 3 ? 3 : 4;
    const fields: number[] = new Array(count).fill(Number.NaN);
    for (let i = 1; i <= count; i++) {
      const value = numberAt(lines[i >> 2] ?? "", indent + FIELD_WIDTH * (i & 3), FIELD_WIDTH);
      // GLONASS's fifth line is optional, so damage there costs only itself.
      if (value !== DAMAGED) fields[i - 1] = value;
      else if (count !== GLONASS_FIELDS || i < 4 * GLONASS_LINES - 1) return undefined;
    }
    return fields;
  }

  private calendarOf(first: string): number[] {
    if (this.version < 3) return calendarAt(first, 3, 2, 5);
    return first[6] === " " ? calendarAt(first, 4, 2, 5) : calendarAt(first, 4, 4, 3);
  }

  private readEphemeris(lines: string[]): void {
    const first = lines[0] ?? "";
    if (this.version < 3 && this.times.length === 0) this.compareSystem(lines);
    const id = this.version < 3 ? satelliteAt(` ${first}`, 0, this.system) : satelliteAt(first, 0);
    if (id && !SUPPORTED_SYSTEMS.includes(id[0])) {
      this.skip(id[0] === "S" ? "SBAS" : "NavIC");
      return;
    }
    const glonass = id?.[0] === "R";
    while (lines.length > (glonass ? GLONASS_LINES : KEPLER_LINES) && isBlank(lines[lines.length - 1])) lines.pop();
    // RINEX 3.05 gave GLONASS a fifth line.
    const whole = glonass
      ? lines.length === GLONASS_LINES || lines.length === GLONASS_LINES + 1
      : lines.length === KEPLER_LINES;
    const calendar = this.calendarOf(first);
    const time = glonass ? this.leap.timeOf(calendar) : fromCalendar(calendar);
    const fields = whole && this.fieldsOf(lines, glonass ? GLONASS_FIELDS : KEPLER_FIELDS);
    const record = id &&
      time &&
      fields && {
        id,
        fields,
        clockReferenceS: totalSeconds(time) + (id[0] === "C" ? BEIDOU_LAG_S : 0),
        place: this.file.placeAt(this.firstLineNumber),
      };
    if (!record || !isPlausible(record)) {
      this.broken();
      return;
    }
    const contradiction = contradictionIn(record);
    if (contradiction === "times") {
      this.broken("a navigation record whose clock and orbit are of different times is skipped");
      return;
    }
    if (contradiction) this.file.warnAt(this.firstLineNumber, "a record's week is not that of its date, which is used");
    const own = inOwnTime(record);
    if (own !== record)
      this.file.warnAt(this.firstLineNumber, "a record's times are GPS time, not its own system's, and are read so");
    this.accuracies.add(own);
    this.times.push(record.clockReferenceS);
  }

  private send({ id, clockReferenceS, fields, place }: Ephemeris): void {
    this.sink.message({ kind: "ephemeris", id, time: fromTotalSeconds(clockReferenceS), fields, place });
  }

  private readIonosphere(lines: readonly string[], variant: Klobuchar["variant"]): void {
    const time = fromCalendar(calendarAt(lines[0] ?? "", 4, 4, 3));
    const fields = this.fieldsOf(lines, 8);
    const model = klobucharOf(fields?.slice(0, 4), fields?.slice(4), variant);
    if (time && typeof model === "object") this.sink.message({ kind: "ionosphere", model, time });
    else this.broken();
  }
}
