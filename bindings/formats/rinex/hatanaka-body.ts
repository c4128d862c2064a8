// Compact RINEX 1.0 and 3.0 (Hatanaka, "A compression format and tools for GNSS observation data", 2008).
//
// An epoch is a line of text differences, a line for the receiver clock, and a line for each satellite. A value is
// `order&number` where an arc begins and a difference of that order afterwards, in thousandths.
import { type GpsTime, secondsBetween, TAG_SLACK_S } from "../../gnss/time.js";
import { isBlank } from "../fields.js";
import { type EpochLine, ObservationBody, type Row } from "./observation-body.js";
import { satelliteAt } from "./rinex.js";

const MAX_ORDER = 9;
/** For each type: the arc's order (−1 for none), the order reached so far, the value, its differences, and loss of lock. */
const ARC = 4 + MAX_ORDER;
const LOCK = ARC - 1;
const SPACE = 32;
const AMPERSAND = 38;
const MINUS = 45;
const CLOCK_LINE = /^(\d&)?(-?\d+)? *$/;
/** For RINEX 4.02, the clock line also carries the picoseconds of the time tag. */
const CLOCK_AND_PICOSECONDS = /^(\d&)?(-?\d+)?( [\d &]{0,5})? *$/;
/** From one epoch line to the next, the year and month seldom change, so the differences begin with spaces. */
const SAME_MONTH = " ".repeat(7);

interface Arcs extends Row {
  readonly state: Float64Array;
}

/** A space keeps the old character, and `&` stands for a new space. */
function patch(previous: string, changes: string): string {
  let text = "";
  let kept = 0;
  const old = previous.padEnd(changes.length);
  for (let i = 0; i < changes.length; i++) {
    if (changes[i] === " ") continue;
    text += old.slice(kept, i) + (changes[i] === "&" ? " " : changes[i]);
    kept = i + 1;
  }
  return text + old.slice(kept);
}

/** NaN unless `text[start, end)` is a whole number. */
function integerAt(text: string, start: number, end: number): number {
  const negative = text.charCodeAt(start) === MINUS;
  let i = negative ? start + 1 : start;
  let value = i < end && end - i <= 15 ? 0 : Number.NaN;
  for (; i < end; i++) {
    const digit = text.charCodeAt(i) - 48;
    value = digit >= 0 && digit <= 9 ? value * 10 + digit : Number.NaN;
  }
  return negative ? -value : value;
}

/** Takes one field into the arc at `at`, and returns the value. NaN, and no arc, if the field makes no sense. */
function advance(state: Float64Array, at: number, text: string, start: number, end: number): number {
  const begins = text.charCodeAt(start + 1) === AMPERSAND && start + 1 < end;
  const number = integerAt(text, begins ? start + 2 : start, end);
  if (begins) {
    state[at] = integerAt(text, start, start + 1);
    state[at + 1] = -1;
  }
  if (!(state[at] >= 0) || Number.isNaN(number)) {
    state[at] = -1;
    return Number.NaN;
  }
  const order = Math.min(state[at], state[at + 1] + 1) | 0;
  state[at + 1] = order;
  state[at + 2 + order] = number;
  for (let k = at + 1 + order; k >= at + 2; k--) state[k] += state[k + 1];
  return state[at + 2];
}

/**
 * {@link advance} for nearly every field: a short third difference with a space after it, read in one pass.
 * Returns where the next field starts, or 0, having changed nothing, for any other field.
 */
function advanceUsual(state: Float64Array, at: number, text: string, start: number): number {
  if (state[at] !== 3 || state[at + 1] !== 3 || start >= text.length) return 0;
  const negative = text.charCodeAt(start) === MINUS;
  const first = negative ? start + 1 : start;
  const limit = Math.min(first + 9, text.length);
  let value = 0;
  for (let i = first; i < limit; i++) {
    const digit = text.charCodeAt(i) - 48;
    if (digit >= 0 && digit <= 9) value = (value * 10 + digit) | 0;
    else if (digit !== SPACE - 48 || i === first) return 0;
    else {
      state[at + 5] = negative ? 0 - value : value;
      state[at + 4] += state[at + 5];
      state[at + 3] += state[at + 4];
      state[at + 2] += state[at + 3];
      return i + 1;
    }
  }
  return 0;
}

export class HatanakaBody extends ObservationBody<Arcs> {
  /** The last epoch line in full. Undefined while the differences cannot be followed. */
  private epochText: string | undefined = undefined;
  private epoch: EpochLine | undefined = undefined;
  private previousTime: GpsTime | undefined = undefined;
  private ids: string[] = [];
  /** −1 for the clock line, then the index of each satellite. */
  private row = 0;
  /** Whether the epoch so far is only blank lines, as at the end of an edited file. */
  private blank = true;
  private arcs = new Map<string, Arcs>();
  private previousArcs = new Map<string, Arcs>();

  line(text: string): void {
    const modern = this.header.version >= 3;
    const fresh = text[0] === (modern ? ">" : "&");
    if (this.eventLines > 0) {
      this.readEventLine(text);
    } else if (fresh) {
      if (this.epoch && !this.blank)
        this.file.warn("the epoch before this line has fewer rows than it announced, and is dropped");
      this.arcs.clear();
      this.open(patch("", text), false);
    } else if (this.epoch) {
      this.readRow(text, this.epoch);
    } else if (this.epochText !== undefined && !(modern && text[0] === "&")) {
      this.open(patch(this.epochText, text), isBlank(text));
    } else if (this.epochText === undefined && !isBlank(text)) {
      this.file.warn("a line that depends on a damaged epoch is skipped");
    }
  }

