// Pairs each epoch with the position that the receiver computed for it, which may come before it or after it.
import { CLAIM_FORMATS, type ClaimMessage } from "../../formats/messages.js";
import type { Vector3 } from "../../gnss/frames.js";
import { secondsBetween, totalSeconds } from "../../gnss/time.js";
import type { SourceEpoch } from "../epochs/source-epoch.js";
import type { Orbits } from "../measure/orbits.js";
import { secondsNear } from "../time/cyclic.js";

/** An epoch's tag is off by the receiver's clock error, and GGA's time is rounded to 10 ms. */
const SAME_TIME_S = 0.02;
/** An epoch stops waiting for its claim once another has come that is this much later. */
const PATIENCE_S = 0.25;
/** Claims pile up while the epochs wait for their week, and epochs while a stream's time stands still. */
const MOST = { claims: 20_000, leadS: 1000, epochs: 50, perEpoch: 64 };

export interface ClaimedEpoch extends SourceEpoch {
  /** The position that the receiver computed, if that was asked for. */
  readonly claimedEcefM?: Vector3;
}

const fineness = ({ format }: ClaimMessage): number => CLAIM_FORMATS.indexOf(format);

export class ClaimPairing {
  private readonly orbits: Orbits;
  private readonly send: (epoch: ClaimedEpoch) => void;
  private claims: ClaimMessage[] = [];
  private readonly waiting: SourceEpoch[] = [];
  /** The finest format that the last claimed epoch had. An epoch that has it waits for no other. */
  private awaited: number = CLAIM_FORMATS.length - 1;

  constructor(orbits: Orbits, send: (epoch: ClaimedEpoch) => void) {
    this.orbits = orbits;
    this.send = send;
  }

  addClaim(claim: ClaimMessage): void {
    if (this.claims.push(claim) > MOST.claims) this.claims = this.claims.slice(MOST.claims / 2);
    if (this.waiting.length > 0) this.sendDue();
  }

  addEpoch(epoch: SourceEpoch): void {
    this.waiting.push(epoch);
    this.sendDue();
  }

  end(): void {
    this.sendDue(true);
  }

  private sendDue(hasEnded = false): void {
    const { waiting } = this;
    while (waiting.length > 0) {
      const [epoch] = waiting;
      const own = this.claimsOf(totalSeconds(epoch.time));
      const waitedS = Math.abs(secondsBetween(epoch.time, waiting[waiting.length - 1].time));
      const isOver = hasEnded || waitedS >= PATIENCE_S || waiting.length > MOST.epochs;
      if (!isOver && !own.some((claim) => fineness(claim) >= this.awaited)) return;
      waiting.shift();
      if (own.length > 0) this.awaited = fineness(own[0]);
      const claimedEcefM = own.find(({ ecefM }) => ecefM)?.ecefM;
      this.send(claimedEcefM ? { ...epoch, claimedEcefM } : epoch);
    }
  }

  /** The finest first, then the nearest. Earlier claims are dropped. */
  private claimsOf(timeS: number): ClaimMessage[] {
    const leadOf = ({ time }: ClaimMessage): number => secondsNear(time, timeS, this.orbits.leaps) - timeS;
    const { claims } = this;
    const isOwn = (claim: ClaimMessage): boolean => Math.abs(leadOf(claim)) <= SAME_TIME_S;
    const first = claims.findIndex(isOwn);
    if (first < 0) this.claims = claims.filter((claim) => leadOf(claim) > 0 && leadOf(claim) < MOST.leadS);
    else claims.splice(0, first);
    return (first < 0 ? [] : claims.slice(0, MOST.perEpoch).filter(isOwn)).sort(
      (a, b) => fineness(b) - fineness(a) || Math.abs(leadOf(a)) - Math.abs(leadOf(b)),
    );
  }
}
