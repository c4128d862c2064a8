// Where an RTCM sender says that its antenna is.
import type { TextPlace } from "../../formats/place.js";
import { displace, isNearEarth, norm, type Vector3 } from "../../gnss/frames.js";

/** A survey is repeated to the last digit. A rover's own fixes never are. */
const SAME_M = 0.001;

export class StationPosition {
  /** How many times it has been stated. */
  count = 0;
  /** Where it was first stated, or first moved. */
  place = "";
  hasMoved = false;
  private first: Vector3 | undefined;

  /** Undefined if none has come, or if it moves. */
  get ecefM(): Vector3 | undefined {
    return this.hasMoved ? undefined : this.first;
  }

  add(ecefM: Vector3, input: TextPlace, at: number): void {
    if (this.hasMoved || !isNearEarth(ecefM)) return;
    this.count++;
    this.hasMoved = this.first !== undefined && norm(displace(ecefM, this.first, -1)) > SAME_M;
    if (!this.first || this.hasMoved) this.place = input.placeAt(at);
    this.first ??= ecefM;
  }
}
