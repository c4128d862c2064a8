import type { CarrierSight } from "./carrier-sight.js";

/** A code must move this far between two epochs to show which way its carrier goes, and must show it this often. */
const LEAST_MOVE_M = 10;
const EPOCHS = 3;
/** A reversed carrier undoes the code's move, to within this share of it. */
const SLACK = 0.25;

/** Notices carriers that shrink as their ranges grow. They cannot be turned round, as a clock has been added to them. */
export class CarrierSigns {
  /** By satellite: how many of its carriers come before the reversed one, and for how many epochs in a row it has been so, and the last one's first carrier. */
  private readonly suspects = new Map<string, { sound: number; epochs: number; carrierM: number }>();
  private readonly warn: (message: string) => void;
  private warned = false;

  constructor(warn: (message: string) => void) {
    this.warn = warn;
  }

  /** How many of a satellite's carriers may be used. */
  soundOf(id: string): number {
    const suspect = this.suspects.size > 0 ? this.suspects.get(id) : undefined;
    return suspect && suspect.epochs >= EPOCHS ? suspect.sound : 2;
  }

  /** Looks at an arc that has just broken. */
  look(before: CarrierSight, now: CarrierSight): void {
    const codeM = now.codeM - before.codeM;
    if (Math.abs(codeM) < LEAST_MOVE_M) return;
    const firstM = now.carrierM - before.carrierM;
    const movesM = [firstM, firstM - now.geometryFreeM + before.geometryFreeM];
    const sound = movesM.findIndex((moveM) => Math.abs(moveM + codeM) < SLACK * Math.abs(codeM));
    if (sound < 0) return;
    const known = this.suspects.get(now.id);
    // Slips of any size will now and then undo a move by chance, but not in epoch after epoch.
    const epochs = known?.carrierM === before.carrierM ? known.epochs + 1 : 1;
    this.suspects.set(now.id, { sound, epochs, carrierM: now.carrierM });
    if (epochs < EPOCHS || this.warned) return;
    this.warned = true;
    this.warn(
      `${now.id}: the ${sound === 0 ? "first" : "second"} signal's carrier has the wrong sign (it must grow with the range), so no such carrier is used`,
    );
  }
}
