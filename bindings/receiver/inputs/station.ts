// Where an RTCM sender says that its antenna is.
import type { TextPlace } from "../../formats/place.js";
import { displace, isNearEarth, norm, type Vector3 } from "../../gnss/frames.js";
import { fileNameAt } from "./segments.js";

/** A survey is repeated to the last digit. A rover's own fixes never are. */
export const SAME_POSITION_M = 0.001;
/** A stream of positions with no observations must not fill the memory. */
const MOST_CHANGES = 10_000;

/** One RTCM 1005 or 1006. A stream's first stands for the time before any has come, and has no position. */
export interface Statement {
  readonly stationId?: number;
  readonly ecefM?: Vector3;
  next?: Statement;
}

/** What a stream had said of its sender by some place in it. */
export interface Sender {
  /** The id in its observations. */
  readonly stationId?: number;
  readonly statement: Statement;
}

/** An epoch may be sent on long after its bytes, when the stream has already gone on to another station or position. */
export class SenderHistory {
  private readonly changes: { readonly byte: number; readonly sender: Sender }[] = [
    { byte: 0, sender: { statement: {} } },
  ];

  /** @param at As `TextPlace.placeAt` takes it, here and below. */
  observe(stationId: number | undefined, at: number): void {
    const { latest } = this;
    if (stationId !== undefined && stationId !== latest.stationId) this.change({ ...latest, stationId }, at);
  }

  state(stationId: number, ecefM: Vector3, at: number): void {
    if (!isNearEarth(ecefM)) return;
    const { latest } = this;
    latest.statement.next = { stationId, ecefM };
    this.change({ ...latest, statement: latest.statement.next }, at);
  }

  /** The sender at a place in the stream. Earlier senders are dropped, so places must be asked for in order. */
  senderAt(at: number): Sender {
    const { changes } = this;
    while (changes.length > 1 && changes[1].byte <= -at) changes.shift();
    return changes[0].sender;
  }

  private get latest(): Sender {
    return this.changes[this.changes.length - 1].sender;
  }

  private change(sender: Sender, at: number): void {
    if (this.changes.push({ byte: -at, sender }) > MOST_CHANGES) this.changes.shift();
  }
}

export class StationPosition {
  /** How many times it has been stated. */
  count = 0;
  /** Where it was first stated, or first moved. */
  place = "";
  hasMoved = false;
  private first: Vector3 | undefined = undefined;
  /** The same for each of the files that the stream runs through. */
  private readonly byFile = new Map<string, { readonly ecefM: Vector3; count: number; hasMoved: boolean }>();

  /** Undefined if none has come, or if it moves. */
  get ecefM(): Vector3 | undefined {
    return this.hasMoved ? undefined : this.first;
  }

  /** The position that one file has repeated, and never changed. */
  surveyIn(fileName: string): Vector3 | undefined {
    const stated = this.byFile.get(fileName);
    return stated && stated.count > 1 && !stated.hasMoved ? stated.ecefM : undefined;
  }

  add(ecefM: Vector3, input: TextPlace, at: number): void {
    if (!isNearEarth(ecefM)) return;
    const fileName = fileNameAt(input, at);
    const stated = this.byFile.get(fileName) ?? { ecefM, count: 0, hasMoved: false };
    this.byFile.set(fileName, stated);
    stated.count++;
    stated.hasMoved ||= norm(displace(ecefM, stated.ecefM, -1)) > SAME_POSITION_M;
    if (this.hasMoved) return;
    this.count++;
    this.hasMoved = this.first !== undefined && norm(displace(ecefM, this.first, -1)) > SAME_POSITION_M;
    if (!this.first || this.hasMoved) this.place = input.placeAt(at);
    this.first ??= ecefM;
  }
}
