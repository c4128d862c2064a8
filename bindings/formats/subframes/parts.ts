import { WEEK_S } from "../../gnss/time.js";

/** Several repetitions of any message, and far less than the hours after which an issue of data may be used again. */
const LIFE_S = 600;

/** The latest of each numbered part of one satellite's message. Old parts are forgotten. */
export class Parts {
  /** The second of the week that the satellite told last. */
  nowS = Number.NaN;
  private readonly parts = new Map<number, { readonly bytes: Uint8Array; heardS: number }>();

  setTime(secondOfWeek: number): void {
    this.nowS = secondOfWeek;
    for (const [number, part] of this.parts) {
      if (Number.isNaN(part.heardS)) part.heardS = secondOfWeek;
      // Two signals of one satellite may come out of turn, so time can step back.
      const apartS = Math.abs(secondOfWeek - part.heardS);
      if (Math.min(apartS, WEEK_S - apartS) > LIFE_S) this.parts.delete(number);
    }
  }

  set(number: number, bytes: Uint8Array): void {
    this.parts.set(number, { bytes, heardS: this.nowS });
  }

  /** Undefined unless all are there. */
  all(numbers: readonly number[]): Uint8Array[] | undefined {
    const found = numbers.flatMap((number) => this.parts.get(number)?.bytes ?? []);
    return found.length === numbers.length ? found : undefined;
  }

  clear(): void {
    this.parts.clear();
  }
}
