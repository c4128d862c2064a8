import { displace, fromLocal, isNearEarth, siteAt, type Vector3 } from "../../gnss/frames.js";
import { addSeconds, BEIDOU_LAG_S, formatTime, fromCalendar, type GpsTime, secondsBetween } from "../../gnss/time.js";
import { looseNumberAt } from "../fields.js";
import { badFile } from "../limits.js";
import type { StationHeader, Wanted } from "../messages.js";
import type { TextPlace } from "../place.js";
import { type Columns, columnsOf } from "./columns.js";
import { LeapSecondsLine } from "./leap-seconds.js";
import { hasLabel, satelliteAt, VERSION_LABEL, versionOf } from "./rinex.js";

/** A file cut from a longer one often keeps that one's first time, so only a greater gap is a contradiction. */
const FIRST_TIME_SLACK_S = 86400;
/** The stated interval is compared with the shortest of this many steps. */
const STEPS_COMPARED = 2;

/** The key under which RINEX 2 lists the types of every system. */
const EVERY_SYSTEM = "*";

/** Header lines, whether they open the file or arrive later inside an event. */
export class ObservationHeader implements StationHeader {
  version = Number.NaN;
  markerName = "";
  readonly channels = new Map<string, number>();
  private readonly file: TextPlace;
  /** The numbers of the lines that may have to be named. */
  private readonly lines: Record<string, number> = {};
  private system = "G";
  private timeSystem = "";
  readonly leap: LeapSecondsLine;
  private firstCalendar: number[] = [];
  private intervalS = Number.NaN;
  private readonly firstTimes: GpsTime[] = [];
  private markerM: Vector3 | undefined = undefined;
  private antennaOffsetM: Vector3 = [0, 0, 0];
  private readonly types = new Map<string, string[]>();
  private readonly announced = new Map<string, number>();
  private readonly scales = new Map<string, number>();
  private readonly columns = new Map<string, Columns | undefined>();
  private listing = "";
  private scaling = { system: "", factor: 1 };
  private readonly wanted: Wanted;

  constructor(file: TextPlace, wanted: Wanted) {
    this.file = file;
    this.wanted = wanted;
    this.leap = new LeapSecondsLine(file);
  }

  /** The marker's position plus the antenna's offset from it. Undefined if the header has none, or zeros. */
  get antennaM(): Vector3 | undefined {
    return this.markerM && displace(this.markerM, fromLocal(siteAt(this.markerM), this.antennaOffsetM));
  }

  /** The system of a RINEX 2 satellite that has no letter. */
  get defaultSystem(): string {
    return "RES".includes(this.system) ? this.system : "G";
  }

  placeOf(what: string): string {
    return this.file.placeAt(this.lines[what] ?? this.lines.version);
  }

  /** Once a header, or an event's part of one, is whole. */
  check(): void {
    if (this.types.size === 0) throw badFile(this.file.place, "the header lists no observation types");
    for (const [system, { length }] of this.types) {
      const announced = this.announced.get(system);
      if (length === announced) continue;
      const problem = `the header announces ${announced} observation types but lists ${length}; the list is used`;
      this.contradict(`types ${system}`, problem);
      this.announced.set(system, length);
    }
    const isModern = !this.types.has(EVERY_SYSTEM) || (this.version >= 3 && this.types.size > 1);
    if (isModern) this.types.delete(EVERY_SYSTEM);
    if (isModern === this.version >= 3) return;
    this.contradict("version", `the header says version ${this.version}, but its types are another's, which is used`);
    this.version = isModern ? 3.04 : 2.11;
  }

  /** Holds the header's first time and interval against the first epochs. Neither is needed to read them. */
  compareWith(time: GpsTime): void {
    const times = this.firstTimes;
    if (times.length > STEPS_COMPARED) return;
    const stated = times.push(time) === 1 ? this.timeOf(this.firstCalendar) : undefined;
    if (stated && Math.abs(secondsBetween(stated, time)) >= FIRST_TIME_SLACK_S - 1)
      this.contradict(
        "time",
        `the first epoch is of ${formatTime(time)}, not ${formatTime(stated)}; its own time is used`,
      );
    if (times.length <= STEPS_COMPARED || !(this.intervalS > 0)) return;
    const stepS = Math.min(...times.slice(1).map((later, i) => Math.abs(secondsBetween(times[i], later))));
    if (stepS > 0 && Math.abs(Math.log(stepS / this.intervalS)) > 0.4) {
      const problem = `the first epochs are ${Number(stepS.toFixed(3))} s apart, not ${this.intervalS}; their own times are used`;
      this.contradict("interval", problem);
    }
  }

  /** RINEX 2's rows have another number of lines than the types need. */
  doubtTypes(lines: number): void {
    const problem = `each satellite has ${lines} line${lines > 1 ? "s" : ""}, which does not fit these types; those on them are read`;
    this.contradict(`types ${EVERY_SYSTEM}`, problem);
  }

