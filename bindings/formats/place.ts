import type { Warnings } from "./warnings.js";

export class TextPlace {
  readonly name: string;
  readonly warnings: Warnings;
  lineNumber = 0;
  /** Whether that line is the last and has no line end, so that it may have been cut. */
  unterminated = false;
  /** Whether that line is the last of all the input that has arrived. */
  caughtUp = false;
  /** Whether another file came before this one in the same stream. */
  follows = false;
  /** Set if the archive around the text turned out to be damaged. */
  damage: string | undefined = undefined;

  constructor(name: string, warnings: Warnings) {
    this.name = name;
    this.warnings = warnings;
  }

  get place(): string {
    return this.placeAt(this.lineNumber);
  }

  /** @param at The number of a line, or the negative of the number of a byte. */
  placeAt(at: number): string {
    if (at === 0 && this.lineNumber === 0) return this.name;
    return at < 0 ? `${this.name}, byte ${-at}` : `${this.name}, line ${at}`;
  }

  warn(problem: string, kind?: string): void {
    this.warnAt(this.lineNumber, problem, kind);
  }

  warnAt(at: number, problem: string, kind?: string): void {
    this.warnings.add(this.placeAt(at), problem, kind);
  }
}
