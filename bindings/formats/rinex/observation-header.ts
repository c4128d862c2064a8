import { displace, fromLocal, isNearEarth, siteAt, type Vector3 } from "../../gnss/frames.js";
import { addSeconds, BEIDOU_LAG_S, fromCalendar, fromUtcCalendar, type GpsTime } from "../../gnss/time.js";
import { looseNumberAt } from "../fields.js";
import { hasLabel, VERSION_LABEL, versionOf } from "./rinex.js";

/** Says which observation types to decode. The rest of each line is never looked at. */
export type TypeFilter = (system: string, type: string, version: number) => boolean;

/** Where one system's wanted types stand in its records. */
export interface Columns {
  readonly types: readonly string[];
  readonly indices: readonly number[];
  /** What each stored value must be divided by. */
  readonly scales: readonly number[];
  /** The number of types in the record, wanted or not. */
  readonly total: number;
}

export interface SatelliteObservations {
  readonly id: string;
  readonly columns: Columns;
  /** In the order of `columns.types`. NaN where blank. */
  readonly values: number[];
}

export interface ObservationEpoch {
  readonly time: GpsTime;
  readonly satellites: readonly SatelliteObservations[];
  readonly header: ObservationHeader;
  readonly lineNumber: number;
}

/** The key under which RINEX 2 lists the types of every system. */
const EVERY_SYSTEM = "*";

/** Header lines, whether they open the file or arrive later inside an event. */
export class ObservationHeader {
  version = Number.NaN;
  markerName = "";
  private system = "G";
  private timeSystem = "";
  private leapS = 0;
  private markerM: Vector3 | undefined;
  private antennaOffsetM: Vector3 = [0, 0, 0];
  private readonly types = new Map<string, string[]>();
  private readonly announced = new Map<string, number>();
  private readonly scales = new Map<string, number>();
  private readonly columns = new Map<string, Columns | undefined>();
  private listing = "";
  private scaling = { system: "", factor: 1 };
  private readonly wanted: TypeFilter;

  constructor(wanted: TypeFilter) {
    this.wanted = wanted;
  }

  /** The marker's position plus the antenna's offset from it. Undefined if the header has none, or zeros. */
  get antennaM(): Vector3 | undefined {
    return this.markerM && displace(this.markerM, fromLocal(siteAt(this.markerM), this.antennaOffsetM));
  }

  /** The system of a RINEX 2 satellite that has no letter. */
  get defaultSystem(): string {
    return "RES".includes(this.system) ? this.system : "G";
  }

  /** What is wrong with the lists of types, if anything. With a wrong list, every column would be misread. */
  get problem(): string | undefined {
    if (this.types.size === 0) return "the header lists no observation types";
    for (const [system, { length }] of this.types) {
      if (length !== this.announced.get(system))
        return `the header announces ${this.announced.get(system)} observation types but lists ${length}`;
    }
    return undefined;
  }

  read(text: string): void {
    const triple = (): Vector3 => [
      looseNumberAt(text, 0, 14),
      looseNumberAt(text, 14, 14),
      looseNumberAt(text, 28, 14),
    ];
    if (hasLabel(text, VERSION_LABEL)) {
      ({ version: this.version, system: this.system } = versionOf(text));
    } else if (hasLabel(text, "MARKER NAME")) {
      this.markerName = text.slice(0, text.lastIndexOf("MARKER NAME")).trim();
    } else if (hasLabel(text, "APPROX POSITION XYZ")) {
      this.markerM = isNearEarth(triple()) ? triple() : undefined;
    } else if (hasLabel(text, "ANTENNA: DELTA H/E/N")) {
      const [up, east, north] = triple();
      this.antennaOffsetM = [east || 0, north || 0, up || 0];
    } else if (hasLabel(text, "TIME OF FIRST OBS")) {
      this.timeSystem = /[A-Z]{3}/.exec(text.slice(43, 60))?.[0] ?? "";
    } else if (hasLabel(text, "LEAP SECONDS")) {
      this.leapS = looseNumberAt(text, 0, 6) || 0;
    } else if (hasLabel(text, "SYS / # / OBS TYPES")) {
      this.listTypes(text, text[0]);
    } else if (hasLabel(text, "# / TYPES OF OBSERV") && this.version < 3) {
      this.listTypes(text, EVERY_SYSTEM);
    } else if (hasLabel(text, "SYS / SCALE FACTOR")) {
      this.readScales(text);
    }
  }

  columnsOf(system: string): Columns | undefined {
    const known = this.columns.get(system);
    if (known) return known;
    const all = this.types.get(system) ?? this.types.get(EVERY_SYSTEM);
    if (!all) return undefined;
    const indices = all.flatMap((type, index) => (this.wanted(system, type, this.version) ? [index] : []));
    const types = indices.map((index) => all[index]);
    const scales = types.map((type) => this.scales.get(system + type) ?? this.scales.get(system) ?? 1);
    const columns = { types, indices, scales, total: all.length };
    this.columns.set(system, columns);
    return columns;
  }

  /** A time tag as GPS time. Galileo and QZSS time are GPS time to within nanoseconds; GLONASS tags are UTC. */
  timeOf(calendar: readonly number[]): GpsTime | undefined {
    const system = this.timeSystem || { R: "GLO", C: "BDT" }[this.system];
    if (system === "GLO" || system === "UTC") return fromUtcCalendar(calendar, this.leapS);
    const time = fromCalendar(calendar);
    return time && (system === "BDT" || system === "BDS") ? addSeconds(time, BEIDOU_LAG_S) : time;
  }

  private listTypes(text: string, system: string): void {
    const count = looseNumberAt(text, 1, 5);
    if (!Number.isNaN(count)) {
      this.listing = system;
      this.types.set(system, []);
      this.announced.set(system, count);
    }
    this.types.get(this.listing)?.push(...(text.slice(6, 60).match(/\S+/g) ?? []));
    this.columns.clear();
  }

  private readScales(text: string): void {
    if (text[0] !== " ") this.scaling = { system: text[0], factor: looseNumberAt(text, 1, 5) || 1 };
    for (const type of text.slice(10, 60).match(/\S+/g) ?? [""])
      this.scales.set(this.scaling.system + type, this.scaling.factor);
    this.columns.clear();
  }
}