  /** The ranges have shown that a system's values are not scaled. */
  dropScales(system: string): void {
    this.contradict(`scales ${system}`, "the ranges are not scaled as the header says, so its factors are not used");
    for (const key of this.scales.keys()) if (key[0] === system) this.scales.delete(key);
    this.columns.get(system)?.scales.fill(1);
  }

  read(text: string): void {
    const triple = (): Vector3 => [
      looseNumberAt(text, 0, 14),
      looseNumberAt(text, 14, 14),
      looseNumberAt(text, 28, 14),
    ];
    const { lines } = this;
    const { lineNumber } = this.file;
    if (hasLabel(text, VERSION_LABEL)) {
      lines.version = lineNumber;
      ({ version: this.version, system: this.system } = versionOf(text));
    } else if (hasLabel(text, "MARKER NAME")) {
      this.markerName = text.slice(0, text.lastIndexOf("MARKER NAME")).trim();
    } else if (hasLabel(text, "APPROX POSITION XYZ")) {
      lines.position = lineNumber;
      this.markerM = isNearEarth(triple()) ? triple() : undefined;
    } else if (hasLabel(text, "ANTENNA: DELTA H/E/N")) {
      const [up, east, north] = triple();
      this.antennaOffsetM = [east || 0, north || 0, up || 0];
    } else if (hasLabel(text, "TIME OF FIRST OBS")) {
      lines.time = lineNumber;
      this.firstCalendar = [0, 1, 2, 3, 4, 5].map((i) => looseNumberAt(text, 6 * i, i < 5 ? 6 : 13));
      this.timeSystem = /[A-Z]{3}/.exec(text.slice(43, 60))?.[0] ?? "";
    } else if (hasLabel(text, "LEAP SECONDS")) {
      this.leap.read(text);
    } else if (hasLabel(text, "INTERVAL")) {
      lines.interval = lineNumber;
      this.intervalS = looseNumberAt(text, 0, 12);
    } else if (hasLabel(text, "GLONASS SLOT / FRQ #")) {
      lines.channels ??= lineNumber;
      for (let at = 4; at < 60; at += 7) {
        const [id, channel] = [satelliteAt(text, at), looseNumberAt(text, at + 3, 3)];
        if (id && Math.abs(channel) <= 13) this.channels.set(id, channel);
      }
    } else if (hasLabel(text, "SYS / # / OBS TYPES")) {
      this.listTypes(text, text[0]);
    } else if (hasLabel(text, "# / TYPES OF OBSERV")) {
      this.listTypes(text, EVERY_SYSTEM);
    } else if (hasLabel(text, "SYS / SCALE FACTOR")) {
      this.readScales(text);
    }
  }

  columnsOf(system: string): Columns | undefined {
    const known = this.columns.get(system);
    if (known) return known;
    const all = this.types.get(this.version < 3 ? EVERY_SYSTEM : system);
    if (!all) return undefined;
    const scaleOf = (type: string): number => this.scales.get(system + type) ?? this.scales.get(system) ?? 1;
    const columns = columnsOf(system, all, { version: this.version, wanted: this.wanted, scaleOf });
    this.columns.set(system, columns);
    return columns;
  }

  /** A time tag as GPS time. Galileo and QZSS time are GPS time to within nanoseconds; GLONASS tags are UTC. */
  timeOf(calendar: readonly number[]): GpsTime | undefined {
    const system = this.timeSystem || { R: "GLO", C: "BDT" }[this.system];
    if (system === "GLO" || system === "UTC") return this.leap.timeOf(calendar);
    const time = fromCalendar(calendar);
    return time && (system === "BDT" || system === "BDS") ? addSeconds(time, BEIDOU_LAG_S) : time;
  }

  private contradict(what: string, problem: string): void {
    this.file.warnings.add(this.placeOf(what), problem, `header ${what}`);
  }

  private listTypes(text: string, system: string): void {
    const count = looseNumberAt(text, 1, 5);
    if (!Number.isNaN(count)) {
      this.listing = system;
      this.lines[`types ${system}`] = this.file.lineNumber;
      this.types.set(system, []);
      this.announced.set(system, count);
    }
    this.types.get(this.listing)?.push(...(text.slice(6, 60).match(/\S+/g) ?? []));
    this.columns.clear();
  }

  private readScales(text: string): void {
    if (text[0] !== " ") this.scaling = { system: text[0], factor: looseNumberAt(text, 1, 5) || 1 };
    this.lines[`scales ${this.scaling.system}`] ??= this.file.lineNumber;
    for (const type of text.slice(10, 60).match(/\S+/g) ?? [""])
      this.scales.set(this.scaling.system + type, this.scaling.factor);
    this.columns.clear();
  }
}
