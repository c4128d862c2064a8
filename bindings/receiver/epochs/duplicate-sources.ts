// One stream may carry observations both as UBX and as RTCM: a receiver's own twice over, or a rover's with its base's.
import { secondsBetween } from "../../gnss/time.js";
import { isSameReceiver } from "./satellites.js";
import { SAME_EPOCH_S, type SourceEpoch } from "./source-epoch.js";

/** Prefers UBX, which has sigmas and is never another receiver's. RTCM fills its gaps once it is known to be the same. */
export class DuplicateSources {
  /** Whether the RTCM has shown itself to be from the antenna of the UBX. Undefined until they share an epoch. */
  isSame: boolean | undefined = undefined;
  private readonly send: (epoch: SourceEpoch) => void;
  private own: SourceEpoch | undefined = undefined;
  private lastRounded: SourceEpoch | undefined = undefined;
  /** An RTCM epoch that is held back in case its UBX version follows. */
  private standby: SourceEpoch | undefined = undefined;
  /** Whether a UBX epoch has come since the last RTCM one. */
  private ownFlows = false;

  constructor(send: (epoch: SourceEpoch) => void) {
    this.send = send;
  }

  add(epoch: SourceEpoch): void {
    if (epoch.rounded) this.addRounded(epoch);
    else this.addOwn(epoch);
  }

  end(): void {
    if (this.standby && this.isSame) this.send(this.standby);
    this.standby = undefined;
  }

  private addOwn(epoch: SourceEpoch): void {
    const { standby, lastRounded } = this;
    this.own = epoch;
    this.ownFlows = true;
    if (lastRounded) this.compare(epoch, lastRounded);
    if (standby && secondsBetween(standby.time, epoch.time) > SAME_EPOCH_S) this.end();
    else if (standby && secondsBetween(standby.time, epoch.time) > -SAME_EPOCH_S) this.standby = undefined;
    this.send(epoch);
  }

  private addRounded(epoch: SourceEpoch): void {
    const { own, ownFlows } = this;
    this.lastRounded = epoch;
    this.ownFlows = false;
    if (own) this.compare(own, epoch);
    if (this.isSame === false) return;
    const isBehind = own !== undefined && secondsBetween(own.time, epoch.time) < SAME_EPOCH_S;
    if (!ownFlows && this.standby) this.send(this.standby);
    this.standby = ownFlows && !isBehind ? epoch : undefined;
    if (!ownFlows && !(isBehind && secondsBetween(epoch.time, own.time) < 60)) this.send(epoch);
  }

  private compare(own: SourceEpoch, rounded: SourceEpoch): void {
    const shiftS = secondsBetween(own.time, rounded.time);
    if (this.isSame !== undefined || Math.abs(shiftS) > SAME_EPOCH_S) return;
    this.isSame = isSameReceiver(own.satellites, rounded.satellites, shiftS || Number.MIN_VALUE);
    if (this.isSame === false)
      rounded.input.warnAt(rounded.at, "the RTCM observations are another receiver's than the UBX, and are left out");
  }
}
