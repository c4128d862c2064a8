// Gathers the figures of a whole run in constant memory.
import { SYSTEM_LETTERS } from "../gnss/systems.js";
import type { GpsTime } from "../gnss/time.js";
import type { NoiseName } from "../monitor/noise/presets.js";
import { OPERATIONS } from "../monitor/options.js";
import type { EpochResult, Limitation, Observable, SatelliteUse } from "../monitor/result.js";
import type { Settings } from "../monitor/settings.js";
import type { ReadingNotes } from "../receiver/recording.js";
import { BaseTally, ClaimTally } from "./base-tally.js";
import type { CheckedEpoch } from "./checked-epoch.js";
import { EventLog } from "./events.js";
import type { FaultWatches } from "./fault-watch.js";
import { NoiseFit } from "./noise-fit.js";
import { noRegions, regionOf } from "./regions.js";
import { SpreadTally } from "./spread.js";
import type { Summary } from "./summary.js";
import { SurveyTally, surveyOffsetText } from "./survey.js";

/** A model with this much lasting error expects multipath, whatever its preset. */
const CANYON_MULTIPATH_M = 16;

interface Subject {
  readonly name: string;
  readonly engine: string;
  readonly settings: Settings;
  readonly changedSettings: Summary["settings"];
  readonly hasTruth: boolean;
  /** Where the claimed positions come from, if there are any. */
  readonly claim: "own" | "given" | undefined;
  readonly isLive: boolean;
  readonly faults: FaultWatches;
}

const NO_CLAIM = {
  own: "the receiver's stream has no position of its own for any epoch; have it send NAV-PVT, NAV-HPPOSLLH or GGA",
  given:
    "it has no position at the instant of any epoch, and a claim is not interpolated; check its times and time scale",
};

function countIn<Key extends string>(counts: Partial<Record<Key, number>>, key: Key): void {
  counts[key] = (counts[key] ?? 0) + 1;
}

export class Summariser {
  private readonly subject: Subject;
  private readonly statuses = { ok: 0, excluded: 0, alert: 0, unavailable: 0 };
  private readonly counts = { epochs: 0, alarms: 0, met: 0, compared: 0, misleading: 0, used: 0, grouped: 0 };
  private readonly unused: Partial<Record<SatelliteUse, number>> = {};
  private readonly dropped: Partial<Record<Observable, number>> = {};
  private readonly limitedBy: Partial<Record<Limitation, number>> = {};
  private readonly noises: Partial<Record<NoiseName, number>> = {};
  private readonly reasons = new Map<string, number>();
  private readonly hpl = new SpreadTally();
  private readonly vpl = new SpreadTally();
  private readonly horizontal = new SpreadTally();
  private readonly vertical = new SpreadTally();
  private readonly regions = { horizontal: noRegions(), vertical: noRegions() };
  private readonly fit = new NoiseFit();
  private readonly events: EventLog;
  private readonly base: BaseTally | undefined;
  private readonly claims: ClaimTally | undefined;
  private readonly survey: SurveyTally | undefined;
  private lastJump: EpochResult["lastJump"] = null;
  private from: string | null = null;
  private to: string | null = null;

  constructor(subject: Subject) {
    const { base, station } = subject.settings;
    this.subject = subject;
    this.events = new EventLog(subject.isLive);
    this.base = base && new BaseTally();
    this.claims = subject.claim && new ClaimTally();
    this.survey = station && new SurveyTally(station, subject.isLive);
  }

  add(result: CheckedEpoch, time: GpsTime): void {
    const { counts } = this;
    this.from ??= result.time;
    this.to = result.time;
    counts.epochs++;
    this.statuses[result.status]++;
    const alarmed = result.alarms.length > 0 || result.status === "alert";
    if (alarmed) counts.alarms++;
    if (alarmed || result.status !== "unavailable") countIn(this.noises, result.noise);
    this.lastJump = result.lastJump ?? this.lastJump;
    if (result.limitsMet) counts.met++;
    const compared = typeof result.horizontalErrorM === "number";
    if (compared) counts.compared++;
    if (result.misleading) counts.misleading++;
    if (result.hplM !== null) {
      this.hpl.add(result.hplM);
      this.vpl.add(result.vplM);
      if (result.limitedBy) countIn(this.limitedBy, result.limitedBy);
      if (compared) {
        this.addError("horizontal", result.horizontalErrorM ?? 0, result.hplM);
        this.addError("vertical", Math.abs(result.verticalErrorM ?? 0), result.vplM);
      }
    } else {
      // The text after a semicolon differs from epoch to epoch, so it is left out of the count.
      const [reason] = result.reason.split(";");
      this.reasons.set(reason, (this.reasons.get(reason) ?? 0) + 1);
    }
    this.addSatellites(result);
    this.fit.add(result, this.subject.faults.count);
    this.events.add(result);
    this.base?.add(result);
    this.claims?.add(result);
    this.survey?.add(result, time);
  }

