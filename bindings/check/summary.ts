import type { NoiseName } from "../monitor/noise/presets.js";
import type { AlertLimits } from "../monitor/options.js";
import type { EpochResult, Limitation, Observable, SatelliteUse } from "../monitor/result.js";
import type { ThreatsName } from "../monitor/threats.js";
import type { ReadingNotes } from "../receiver/recording.js";
import type { ClaimSummary, RelativeSummary } from "./base-tally.js";
import type { IntegrityEvent } from "./events.js";
import type { FaultOutcome } from "./fault-watch.js";
import type { StanfordRegions } from "./regions.js";
import type { Spread } from "./spread.js";
import type { SurveyOffset } from "./survey.js";

export type { Spread };

export interface Summary extends ReadingNotes {
  /** The marker's name, or else the first file's. */
  readonly name: string;
  readonly engine: string;
  readonly epochs: number;
  /** The GPS time of the first epoch. Null if there was none. */
  readonly from: string | null;
  readonly to: string | null;
  readonly statuses: Readonly<Record<EpochResult["status"], number>>;
  /** For the epochs in `alert` or `unavailable`, how many had each reason. */
  readonly reasons: Readonly<Record<string, number>>;
  /** Epochs in which a test failed. */
  readonly alarms: number;
  /** The protection levels. Null if no epoch was usable. */
  readonly hpl: Spread | null;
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
    readonly regions: { readonly horizontal: StanfordRegions; readonly vertical: StanfordRegions };
  } | null;
  readonly faults: readonly FaultOutcome[];
  /** The first thousand events, or of a live input the latest thousand. */
  readonly events: readonly IntegrityEvent[];
  /** How many there were in all. */
  readonly eventCount: number;
  /** How many of those were exclusions and alerts. */
  readonly faultEventCount: number;
  /** How many measurements were used, and how many dropped for each reason. */
  readonly measurements: Readonly<Partial<Record<SatelliteUse, number>>>;
  /** How many of the tested epochs ran under each noise model, and whether the monitor chose it. */
  readonly noise: { readonly auto: boolean; readonly epochs: Readonly<Partial<Record<NoiseName, number>>> };
  /** Most epochs alarm; or, under a model narrower than `urban`, most exclude and several satellites are blamed. */
  readonly noiseLooksTooTight: boolean;
  /** Whether carrier phases were used; or the recording lists some, which the option `carrier` would use; or it has none. */
  readonly carrier: "used" | "available" | "absent";
  readonly threats: ThreatsName;
  /** The letters of the constellations whose faults as a whole the levels cover. */
  readonly coveredConstellations: readonly string[];
  /** As in the last epoch that had one. */
  readonly lastJump: EpochResult["lastJump"];
  /** The options that differ from their defaults, with a configuration file's keys. */
  readonly settings: Readonly<Record<string, unknown>>;
  /** How many usable epochs had each cause as the largest in their levels' width. */
  readonly limitedBy: Readonly<Partial<Record<Limitation, number>>>;
  /** In how many epochs a satellite was in use without each observable. */
  readonly droppedObservables: Readonly<Partial<Record<Observable, number>>>;
  /** In how many epochs satellites shared filters, so that their λ was a group's. */
  readonly groupedEpochs: number;
  /** Null without a base. With one, positions and levels are relative to it, except in `single` solutions. */
  readonly relative: RelativeSummary | null;
  /** Null unless a claimed position was to be checked. */
  readonly claimed: ClaimSummary | null;
  /** Where the fixes lie from the station's survey. Null without a survey or a fix. */
  readonly survey: SurveyOffset | null;
  /** Only if an error or a signal ended the run before the end of its input: why. */
  readonly stopped?: string;
  /** Only if some inputs were damaged, so that an unknown part of them is missing: their names. */
  readonly cutShort?: readonly string[];
}
