// The figures of a whole run, gathered in constant memory.

import { displace, norm } from "../gnss/frames.js";
import { SYSTEM_LETTERS } from "../gnss/systems.js";
import type { GpsTime } from "../gnss/time.js";
import type { NoiseName } from "../monitor/noise/presets.js";
import { type AlertLimits, OPERATIONS } from "../monitor/options.js";
import { CONSTELLATIONS_DISAGREE } from "../monitor/reasons.js";
import type { EpochResult, SatelliteUse } from "../monitor/result.js";
import type { Settings } from "../monitor/settings.js";
import type { ThreatsName } from "../monitor/threats.js";
import type { ReadingNotes } from "../receiver/recording.js";
import { QuantileSketch } from "../stats/quantiles.js";
import type { CheckedEpoch } from "./checked-epoch.js";
import { EventLog, type IntegrityEvent } from "./events.js";
import type { Injector } from "./fault.js";
import { type FaultOutcome, FaultWatch } from "./fault-watch.js";

/** Fixes scatter by a few metres themselves, so only this many of the survey's standard deviations cast doubt on it. */
const DOUBTFUL_SURVEY_SIGMAS = 10;
/** A model with this much slow error expects reflections, whatever its preset. */
const CANYON_MULTIPATH_M = 16;

/** Over usable epochs. The quantiles are rounded up by at most 0.1 %. */
export interface Spread {
  /** Half the epochs are within it. */
  readonly medianM: number;
  /** 95 % are within it. */
  readonly p95M: number;
  /** The worst. */
  readonly maxM: number;
}

export interface Summary extends ReadingNotes {
  /** The marker's name, or else the first file's. */
  readonly name: string;
  /** The name of the engine that ran. */
  readonly engine: string;
  /** How many there were. */
  readonly epochs: number;
  /** The GPS time of the first. Null if there was none. */
  readonly from: string | null;
  /** That of the last. */
  readonly to: string | null;
  /** How many epochs had each status. */
  readonly statuses: Readonly<Record<EpochResult["status"], number>>;
  /** For the epochs in `alert` or `unavailable`, how many had each reason. */
  readonly reasons: Readonly<Record<string, number>>;
  /** Epochs in which a test failed. */
  readonly alarms: number;
  /** The horizontal protection level. Null if no epoch was usable. */
  readonly hpl: Spread | null;
  /** The vertical one. */
  readonly vpl: Spread | null;
  /** The alert limits, whether they are one of ICAO's, and how many epochs met them. Null without an operation. */
  readonly operation: (AlertLimits & { readonly icao: boolean; readonly epochsMet: number }) | null;
  /** The epochs with a position and a truth, how many were usable, and their errors. Null if there were none. */
  readonly truth: {
    readonly epochs: number;
    readonly usable: number;
    readonly misleading: number;
    readonly horizontal: Spread | null;
    readonly vertical: Spread | null;
  } | null;
  /** What became of each injected fault. */
  readonly faults: readonly FaultOutcome[];
  /** The first thousand events, or of a live input the latest thousand. */
  readonly events: readonly IntegrityEvent[];
  /** How many there were in all. */
  readonly eventCount: number;
  /** How many measurements were used, and how many dropped for each reason. */
  readonly measurements: Readonly<Partial<Record<SatelliteUse, number>>>;
  /** How many of the tested epochs ran under each noise model, and whether the monitor chose it. */
  readonly noise: { readonly auto: boolean; readonly epochs: Readonly<Partial<Record<NoiseName, number>>> };
  /** Most epochs alarm; or, under a model narrower than `urban`, most exclude and several satellites are blamed. */
  readonly noiseLooksTooTight: boolean;
  /** Whether carrier phases were used; or the recording lists some, which the option `carrier` would use; or it has none. */
  readonly carrier: "used" | "available" | "absent";
  /** The threat model. */
  readonly threats: ThreatsName;
  /** The letters of the constellations whose faults as a whole the levels cover. */
  readonly coveredConstellations: readonly string[];
  /** As in the last epoch that had one. */
  readonly lastJump: EpochResult["lastJump"];
}

interface Subject {
  readonly name: string;
  readonly engine: string;
  readonly settings: Settings;
  readonly hasTruth: boolean;
  readonly isLive: boolean;
  readonly injector: Injector;
}

function spreadOf(sketch: QuantileSketch): Spread | null {
  return sketch.count > 0 ? { medianM: sketch.quantile(0.5), p95M: sketch.quantile(0.95), maxM: sketch.max } : null;
}

export class Summariser {
  private readonly subject: Subject;
  private readonly statuses = { ok: 0, excluded: 0, alert: 0, unavailable: 0 };
  private readonly counts = {
    epochs: 0,
    alarms: 0,
    met: 0,
    compared: 0,
    misleading: 0,
    noisy: 0,
    troubled: 0,
    tested: 0,
    used: 0,
  };
  private readonly dropped = new Map<SatelliteUse, number>();
  private readonly blamed = new Set<string>();
  private readonly singledOut = new Set<string>();
  private readonly hpl = new QuantileSketch();
  private readonly vpl = new QuantileSketch();
  private readonly horizontal = new QuantileSketch();
  private readonly vertical = new QuantileSketch();
  private readonly fromStation = new QuantileSketch();
  private readonly reasons = new Map<string, number>();
  private readonly events: EventLog;
  private readonly watches: FaultWatch[];
  private readonly noises: Partial<Record<NoiseName, number>> = {};
  private lastJump: EpochResult["lastJump"] = null;
  private from: string | null = null;
  private to: string | null = null;