  /** What only the whole run can show, as a place and a problem. */
  closingWarnings(): [string, string][] {
    const { faults, hasTruth, claim } = this.subject;
    const warnings: [string, string][] = [];
    for (const { fault, from, untested } of faults.outcomes()) {
      const where = fault.receiver === "base" ? " at the base" : "";
      const why =
        untested === "excluded"
          ? "was not tested: it was excluded throughout that span"
          : `had no effect: ${untested ? "no epoch came" : "it was never in use"} during that span`;
      if (!from) warnings.push(["injection", `the fault on ${fault.satellite}${where} ${why}`]);
    }
    if (hasTruth && this.counts.compared === 0) warnings.push(["truth", "it covers no epoch that has a position"]);
    if (claim && this.claims?.epochs === 0) warnings.push(["claimed", NO_CLAIM[claim]]);
    const survey = this.survey?.summary();
    if (survey?.doubtful)
      warnings.push([
        "station",
        `the fixes lie about ${surveyOffsetText(survey)}; if the survey is wrong, healthy satellites get the blame`,
      ]);
    return warnings;
  }

  summary(notes: ReadingNotes & Pick<Summary, "stopped">, hasPhase: boolean): Summary {
    const { name, engine, settings, changedSettings, faults } = this.subject;
    const { limits, noises, threats, priors } = settings;
    const expectsMultipath = noises.some(
      ({ name, multipathM }) => name === "urban" || multipathM >= CANYON_MULTIPATH_M,
    );
    const { epochs, alarms, met, compared, misleading, used, grouped } = this.counts;
    const survey = this.survey?.summary() ?? null;
    const regions = { horizontal: { ...this.regions.horizontal }, vertical: { ...this.regions.vertical } };
    const errors = { horizontal: this.horizontal.spread(), vertical: this.vertical.spread(), regions };
    return {
      name,
      engine,
      epochs,
      from: this.from,
      to: this.to,
      statuses: { ...this.statuses },
      reasons: Object.fromEntries(this.reasons),
      alarms,
      hpl: this.hpl.spread(),
      vpl: this.vpl.spread(),
      operation: limits ? { ...limits, icao: Object.values(OPERATIONS).includes(limits), epochsMet: met } : null,
      truth: compared > 0 ? { epochs: compared, usable: this.horizontal.count, misleading, ...errors } : null,
      faults: faults.outcomes(),
      events: this.events.list(),
      eventCount: this.events.count,
      faultEventCount: this.events.count - this.events.droppedCount,
      measurements: { used, ...this.unused },
      noise: { auto: noises.length > 1, epochs: { ...this.noises } },
      carrier: !hasPhase ? "absent" : settings.carrier || settings.base ? "used" : "available",
      threats,
      coveredConstellations: [...SYSTEM_LETTERS].filter((_, system) => priors.constellation[system] > 0),
      lastJump: this.lastJump,
      noiseLooksTooTight: !survey?.doubtful && this.fit.looksTooTight(faults.count, expectsMultipath),
      settings: changedSettings,
      limitedBy: { ...this.limitedBy },
      droppedObservables: { ...this.dropped },
      groupedEpochs: grouped,
      relative: this.base?.summary() ?? null,
      claimed: this.claims?.summary() ?? null,
      survey,
      ...notes,
    };
  }

  private addError(axis: "horizontal" | "vertical", errorM: number, levelM: number): void {
    this[axis].add(errorM);
    this.regions[axis][regionOf(errorM, levelM, this.subject.settings.limits?.[`${axis}M`])]++;
  }

  private addSatellites({ satellites }: EpochResult): void {
    let isGrouped = false;
    let lost: Observable[] | undefined;
    for (let i = 0; i < satellites.length; i++) {
      const { state, dropped, group } = satellites[i];
      if (state === "used") this.counts.used++;
      else countIn(this.unused, state);
      if (group) isGrouped = true;
      if (dropped) lost = [...(lost ?? []), ...dropped];
    }
    if (isGrouped) this.counts.grouped++;
    if (lost) for (const observable of new Set(lost)) countIn(this.dropped, observable);
  }
}
