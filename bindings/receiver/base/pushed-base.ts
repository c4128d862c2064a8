// A base whose bytes a program pushes, at any pace beside the rover's.
import type { Vector3 } from "../../gnss/frames.js";
import type { GpsTime } from "../../gnss/time.js";
import { PushedInput } from "../inputs/pushed-input.js";
import type { Shared } from "../inputs/shared.js";
import { BaseStation } from "./base-station.js";

const NAME = "base";
const PIECE_BYTES = 1 << 12;
/** Bytes that are far ahead of the rover wait undecoded, which takes a thirtieth of the memory. Some hours fit. */
const MOST_WAITING_BYTES = 32 << 20;

export class PushedBase {
  readonly station: BaseStation;
  private readonly input: PushedInput;
  private readonly waiting: Uint8Array[] = [];
  private waitingBytes = 0;

  constructor(positionM: Vector3 | undefined, shared: Shared) {
    this.station = new BaseStation(NAME, positionM, shared.choices.asLive, shared.warnings);
    this.input = new PushedInput(NAME, shared, (epoch) => this.station.add(epoch));
  }

  push(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length; at += PIECE_BYTES) {
      // The caller may fill its buffer again.
      const piece = new Uint8Array(bytes.subarray(at, at + PIECE_BYTES));
      this.waiting.push(piece);
      this.waitingBytes += piece.length;
      this.decode();
    }
  }

  /** Gives the station the epochs that are due by a time of the rover's. */
  reach(time: GpsTime): void {
    this.input.stream.followRover();
    this.station.advanceTo(time);
    this.decode(time);
    this.station.warnIfUnpaired(time);
  }

  private decode(time?: GpsTime): void {
    const { station, waiting } = this;
    const hasRoom = (): boolean => !station.queue.isFull && !this.input.stream.calendar.isFilling;
    while (waiting.length > 0 && (hasRoom() || this.waitingBytes > MOST_WAITING_BYTES)) {
      const piece = waiting.shift() as Uint8Array;
      this.waitingBytes -= piece.length;
      this.input.push(piece);
      if (time) station.advanceTo(time);
    }
  }
}
