// A RINEX header names the time system of its tags. The ranges show whether it is right.
import { MOSCOW_LEAD_S } from "../../formats/ephemeris-fields.js";
import type { StationHeader } from "../../formats/messages.js";
import type { Navigation } from "../../gnss/navigation.js";
import { addSeconds, BEIDOU_LAG_S, leapSecondsAt, totalSeconds } from "../../gnss/time.js";
import type { SourceEpoch } from "../epochs/source-epoch.js";
import { fitsAt } from "../measure/tracking.js";

/** Of epochs whose ranges fit no time at all, this many are tried. */
const MOST_TRIES = 5;

export class TimeSystemCheck {
  private readonly navigation: Navigation;
  private header: StationHeader | undefined = undefined;
  private shiftS = 0;
  private triesLeft = 0;

  constructor(navigation: Navigation) {
    this.navigation = navigation;
  }

  /** The epoch with its true GPS time. */
  apply(epoch: SourceEpoch, header: StationHeader): SourceEpoch {
    if (header !== this.header) [this.header, this.shiftS, this.triesLeft] = [header, 0, MOST_TRIES];
    if (this.triesLeft > 0) this.judge(epoch, header);
    return this.shiftS === 0 ? epoch : { ...epoch, time: addSeconds(epoch.time, this.shiftS) };
  }

  private judge({ time, satellites, input }: SourceEpoch, header: StationHeader): void {
    const fits = fitsAt(satellites, time, this.navigation);
    if (fits === undefined) return;
    this.triesLeft = fits ? 0 : this.triesLeft - 1;
    if (fits) return;
    const leapS = leapSecondsAt(totalSeconds(time));
    const offsetsS = [leapS, BEIDOU_LAG_S, leapS - BEIDOU_LAG_S, MOSCOW_LEAD_S, MOSCOW_LEAD_S - leapS];
    const shiftsS = [...new Set(offsetsS.flatMap((offsetS) => [offsetS, -offsetS]))].filter((shiftS) =>
      fitsAt(satellites, addSeconds(time, shiftS), this.navigation),
    );
    if (shiftsS.length !== 1) return;
    [this.shiftS, this.triesLeft] = [shiftsS[0], 0];
    const problem = `the ranges show that the time tags are not in the header's time system; they are moved by ${this.shiftS} s`;
    input.warnings.add(header.placeOf("time"), problem);
  }
}
