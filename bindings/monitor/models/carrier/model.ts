// A satellite's error states in carrier mode. It has one row, as in code mode, and as few states as are honest:
//
//     the orbit and clock      always
//     a local error            on one frequency, or among reflections
//     the ambiguity's error    while that is large. Once it has settled, it is folded into the orbit's as fresh variance
import type { Bank } from "../../../engine/engine.js";
import type { ClockOrigins } from "../../bank/clock-origins.js";
import type { BankLayout, Track } from "../../bank/hypotheses.js";
import { CORE_STATES } from "../../bank/motion.js";
import { scaleSlowError, writeMarkov } from "../../noise/gauss-markov.js";
import type { Noise } from "../../noise/presets.js";
import { ORBIT_ERRORS, TROPOSPHERE_TIME_S } from "./error-model.js";
import type { CarrierSight } from "./observation.js";

/** The zenith delay's error, of unit variance, follows the core. */
const TROPOSPHERE = CORE_STATES;
/** The part of the troposphere's error that differs between lines of sight, as a share of its standard deviation. */
const OWN_TROPOSPHERE_SHARE = 0.25;
/** An ambiguity has settled at this share of the orbit's variance. */
const SETTLED_SHARE = 0.25;
/** A local error that no row has had for this long is dropped. */
const LOCAL_MEMORY_S = 1800;
/** So is a clock. Often one low satellite had it, whose filter could otherwise never be dropped. */
const CLOCK_MEMORY_S = 300;
/** A row's white variance is at least this share of what is new in its states, or rounding would swamp its innovation. */
const LEAST_WHITE_SHARE = 3e-3;

export class ErrorStates {
  private readonly bank: Bank;
  private readonly layout: BankLayout;
  private readonly clocks: ClockOrigins;
  /** When each clock last had a row. NaN if it has no state to drop. */
  private readonly clockNeededS: Float64Array;
  private dt = 0;
  private nowS = 0;

  /** Call on a bank that has only its core states. */
  constructor(bank: Bank, layout: BankLayout, clocks: ClockOrigins) {
    this.clocks = clocks;
    this.clockNeededS = new Float64Array(clocks.offsetsM.length).fill(Number.NaN);
    this.bank = bank;
    this.layout = layout;
    bank.addState(0, 1);
  }

  /** Adds and drops states for the satellites of an epoch. False if the bank has no room. */
  plan(used: readonly CarrierSight[], tracks: readonly Track[], dt: number): boolean {
    const { layout, clockNeededS } = this;
    const previousS = this.nowS;
    this.dt = dt;
    this.nowS += dt;
    for (let i = 0; i < used.length; i++) {
      const { smoothing, localM2, ionosphereM2, ambiguityM2, orbitM2 } = used[i];
      const { local, ambiguity } = tracks[i];
      clockNeededS[used[i].clock] = this.nowS;
      if (localM2 + ionosphereM2 > 0) {
        if (!layout.keep(local)) return false;
        local.neededS = this.nowS;
      } else if (this.nowS - local.neededS > LOCAL_MEMORY_S) layout.drop(local);
      // The bank may have missed some of the ambiguity's epochs, or begun after it.
      ambiguity.followed =
        ambiguity.neededS === previousS && smoothing !== undefined && smoothing.decay > 0 && smoothing.intervalS === dt;
      ambiguity.neededS = this.nowS;
      ambiguity.folded = ambiguity.followed && ambiguity.state < 0;
      if (ambiguity.folded || ambiguityM2 <= SETTLED_SHARE * orbitM2) layout.drop(ambiguity);
      else if (!layout.keep(ambiguity)) return false;
    }
    const { hypotheses } = layout;
    for (let filter = 1; filter < hypotheses.length; filter++) {
      const { track } = hypotheses[filter];
      if (track && track.ambiguity.neededS !== this.nowS) layout.drop(track.ambiguity);
    }
    for (let clock = 0; clock < clockNeededS.length; clock++) {
      if (!(this.nowS - clockNeededS[clock] > CLOCK_MEMORY_S)) continue;
      clockNeededS[clock] = Number.NaN;
      if (layout.dropClock(clock)) this.clocks.offsetsM[clock] = Number.NaN;
    }
    return true;
  }

  /** Writes F and Q of the states whose errors do not last as long as the noise model's slow error does. */
  propagate(): void {
    const { bank, dt } = this;
    const { hypotheses } = this.layout;
    writeMarkov(bank, TROPOSPHERE, dt / TROPOSPHERE_TIME_S);
    for (let filter = 1; filter < hypotheses.length; filter++) {
      const { track } = hypotheses[filter];
      if (track && track.state >= 0) writeMarkov(bank, track.state, dt / ORBIT_ERRORS[track.system].correlationTimeS);
    }
  }

  /** Writes the coefficients of a satellite's errors into its row. Returns the row's white variance, if it has a carrier. */
  write(track: Track, sight: CarrierSight, { troposphereM }: Noise): number | undefined {
    const { bank } = this;
    const { rows, decay, drive, shape } = bank;
    const { local, ambiguity } = track;
    const at = track.row * shape.maxStates;
    const slantM = troposphereM * sight.mapping;
    const isNew = Number.isNaN(track.declaredM2);
    rows[at + TROPOSPHERE] = slantM;
    const orbitM = scaleSlowError(bank, track, sight.orbitM2, (OWN_TROPOSPHERE_SHARE * slantM) ** 2);
    rows[at + track.state] = orbitM;
    let freshM2 = sight.orbitStepM2;
    let ownM2 = 0;
    if (ambiguity.state < 0) {
      freshM2 += ambiguity.folded ? sight.ambiguityDriveM2 : sight.ambiguityM2;
    } else {
      ownM2 = ambiguity.followed ? sight.ambiguityDriveM2 : sight.ambiguityM2;
      rows[at + ambiguity.state] = 1;
      decay[ambiguity.state] = ambiguity.followed ? (sight.smoothing?.decay ?? 0) : 0;
      drive[ambiguity.state] = ownM2;
    }
    drive[track.state] += freshM2 / (orbitM * orbitM);
    let newM2 = ownM2 + (isNew ? 1 : drive[track.state]) * orbitM * orbitM;
    if (sight.localM2 + sight.ionosphereM2 > 0) {
      const wasNew = Number.isNaN(local.declaredM2);
      const localM = scaleSlowError(bank, local, sight.localM2, sight.ionosphereM2);
      rows[at + local.state] = localM;
      newM2 += (wasNew ? 1 : drive[local.state]) * localM * localM;
    }
    return sight.smoothing && Math.max(sight.carrierM2, LEAST_WHITE_SHARE * newM2);
  }
}
