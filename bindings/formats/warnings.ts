/** One kind of trouble: its first occurrence in full, and how often it occurred. */
export interface Warning {
  readonly message: string;
  readonly count: number;
}

export class Warnings {
  /** The inputs whose archives were damaged, so that an unknown part of them is missing. */
  readonly cutShort = new Set<string>();
  private readonly byKind = new Map<string, { message: string; count: number }>();
  private readonly onFirst: ((message: string) => void) | undefined;

  constructor(onFirst?: (message: string) => void) {
    this.onFirst = onFirst;
  }

  /** @param kind Warnings of one kind are counted together. It defaults to the problem's wording. */
  add(place: string, problem: string, kind = problem): void {
    const known = this.byKind.get(kind);
    if (known) {
      known.count++;
      return;
    }
    const message = `${place}: ${problem}`;
    this.byKind.set(kind, { message, count: 1 });
    this.onFirst?.(message);
  }

  list(): Warning[] {
    return [...this.byKind.values()].map((warning) => ({ ...warning }));
  }
}
