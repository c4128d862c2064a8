// A merged navigation file may hold a record with another satellite's name, another day's date or a damaged number. Where
// a record is far from the satellite's other records, or is a copy of another satellite's, the ranges decide.
import type { Warnings } from "../../formats/warnings.js";
import { type Ephemeris, isSameOrbit, orbitOf } from "../../gnss/ephemeris.js";
import { displace, LIGHT_MPS, norm, type Vector3 } from "../../gnss/frames.js";
import { measurementOf, type Tracked } from "../../gnss/measurement.js";
import type { Navigation } from "../../gnss/navigation.js";
import type { Orbit } from "../../gnss/orbit.js";
import { type GpsTime, totalSeconds } from "../../gnss/time.js";
import { quantileOf } from "../../stats/quantiles.js";
import { RANGE_TOLERANCE_M, roughFix } from "./rough-fit.js";

/** A smaller error may be what the satellite broadcast, and is left to the monitor. */
const GROSS_M = 500;

interface Dispute {
  readonly satellite: Tracked;
  readonly record: Ephemeris;
  /** Undefined for a copy of another satellite's record, which needs no rival. */
  readonly rivals: readonly Ephemeris[] | undefined;
}

function areApart(a: Orbit, b: Orbit, timeS: number): boolean {
  const first = a.stateAt(timeS - a.referenceS);
  const second = b.stateAt(timeS - b.referenceS);
  return (
    norm(displace(first.positionM, second.positionM, -1)) + LIGHT_MPS * Math.abs(first.clockS - second.clockS) > GROSS_M
  );
}

export class RecordCheck {
  private readonly navigation: Navigation;
  private readonly warnings: Warnings;
  /** Each satellite's orbit that was looked at last, and its record. */
  private readonly seen = new Map<string, { readonly orbit: Orbit; readonly record: Ephemeris }>();

  constructor(navigation: Navigation, warnings: Warnings) {
    this.navigation = navigation;
    this.warnings = warnings;
  }

  /** Looks at each record as it comes into use. Returns whether one has been taken out of the store. */
  rejects(tracked: readonly Tracked[], time: GpsTime): boolean {
    let disputes: Dispute[] | undefined;
    for (let i = 0; i < tracked.length; i++) {
      if (this.seen.get(tracked[i].observation.id)?.orbit === tracked[i].orbit) continue;
      const found = this.disputesOf(tracked[i], tracked, totalSeconds(time));
      if (found.length > 0) disputes = [...(disputes ?? []), ...found];
    }
    return disputes !== undefined && this.judge(disputes, tracked, time);
  }

  private disputesOf(satellite: Tracked, tracked: readonly Tracked[], timeS: number): Dispute[] {
    const { observation, orbit } = satellite;
    const [record, ...rivals] = this.navigation.recordsAt(observation.id, timeS);
    this.seen.set(observation.id, { orbit, record });
    if (!record.place || !orbit.healthy) return [];
    for (const other of tracked) {
      const known = other === satellite ? undefined : this.seen.get(other.observation.id);
      if (known?.orbit === other.orbit && isSameOrbit(known.record, record))
        return [
          { satellite, record, rivals: undefined },
          { satellite: other, record: known.record, rivals: undefined },
        ];
    }
    return rivals.length > 0 && areApart(orbit, orbitOf(rivals[0]), timeS) ? [{ satellite, record, rivals }] : [];
  }

  private judge(disputes: readonly Dispute[], tracked: readonly Tracked[], time: GpsTime): boolean {
    const measure = (satellite: Tracked) => measurementOf(satellite, time, () => undefined);
    const others = tracked.filter((t) => t.orbit.healthy && !disputes.some(({ satellite }) => satellite === t));
    const ecefM = roughFix(others.map(measure));
    if (!ecefM || ecefM === "too few") return false;
    const excessM = (satellite: Tracked): number => {
      const { pseudorangeM, positionM } = measure(satellite);
      return pseudorangeM - norm(displace(positionM, ecefM as Vector3, -1));
    };
    const losers = disputes.filter(({ satellite, rivals }) => {
      const kin = others.filter(({ observation }) => observation.id[0] === satellite.observation.id[0]);
      const clockM = quantileOf((kin.length > 0 ? kin : others).map(excessM), 0.5);
      const errorM = (orbit: Orbit): number => Math.abs(excessM({ ...satellite, orbit }) - clockM);
      const isBorneOut = (rival: Ephemeris): boolean => errorM(orbitOf(rival)) < RANGE_TOLERANCE_M;
      return errorM(satellite.orbit) > 2 * RANGE_TOLERANCE_M && (rivals?.some(isBorneOut) ?? true);
    });
    for (const [record, rivals] of new Map(losers.map(({ record, rivals }) => [record, rivals]))) {
      this.navigation.remove(record);
      const rest = rivals ? "its other records" : "is another satellite's";
      const problem = `a record of ${record.id} contradicts the ranges and ${rest}, and is skipped`;
      this.warnings.add(record.place ?? "navigation", problem);
    }
    return losers.length > 0;
  }
}
