// A GLONASS satellite's frequency channel is in the observation header and in its navigation record. Where the two
// differ, the Dopplers show which is right.
import type { StationHeader } from "../../formats/messages.js";
import type { Warnings } from "../../formats/warnings.js";
import type { Measurement } from "../../gnss/epoch.js";
import type { Tracked } from "../../gnss/measurement.js";
import type { Navigation } from "../../gnss/navigation.js";
import { glonassL1Hz } from "../../gnss/systems.js";
import { residualNormMps } from "./rate-judge.js";

/** A wrong channel's error grows with the range rate, so an undecided case is tried again after this many epochs. */
const RETRY_EPOCHS = 20;
/** To replace the channel in use, the other must give at most this share of its residuals. The record's is used first. */
const MARGIN = 0.8;

type Measure = (tracked: Tracked[]) => Measurement[];

function withRangesAlone({ observation, signal, orbit }: Tracked): Tracked {
  const signals = observation.signals.map((each) => ({ ...each, dopplerHz: undefined, phaseCycles: undefined }));
  return { observation: { ...observation, signals }, signal: signals[observation.signals.indexOf(signal)], orbit };
}

export class ChannelCheck {
  private readonly navigation: Navigation;
  private readonly warnings: Warnings;
  private headerWins = false;
  private waitEpochs = 0;
  private disputes = 0;
  /** Satellites in view that share a channel, which true ones never do, and whose Dopplers have shown it wrong. */
  private readonly unknown = new Set<string>();
  private sharingWaitEpochs = 0;

  constructor(navigation: Navigation, warnings: Warnings) {
    this.navigation = navigation;
    this.warnings = warnings;
  }

  /** The satellites, each with the channel in which its Doppler and phase are counted. */
  apply(tracked: Tracked[], header: StationHeader, timeS: number, measure: Measure): Tracked[] {
    const { channels } = header;
    if (channels.size === 0) return this.withoutShared(tracked, timeS, measure);
    const isDisputed = ({ observation: { id }, orbit }: Tracked): boolean =>
      id[0] === "R" && channels.has(id) && glonassL1Hz(channels.get(id) as number) !== orbit.frequencyHz;
    const disputed = tracked.filter(isDisputed);
    if (disputed.length === 0) return tracked;
    const asHeader = tracked.map((t) =>
      isDisputed(t) ? { ...t, observation: { ...t.observation, channel: channels.get(t.observation.id) } } : t,
    );
    if (--this.waitEpochs <= 0 || disputed.length !== this.disputes) {
      [this.waitEpochs, this.disputes] = [RETRY_EPOCHS, disputed.length];
      const [headerMps, recordMps] = [asHeader, tracked].map((each) => residualNormMps(measure(each)));
      this.headerWins = this.headerWins ? !(recordMps < MARGIN * headerMps) : headerMps < MARGIN * recordMps;
      const verdict = this.headerWins ? "the Dopplers bear out the header" : "the record's is used";
      const problem = `the channel of ${disputed[0].observation.id} is not that of its navigation record; ${verdict}`;
      this.warnings.add(header.placeOf("channels"), problem, verdict);
    }
    return this.headerWins ? asHeader : tracked;
  }

  /** With no header to put a channel right, what is counted in its cycles is left out. */
  private withoutShared(tracked: Tracked[], timeS: number, measure: Measure): Tracked[] {
    const { unknown } = this;
    const glonass = tracked.filter(({ observation }) => observation.id[0] === "R");
    const sharing = glonass.filter((t) => glonass.some((o) => o !== t && o.orbit.frequencyHz === t.orbit.frequencyHz));
    const ids = sharing.map(({ observation }) => observation.id);
    const isNew = ids.some((id) => !unknown.has(id));
    if (isNew && (unknown.size > 0 || --this.sharingWaitEpochs <= 0)) {
      this.sharingWaitEpochs = RETRY_EPOCHS;
      const residualOf = (each: Tracked[]): number => residualNormMps(measure(each));
      if (unknown.size > 0 || 2 * residualOf(tracked.filter((t) => !sharing.includes(t))) < residualOf(tracked)) {
        for (const id of ids) unknown.add(id);
        const problem = `the records give ${ids[0]} and another satellite in view one channel, which the Dopplers contradict; such satellites' Doppler and phase are left out`;
        this.warnings.add(this.navigation.recordsAt(ids[0], timeS)[0].place ?? "navigation", problem, "shared channel");
      }
    }
    return unknown.size > 0 ? tracked.map((t) => (unknown.has(t.observation.id) ? withRangesAlone(t) : t)) : tracked;
  }
}
