import { LIGHT_MPS } from "../../../gnss/frames.js";
import type { CarrierObservation } from "./observation.js";

/** A code must move this far between two epochs to show how its carrier goes with it, and in this many in a row. */
const LEAST_MOVE_M = 10;
const EPOCHS = 3;
/** A mistake must explain a carrier's move to within this share of it, and to within what a poor code errs by. */
const SLACK = { share: 0.25, mostM: 50 };

const REVERSED = "has the wrong sign (it must grow with the range)";
const IN_CYCLES = "seems to be in cycles (it must be in metres)";

function mistakeOf(carrierM: number, codeM: number, frequencyHz: number): string | undefined {
  const slackM = Math.min(SLACK.mostM, SLACK.share * Math.abs(codeM));
  if (Math.abs(carrierM + codeM) < slackM) return REVERSED;
  return Math.abs(Math.abs((carrierM * LIGHT_MPS) / frequencyHz) - Math.abs(codeM)) < slackM ? IN_CYCLES : undefined;
}

interface Suspect {
  /** How many of the satellite's carriers come before the wrong one. */
  readonly sound: number;
  /** For how many epochs in a row it has been wrong, and the first carrier of the last of them. */
  readonly epochs: number;
  readonly carrierM: number;
}

/** Notices carriers with the wrong sign or unit. They cannot be put right, as a clock has been added to them. */
export class CarrierSigns {
  private readonly suspects = new Map<string, Suspect>();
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
  look(before: CarrierObservation, now: CarrierObservation): void {
    const codeM = now.codeM - before.codeM;
    if (now.lossOfLock || Math.abs(codeM) < LEAST_MOVE_M) return;
    const firstM = now.carrierM - before.carrierM;
    const secondM = firstM - now.geometryFreeM + before.geometryFreeM;
    const ofFirst = mistakeOf(firstM, codeM, now.frequencyHz);
    const mistake = ofFirst ?? (now.signals === 2 ? mistakeOf(secondM, codeM, now.frequency2Hz) : undefined);
    if (!mistake) return;
    const known = this.suspects.get(now.id);
    // A slip may look like either by chance, but not in epoch after epoch.
    const epochs = known?.carrierM === before.carrierM ? known.epochs + 1 : 1;
    this.suspects.set(now.id, { sound: ofFirst ? 0 : 1, epochs, carrierM: now.carrierM });
    if (epochs < EPOCHS || this.warned) return;
    this.warned = true;
    this.warn(`${now.id}: the ${ofFirst ? "first" : "second"} signal's carrier ${mistake}, so no such carrier is used`);
  }
}
