// A GLONASS satellite's frequency channel is in the observation header and in its navigation record. Where the two
// differ, the Dopplers show which is right.
import type { StationHeader } from "../formats/messages.js";
import type { Warnings } from "../formats/warnings.js";
import type { Measurement } from "../gnss/epoch.js";
import type { Tracked } from "../gnss/measurement.js";
import { glonassL1Hz } from "../gnss/systems.js";
import { misfitMps } from "./rate-judge.js";

/** A wrong channel shows in proportion to the rate, so a dispute is tried again after this many epochs. */
const RETRY_EPOCHS = 20;
/** One must fit this much better to overrule the other. The satellite's own word stands at first. */
const MARGIN = 0.8;

export class ChannelCheck {
  private readonly warnings: Warnings;
  private headerWins = false;
  private waitEpochs = 0;
  private disputes = 0;

  constructor(warnings: Warnings) {
    this.warnings = warnings;
  }

  /** The satellites, each with the channel in which its Doppler and phase are counted. */
  apply(tracked: Tracked[], header: StationHeader, measure: (tracked: Tracked[]) => Measurement[]): Tracked[] {
    const { channels } = header;
    const isDisputed = ({ observation: { id }, orbit }: Tracked): boolean =>
      id[0] === "R" && channels.has(id) && glonassL1Hz(channels.get(id) as number) !== orbit.frequencyHz;
    const disputed = tracked.filter(isDisputed);
    if (disputed.length === 0) return tracked;
    const asHeader = tracked.map((t) =>
      isDisputed(t) ? { ...t, observation: { ...t.observation, channel: channels.get(t.observation.id) } } : t,
    );
    if (--this.waitEpochs <= 0 || disputed.length !== this.disputes) {
      [this.waitEpochs, this.disputes] = [RETRY_EPOCHS, disputed.length];
      const [headerMps, recordMps] = [asHeader, tracked].map((each) => misfitMps(measure(each)));
      this.headerWins = this.headerWins ? !(recordMps < MARGIN * headerMps) : headerMps < MARGIN * recordMps;
      const verdict = this.headerWins ? "the Dopplers bear out the header" : "the record's is used";
      const problem = `the channel of ${disputed[0].observation.id} is not that of its navigation record; ${verdict}`;
      this.warnings.add(header.placeOf("channels"), problem, verdict);
    }
    return this.headerWins ? asHeader : tracked;
  }
}
