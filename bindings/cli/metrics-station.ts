import type { SurveyOffset } from "../check/survey.js";
import { parseTime, toUtcDate } from "../gnss/time.js";
import type { EpochResult } from "../monitor/result.js";
import { type StationState, stateOf } from "../network/state.js";
import type { Family, Sample } from "./metrics-text.js";

const STATUSES = ["ok", "excluded", "alert", "unavailable"] as const;
const NO_DATA = {
  time: "",
  status: "unavailable",
  hplM: null,
  vplM: null,
  excluded: [],
  satellitesTracked: 0,
  satellitesUsed: 0,
  alarms: 0,
} as const;

export class StationMetrics {
  state: StationState = NO_DATA;
  /** Of the last epoch that really came. */
  time: string | undefined;
  heardMs = performance.now();
  reconnections = 0;
  exclusions = 0;
  survey: SurveyOffset | null = null;
  readonly epochs = { ok: 0, excluded: 0, alert: 0, unavailable: 0 };
  private lastExcluded: readonly string[] = [];

  add(epoch: EpochResult): void {
    this.set(stateOf(epoch));
  }

  set(state: StationState): void {
    this.state = state;
    if (state.satellitesTracked === 0) return;
    this.time = state.time;
    this.heardMs = performance.now();
    this.epochs[state.status]++;
    for (const id of state.excluded) if (!this.lastExcluded.includes(id)) this.exclusions++;
    this.lastExcluded = state.excluded;
  }

  /** The station is no longer checked, so its last status must not stand. */
  stopped(): void {
    this.state = NO_DATA;
  }

  reconnected(): void {
    this.reconnections++;
  }
}

export function stationFamilies(stations: ReadonlyMap<string, StationMetrics>): Family[] {
  const family = (name: string, help: string, read: (s: StationMetrics) => number | undefined | Sample[]): Family => ({
    name,
    help,
    samples: [...stations].flatMap(([station, metrics]) => {
      const value = read(metrics) ?? [];
      const samples: Sample[] = typeof value === "number" ? [[{}, value]] : value;
      return samples.map(([labels, number]): Sample => [{ station, ...labels }, number]);
    }),
  });
  const unbounded = Number.POSITIVE_INFINITY;
  return [
    family("status", "1 for the status of the latest epoch, and 0 for the others.", ({ state }) =>
      STATUSES.map((status) => [{ status }, Number(status === state.status)]),
    ),
    family("hpl_meters", "Horizontal protection level; +Inf while there is none.", (s) => s.state.hplM ?? unbounded),
    family("vpl_meters", "Vertical protection level; +Inf while there is none.", (s) => s.state.vplM ?? unbounded),
    family("satellites_tracked", "Satellites in the latest epoch.", (s) => s.state.satellitesTracked),
    family("satellites_used", "Satellites in the position.", (s) => s.state.satellitesUsed),
    family("satellites_excluded", "Satellites that the monitor has removed.", (s) => s.state.excluded.length),
    family("excluded", "1 for each satellite that the monitor has removed.", ({ state }) =>
      state.excluded.map((satellite) => [{ satellite }, 1]),
    ),
    family("exclusions_total", "Times that a satellite has been removed.", (s) => s.exclusions),
    family("epochs_total", "Epochs checked, by status.", ({ epochs }) =>
      STATUSES.map((status) => [{ status }, epochs[status]]),
    ),
    family(
      "data_age_seconds",
      "Time since the latest epoch came or, before the first, since the start.",
      (s) => Math.round(performance.now() - s.heardMs) / 1000,
    ),
    family("epoch_timestamp_seconds", "The latest epoch's own time, as Unix time.", (s) => {
      const time = s.time === undefined ? undefined : parseTime(s.time);
      return time && toUtcDate(time).getTime() / 1000;
    }),
    family("reconnections_total", "Times that a link has been tried again.", (s) => s.reconnections),
    family("survey_offset_meters", "How far the fixes lie from the surveyed position.", (s) => s.survey?.distanceM),
    family("survey_doubtful", "1 if that is more than the fixes' errors explain.", ({ survey }) =>
      survey ? Number(survey.doubtful) : undefined,
    ),
  ];
}
