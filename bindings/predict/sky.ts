// Where a plan's satellites are at one step, and what is assumed of their ranges.
import { Kepler } from "../gnss/kepler.js";
import { arcAt, type OrbitArc } from "./orbits.js";
import type { Plan } from "./plan.js";
import { type RangeSupport, rangeSupport } from "./support.js";

/** A satellite's record in {@link Sky.values}, after its three coordinates. */
export const [URA_M2, URE_M2, BIAS_M, RECORD] = [3, 4, 5, 6];
const NO_HARMONICS = { iDot: 0, cuc: 0, cus: 0, crc: 0, crs: 0, cic: 0, cis: 0 };

/** Satellites of one constellation with one prior. Those in service end at `end` in {@link Sky.values}. */
export interface SkyClass {
  readonly constellation: number;
  readonly prior: number;
  end: number;
}

export class Sky {
  /** The satellites in service, class by class. */
  readonly values: Float64Array;
  readonly classes: SkyClass[] = [];
  private readonly plan: Plan;
  private readonly classOf: SkyClass[];
  private readonly orbits = new Map<OrbitArc, RangeSupport & { readonly kepler: Kepler }>();

  constructor(plan: Plan) {
    this.plan = plan;
    this.values = new Float64Array(RECORD * plan.satellites.length);
    this.classOf = plan.satellites.map(({ id, prior }) => {
      const constellation = plan.basis.systems.findIndex(({ system }) => system === id[0]);
      const last = this.classes.at(-1);
      if (last?.constellation !== constellation || last.prior !== prior)
        this.classes.push({ constellation, prior, end: 0 });
      return this.classes[this.classes.length - 1];
    });
  }

  moveTo(step: number): void {
    const { plan, values } = this;
    const timeS = plan.fromS + step * plan.basis.stepS;
    let at = 0;
    plan.satellites.forEach(({ arcs, absences }, i) => {
      const arc = arcAt(arcs, timeS);
      if (arc.healthy && !absences.some((span) => timeS >= span[0] && timeS <= span[1])) {
        const { kepler, uraM, ureM, nominalBiasM } = this.orbitOf(arc);
        values.set(kepler.stateAt(timeS - arc.fromS).positionM, at);
        values[at + URA_M2] = uraM * uraM;
        values[at + URE_M2] = ureM * ureM;
        values[at + BIAS_M] = nominalBiasM;
        at += RECORD;
      }
      this.classOf[i].end = at;
    });
  }

  private orbitOf(arc: OrbitArc): RangeSupport & { readonly kepler: Kepler } {
    let orbit = this.orbits.get(arc);
    if (!orbit) {
      // Every system's elements are in GPS's frame here: BeiDou tilts only those of an ephemeris.
      const kepler = new Kepler({ ...arc.elements, ...NO_HARMONICS }, "G");
      orbit = { kepler, ...rangeSupport(this.plan.ism, arc.id, arc.uraM) };
      this.orbits.set(arc, orbit);
    }
    return orbit;
  }
}