  constructor(subject: Subject) {
    this.events = new EventLog(subject.isLive);
    this.subject = subject;
    this.watches = subject.injector.injections.map((injection) => new FaultWatch(injection));
  }

  /** What only the whole run can show, as a place and a problem. */
  closingWarnings(): [string, string][] {
    const { settings, hasTruth } = this.subject;
    const warnings: [string, string][] = [];
    for (const { fault, from } of this.watches.map((watch) => watch.outcome())) {
      if (!from)
        warnings.push([
          "injection",
          `the fault on ${fault.satellite} had no effect: it was never in use during that span`,
        ]);
    }
    if (hasTruth && this.counts.compared === 0) warnings.push(["truth", "it covers no epoch that has a position"]);
    const offM = this.fromStation.count > 0 ? this.fromStation.quantile(0.5) : 0;
    if (offM > DOUBTFUL_SURVEY_SIGMAS * (settings.station?.sigmaM ?? 1)) {
      warnings.push([
        "station",
        `the fixes lie about ${Math.round(offM)} m from its position; if that is wrong, healthy satellites get the blame`,
      ]);
    }
    return warnings;
  }

  add(result: CheckedEpoch, time: GpsTime): void {
    const { counts } = this;
    this.from ??= result.time;
    this.to = result.time;
    counts.epochs++;
    this.statuses[result.status]++;
    const alarmed = result.alarms.length > 0 || result.status === "alert";
    if (alarmed) counts.alarms++;
    if (alarmed || result.status !== "unavailable") {
      counts.tested++;
      this.noises[result.noise] = (this.noises[result.noise] ?? 0) + 1;
    }
    if (result.status === "excluded") {
      for (const { suspect } of result.alarms)
        if (suspect.length > 1 && this.singledOut.size < 10) this.singledOut.add(suspect);
    }
    // A constellation that disagrees with the others is no sign of noise, unless its satellites went one by one.
    const ofConstellation =
      (result.excludedConstellations.length > 0 || result.reason?.startsWith(CONSTELLATIONS_DISAGREE)) &&
      !this.areMany(this.singledOut);
    if (alarmed && !ofConstellation) counts.noisy++;
    if ((alarmed || result.status === "excluded") && !ofConstellation) counts.troubled++;
    this.lastJump = result.lastJump ?? this.lastJump;
    if (result.limitsMet) counts.met++;
    for (const { suspect } of result.alarms) if (this.blamed.size < 10) this.blamed.add(suspect);
    for (let i = 0; i < result.satellites.length; i++) {
      const { state } = result.satellites[i];
      if (state === "used") counts.used++;
      else this.dropped.set(state, (this.dropped.get(state) ?? 0) + 1);
    }
    const compared = typeof result.horizontalErrorM === "number";
    if (compared) counts.compared++;
    if (result.misleading) counts.misleading++;
    if (result.hplM !== null) {
      this.hpl.add(result.hplM);
      this.vpl.add(result.vplM);
      if (compared) {
        this.horizontal.add(result.horizontalErrorM ?? 0);
        this.vertical.add(Math.abs(result.verticalErrorM ?? 0));
      }
    } else {
      // What follows a semicolon is particular to the epoch.
      const [reason] = result.reason.split(";");
      this.reasons.set(reason, (this.reasons.get(reason) ?? 0) + 1);
    }
    const { station } = this.subject.settings;
    if (station && result.ecefM) this.fromStation.add(norm(displace(result.ecefM, station.ecefM, -1)));
    this.events.add(result);
    const { injections } = this.subject.injector;
    // A fault can be injected while the run goes on.
    while (this.watches.length < injections.length) this.watches.push(new FaultWatch(injections[this.watches.length]));
    for (const watch of this.watches) watch.add(result, time);
  }

  summary(notes: ReadingNotes, hasPhase: boolean): Summary {
    const { name, engine, settings } = this.subject;
    const { limits, noises, threats, priors } = settings;
    // In a street canyon some satellite is nearly always excluded, and rightly.
    const expectsReflections = noises.some(
      ({ name, multipathM }) => name === "urban" || multipathM >= CANYON_MULTIPATH_M,
    );
    const { epochs, alarms, met, compared, misleading, noisy, troubled, tested, used } = this.counts;
    const errors = { horizontal: spreadOf(this.horizontal), vertical: spreadOf(this.vertical) };
    return {
      name,
      engine,
      epochs,
      from: this.from,
      to: this.to,
      statuses: { ...this.statuses },
      reasons: Object.fromEntries(this.reasons),
      alarms,
      hpl: spreadOf(this.hpl),
      vpl: spreadOf(this.vpl),
      operation: limits ? { ...limits, icao: Object.values(OPERATIONS).includes(limits), epochsMet: met } : null,
      truth: compared > 0 ? { epochs: compared, usable: this.horizontal.count, misleading, ...errors } : null,
      faults: this.watches.map((watch) => watch.outcome()),
      events: this.events.list(),
      eventCount: this.events.count,
      measurements: { used, ...Object.fromEntries(this.dropped) },
      noise: { auto: noises.length > 1, epochs: { ...this.noises } },
      carrier: !hasPhase ? "absent" : settings.carrier ? "used" : "available",
      threats,
      coveredConstellations: [...SYSTEM_LETTERS].filter((_, system) => priors.constellation[system] > 0),
      lastJump: this.lastJump,
      noiseLooksTooTight:
        noisy > tested / 2 || (troubled > tested / 2 && this.areMany(this.blamed) && !expectsReflections),
      ...notes,
    };
  }

  private areMany(suspects: ReadonlySet<string>): boolean {
    return suspects.size > Math.max(2, this.subject.injector.injections.length);
  }
}