  end(): void {
    if (this.epoch && !this.blank) this.warnCut();
  }

  protected storedOf({ state }: Arcs, slot: number): number {
    return state[ARC * slot] >= 0 ? state[ARC * slot + 2] / 1000 : Number.NaN;
  }

  protected lockDigitOf({ state }: Arcs, slot: number): number {
    return Math.max(0, state[ARC * slot + LOCK]);
  }

  private lose(): void {
    this.file.warn("the compact data is damaged; epochs are lost until the file next starts its differences afresh");
    this.epoch = this.epochText = undefined;
  }

  private open(text: string, blank: boolean): void {
    const epoch = this.epochLineOf(text);
    this.epoch = undefined;
    this.epochText = text;
    this.blank = blank;
    if (epoch && epoch.flag >= 2) {
      this.eventLines = epoch.count;
      return;
    }
    const first = this.header.version >= 3 ? 41 : 32;
    const ids = Array.from({ length: epoch?.count ?? 0 }, (_, i) =>
      satelliteAt(text, first + 3 * i, this.header.defaultSystem),
    );
    if (!epoch || ids.includes(undefined)) {
      this.lose();
      return;
    }
    this.begin();
    this.epoch = epoch;
    this.ids = ids as string[];
    this.row = -1;
    [this.previousArcs, this.arcs] = [this.arcs, this.previousArcs];
    this.arcs.clear();
  }

  private readRow(text: string, epoch: EpochLine): void {
    this.blank &&= isBlank(text);
    // The receiver clock offset is not needed, but a line that is not one shows that a line has been lost.
    if (this.row < 0 && !(this.header.version > 4.01 ? CLOCK_AND_PICOSECONDS : CLOCK_LINE).test(text)) {
      this.lose();
      return;
    }
    if (this.row >= 0 && text.startsWith(SAME_MONTH) && this.isNextEpochLine(text, epoch)) {
      this.lose();
      return;
    }
    if (this.row >= 0) this.readSatellite(this.ids[this.row], text);
    if (++this.row < this.ids.length) return;
    if (!this.blank) this.deliver(epoch);
    this.previousTime = epoch.time;
    this.epoch = undefined;
  }

  /**
   * Rows have no names, so after a lost row each later one goes to the wrong satellite, and the next epoch's line is
   * taken for the last. It is told from a row by its time, which must be one interval on.
   */
  private isNextEpochLine(text: string, { time }: EpochLine): boolean {
    const { previousTime, epochText = "" } = this;
    const next = this.epochLineOf(patch(epochText, text))?.time;
    if (!previousTime || !time || !next) return false;
    const stepS = secondsBetween(time, next);
    return stepS > 0 && Math.abs(stepS - secondsBetween(previousTime, time)) < TAG_SLACK_S;
  }

  private readSatellite(id: string, text: string): void {
    const columns = this.header.columnsOf(id[0]);
    if (!columns) {
      this.file.warn("a row names no satellite of a system in the header, and is skipped");
      return;
    }
    const { indices } = columns;
    let arcs = this.previousArcs.get(id);
    // A satellite listed twice must not take both rows into one arc.
    const repeated = this.arcs.has(id);
    if (arcs?.columns !== columns) arcs = { id, columns, state: new Float64Array(ARC * indices.length).fill(-1) };
    else if (repeated) arcs = { id, columns, state: arcs.state.slice() };
    if (!repeated) this.arcs.set(id, arcs);
    this.rows.push(arcs);
    const { state } = arcs;
    const fields = columns.hasPhase ? columns.total : (indices[indices.length - 1] ?? -1) + 1;
    let start = 0;
    for (let field = 0, slot = 0; field < fields; field++) {
      const isWanted = slot < indices.length && field === indices[slot];
      const next = isWanted ? advanceUsual(state, ARC * slot, text, start) : 0;
      if (next > 0) {
        start = next;
        slot++;
        continue;
      }
      let end = start;
      while (end < text.length && text.charCodeAt(end) !== SPACE) end++;
      if (isWanted) {
        // Nothing shows whether the last number of a file without a final line end is whole.
        const doubtful = end >= text.length && this.file.unterminated;
        const value = advance(state, ARC * slot++, text, start, doubtful ? start : end);
        if (Number.isNaN(value) && start < end) {
          this.file.warn(
            doubtful
              ? "the file's last number may be cut short, and is taken as missing"
              : "a damaged observation is taken as missing",
          );
        }
      }
      start = end + 1;
    }
    if (columns.hasPhase) this.readLockDigits(arcs, text, start);
  }

  /** After the numbers come two digits for each type, as text differences. Version 1 blanks those of a missing value. */
  private readLockDigits({ columns, state }: Arcs, text: string, start: number): void {
    for (let i = 0; i < columns.signals.length; i++) {
      const slot = columns.signals[i].phase;
      if (slot < 0) continue;
      const at = start + 2 * columns.indices[slot];
      // Reading past a string's end is slow.
      const code = at < text.length ? text.charCodeAt(at) : SPACE;
      if (code === AMPERSAND || (this.header.version < 3 && state[ARC * slot] < 0)) state[ARC * slot + LOCK] = 0;
      else if (code >= 48 && code <= 57) state[ARC * slot + LOCK] = code - 48;
    }
  }
}
