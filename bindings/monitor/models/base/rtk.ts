// Positions relative to a base station. The bank takes the rover's and the base's epochs of one instant, every few
// seconds, and time-differenced carriers carry each filter's position from there to the rover's present epoch.
import type { Bank, Engine } from "../../../engine/engine.js";
import type { Corrections, Epoch } from "../../../gnss/epoch.js";
import { displace, fromLocal, norm, siteAt, type Vector3 } from "../../../gnss/frames.js";
import { type GpsTime, totalSeconds } from "../../../gnss/time.js";
import { baseTimeOf } from "../../../gnss/validate.js";
import type { Alarm, EpochResult } from "../../result.js";
import type { Settings } from "../../settings.js";
import { coast } from "./coast.js";
import { describeRelative, type RelativeFix } from "./describe.js";
import { BANK_SHAPE } from "./difference-bank.js";
import { type DifferencedEpoch, differencesOf } from "./differences.js";
import { LONGEST_FIXED_M } from "./error-model.js";
import { type FilterPosition, levelsOf } from "./levels.js";
import { BaseLink, MOST_AGE_S } from "./link.js";
import type { ReceiverResiduals } from "./residuals.js";
import { Solver } from "./solver.js";
import { BaseWarnings } from "./warnings.js";

/** Four satellites fix a position, and a fifth checks it. */
const LEAST_TO_CHECK = 5;
/** Further than this from an epoch's site, its rows are no longer linear to a millimetre. */
const LINEAR_REACH_M = 150;
/** A base that is this far from the rover's time is not merely late. */
const OTHER_TIME_S = 600;

export class Rtk {
  private readonly bank: Bank;
  private readonly settings: Settings;
  private readonly warnings: BaseWarnings;
  private link = new BaseLink();
  private solver: Solver;
  /** The station that the solver has had. */
  private station = 0;
  /** From the single receiver's position to the relative one, where a wrong base position makes that far. */
  private shiftM: Vector3 = [0, 0, 0];
  /** Of the present epoch. */
  private alarms: Alarm[] = [];

  private constructor(bank: Bank, settings: Settings, warn: (message: string) => void) {
    this.bank = bank;
    this.settings = settings;
    this.warnings = new BaseWarnings(warn);
    this.solver = new Solver(bank, settings);
  }

  static async create(engine: Engine, settings: Settings, warn: (message: string) => void): Promise<Rtk> {
    return new Rtk(await engine.createBank(BANK_SHAPE), settings, warn);
  }

  reset(): void {
    this.link = new BaseLink();
    this.solver = new Solver(this.bank, this.settings);
    this.shiftM = [0, 0, 0];
  }

  /** The relative result where there is one and it is the tighter, and otherwise `single` with the base's age. */
  step(given: Epoch, time: GpsTime, corrections: Corrections, single: EpochResult): EpochResult {
    const { link, settings, warnings } = this;
    const now = { timeS: totalSeconds(time), corrections };
    this.alarms = [];
    warnings.nextEpoch(now.timeS);
    link.observeRover(given.satellites);
    if (given.base) {
      const positionM = settings.base?.positionM ?? given.base.positionM;
      if (!positionM) warnings.note("no-position");
      link.observeBase(given.base, totalSeconds(baseTimeOf(given.base)), positionM, now);
    }
    const ageS = link.baseTimeS === undefined ? undefined : now.timeS - link.baseTimeS;
    if (given.base?.satellites.length && ageS !== undefined && Math.abs(ageS) > OTHER_TIME_S)
      warnings.note("other-time", ageS);
    // A jump of all satellites together may be spoofing, against which a base is no defence.
    const hasJumped = single.status === "alert" && single.lastJump?.time === single.time;
    if (link.station !== this.station || hasJumped) this.solver.restart();
    this.station = link.station;
    const site = single.ecefM && !hasJumped ? siteAt(displace(single.ecefM, this.shiftM)) : undefined;
    const fix = site && this.relativeFix(link.addRover(given.satellites, site, now));
    // Seconds since 1980 are good to a fraction of a microsecond.
    const baseAgeS = ageS === undefined ? null : Math.round(1e4 * Math.max(0, fix?.epoch.ageS ?? ageS)) / 1e4;
    const isWorse = fix && single.hplM !== null && fix.levels.hplM > single.hplM && fix.levels.vplM > single.vplM;
    if (!fix || isWorse) return { ...single, baseAgeS, alarms: [...single.alarms, ...this.alarms] };
    warnings.compare(fix.site, single);
    return describeRelative(single, fix, baseAgeS, settings.limits);
  }

  private relativeFix(rover: ReceiverResiduals): RelativeFix | undefined {
    const { link, solver, warnings } = this;
    const { base } = link;
    if (!base || Math.abs(rover.timeS - base.timeS) > MOST_AGE_S) return undefined;
    if (link.isMisplaced) return warnings.note("misplaced");
    const epoch = this.differences(rover, base);
    if (epoch.satellites.length < LEAST_TO_CHECK) {
      // A receiver that is still gathering ephemerides has too few satellites of its own.
      const isBaseAtFault = rover.satellites.size > 2 * epoch.satellites.length && base.satellites.size > 0;
      return isBaseAtFault ? warnings.note("few-common", epoch.satellites.length) : undefined;
    }
    if (epoch.baselineM > LONGEST_FIXED_M) warnings.note("far", epoch.baselineM);
    const positions = this.positionsAt(epoch, rover, base);
    const { solution } = solver;
    if (!solution || !positions) return warnings.note("inconsistent");
    const offsetM = fromLocal(epoch.site, positions[0].offsetM);
    const levels = levelsOf(positions);
    if (!levels) return undefined;
    if (norm(offsetM) > LINEAR_REACH_M) {
      this.shiftM = displace(this.shiftM, offsetM);
      solver.restart();
      return undefined;
    }
    return {
      site: siteAt(displace(epoch.site.ecefM, offsetM)),
      covarianceEnuM2: positions[0].covarianceM2,
      levels,
      solution,
      epoch,
      alarms: this.alarms,
      isExcluded: (id) => solver.quarantine.holds(id),
    };
  }

  private differences(rover: ReceiverResiduals, base: ReceiverResiduals): DifferencedEpoch {
    const known = this.solver.solution?.verdict.satellites;
    return differencesOf(rover, base, this.settings, (id) => known?.has(id) === true);
  }

  /** Every filter's position at the rover's present epoch. */
  private positionsAt(
    epoch: DifferencedEpoch,
    rover: ReceiverResiduals,
    base: ReceiverResiduals,
  ): readonly FilterPosition[] | undefined {
    const { solver } = this;
    const partner = this.link.partner();
    const waitedS = (partner?.timeS ?? Number.NaN) - (solver.solution?.epoch.timeS ?? Number.NEGATIVE_INFINITY);
    const carry = () => solver.solution && coast(solver.solution, epoch, solver.limits);
    let coasted = waitedS >= solver.intervalS ? undefined : carry();
    if (partner && waitedS > 0 && (!coasted || coasted.isDisturbed)) {
      if (partner === rover) return this.update(epoch);
      const pair = this.differences(partner, base);
      if (pair.satellites.length >= LEAST_TO_CHECK) this.update(pair);
      coasted = carry();
    }
    if (!coasted) return this.update(epoch);
    this.alarms.push(...coasted.alarms);
    return coasted.positions;
  }

  private update(epoch: DifferencedEpoch): readonly FilterPosition[] | undefined {
    this.solver.update(epoch);
    this.alarms.push(...this.solver.alarms);
    return this.solver.solution?.fixes;
  }
}
