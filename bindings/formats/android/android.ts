// Android's raw measurements, as GnssLogger and its kin write them: one row for each signal, epoch after epoch.
import { quote } from "../../errors.js";
import type { Signal } from "../../gnss/observation.js";
import type { LineDecoder, MessageSink } from "../messages.js";
import { type EpochClock, PhoneClock } from "./clock.js";
import { type Column, HEADING, RawRow, unusableLog } from "./rows.js";
import {
  flightOf,
  hertzPerUnit,
  type Identity,
  identityOf,
  isSearching,
  lacksSlot,
  NO_SIGMA,
  signalOf,
} from "./signal.js";

const LONG_COLUMNS: readonly Column[] = ["FullBiasNanos", "ReceivedSvTimeNanos"];
/**
 * The first few digits of a count of nanoseconds. The fifteen that a spreadsheet keeps at best are harmless: an error in
 * the bias moves tag and ranges alike, as any receiver's clock does.
 */
const ROUNDED = /^-?(\d(\.\d{0,9})?e\+?0?1\d|\d{1,10}0{9,})$/i;

export function isAndroidLog(head: string): boolean {
  return (HEADING.test(head) && /Svid/i.test(head)) || /^# Header Description:|^Raw,\d+,\d+,/m.test(head);
}

type Satellites = Map<string, { id: string; channel: number | undefined; signals: Signal[] }>;

/** If an epoch has this many ranges and every sigma is too large, the sigmas are probably in another unit. */
const LEAST_DOUBTFUL = 5;

const DUTY_CYCLE_EPOCHS = 5;
const DUTY_CYCLING =
  "the phone's clock restarts at every epoch, because duty cycling switches its receiver off, so there is no unbroken " +
  `carrier phase; switch on "Force full GNSS measurements" in Android's developer options`;

class AndroidDecoder implements LineDecoder {
  private readonly sink: MessageSink;
  private readonly row = new RawRow();
  private readonly clock = new PhoneClock();
  /** The TimeNanos of the open epoch, as written. */
  private tag: string | undefined = undefined;
  private epoch: EpochClock | undefined = undefined;
  private rows = 0;
  /** How many epochs in a row have had a new clock. */
  private restarts = 0;
  private readonly satellites: Satellites = new Map();
  /** Those whose sigma says that the phone is searching. */
  private readonly doubtful: Satellites = new Map();
  /** The signals that have a phase in the open epoch, and in the one before. */
  private phases = new Set<string>();
  private phasesBefore = new Set<string>();
  private firstProblem: string | undefined = undefined;
  private hasEpochs = false;
  /** How many ranges of each kind the whole log has had. */
  private possible = 0;
  private impossible = 0;

  constructor(sink: MessageSink) {
    this.sink = sink;
  }

  line(text: string): void {
    const { row } = this;
    if (!row.read(text)) return;
    const { damage } = row;
    const problem = damage ? `a Raw row ${damage}` : this.take();
    this.firstProblem ??= problem;
    if (problem) this.sink.warn(`${problem}, and is skipped`, damage && "damaged Raw row");
  }

  end(): void {
    this.close();
    if (this.hasEpochs) return;
    if (this.firstProblem) throw unusableLog(`the Android log has no epoch that can be used: ${this.firstProblem}`);
    throw unusableLog('the Android log has no Raw rows with a range; switch on "Measurements" in the logger');
  }

  /**
   * Refuses a log that a spreadsheet has rounded. A value may be round by chance, so most ranges must be impossible.
   */
  private refuseIfRounded(): void {
    const column = LONG_COLUMNS.find((column) => ROUNDED.test(this.row.text(column)));
    if (!column || this.impossible < 3 || this.impossible <= this.possible) return;
    const problem = `${column} is ${quote(this.row.text(column))}, which has been rounded, as happens in a spreadsheet`;
    throw unusableLog(`${problem}; use the file that the phone wrote`);
  }

  /** Adds the row to its epoch, or says why not. */
  private take(): string | undefined {
    const { row } = this;
    if (row.text("TimeNanos") !== this.tag || !this.epoch) {
      this.close();
      this.tag = row.text("TimeNanos");
      this.epoch = this.clock.read(row);
      if (!this.epoch) return "a row is from before the phone knew GPS time (FullBiasNanos), which takes a fix";
      if (!this.epoch.continuous) this.phasesBefore.clear();
      this.restarts = this.epoch.continuous ? 0 : this.restarts + 1;
      if (this.restarts === DUTY_CYCLE_EPOCHS) this.sink.warn(DUTY_CYCLING);
    }
    this.rows++;
    if (lacksSlot(row)) return "a GLONASS row names a channel instead of a satellite";
    const identity = identityOf(row);
    if (!identity) return "a row is of an unknown system, satellite or frequency";
    const flightNs = flightOf(row, identity.id[0], this.epoch.nanosOfWeek);
    if (flightNs === undefined) return undefined;
    if (isSearching(row)) {
      if (flightNs > 0 && row.number("ReceivedSvTimeUncertaintyNanos") < NO_SIGMA)
        this.add(this.doubtful, identity, flightNs);
      return undefined;
    }
    if (hertzPerUnit(row.number("CarrierFrequencyHz")) > 1)
      this.sink.warn("CarrierFrequencyHz is not in hertz, and is converted");
    if (Number.isNaN(flightNs)) {
      this.impossible++;
      this.refuseIfRounded();
      return "a row has an impossible range";
    }
    this.possible++;
    this.add(this.satellites, identity, flightNs);
    return undefined;
  }

  private add(satellites: Satellites, identity: Identity, flightNs: number): void {
    const { id, code, channel } = identity;
    const satellite = satellites.get(id) ?? { id, channel, signals: [] };
    if (satellite.signals.some((signal) => signal.code === code)) return;
    const signal = signalOf(this.row, identity, flightNs, this.phasesBefore.has(id + code));
    if (signal.phaseCycles !== undefined) this.phases.add(id + code);
    satellite.signals.push(signal);
    satellites.set(id, satellite);
  }

  private close(): void {
    const isDoubted = this.satellites.size === 0 && this.doubtful.size >= LEAST_DOUBTFUL;
    if (isDoubted)
      this.sink.warn("every ReceivedSvTimeUncertaintyNanos of an epoch is over 500, too much for a tight check");
    // One row without a range may be a damaged time, which must not become an epoch.
    if (this.epoch && (this.satellites.size > 0 || this.rows > 1)) {
      this.hasEpochs = true;
      this.sink.message({
        kind: "observations",
        time: this.epoch.time,
        satellites: [...(isDoubted ? this.doubtful : this.satellites).values()],
        last: true,
      });
    }
    this.epoch = undefined;
    this.rows = 0;
    this.satellites.clear();
    this.doubtful.clear();
    this.phasesBefore = this.phases;
    this.phases = new Set();
  }
}

export function androidDecoder(sink: MessageSink): LineDecoder {
  return new AndroidDecoder(sink);
}
