// The integer combinations of some unknowns, of which only differences within a family are integers.

export interface IntegerUnknown {
  /** The same in every call for as long as the unknown lasts. */
  readonly key: number;
  /** Two unknowns of one family differ by an integer. */
  readonly family: string;
}

/** row −= factor × other */
export function subtractMultiple(row: Float64Array, other: Float64Array, factor: number): void {
  for (let j = 0; j < row.length; j++) row[j] -= factor * other[j];
}

/**
 * A basis of those combinations, with no reference unknown. It outlives changes among the unknowns, so that each
 * decorrelation starts from the last one and has little left to do.
 */
export class IntegerBasis {
  /** Each has a whole coefficient for each unknown. */
  rows: Float64Array[] = [];
  private unknowns: readonly IntegerUnknown[] = [];

  copy(): IntegerBasis {
    const copy = new IntegerBasis();
    copy.rows = this.rows.map((row) => row.slice());
    copy.unknowns = this.unknowns;
    return copy;
  }

  /** Makes this a basis for `unknowns`, in their order. */
  follow(unknowns: readonly IntegerUnknown[]): void {
    const old = this.unknowns;
    this.unknowns = unknowns;
    if (old.length === unknowns.length && old.every(({ key }, j) => key === unknowns[j].key)) return;
    const columns = new Map(unknowns.map(({ key }, column) => [key, column]));
    const moves = old.map(({ key }) => columns.get(key) ?? -1);
    for (let j = 0; j < moves.length; j++) if (moves[j] < 0) this.eliminate(j);
    this.rows = this.rows.map((row) => {
      const moved = new Float64Array(unknowns.length);
      for (let j = 0; j < moves.length; j++) if (moves[j] >= 0) moved[moves[j]] = row[j];
      return moved;
    });
    const kept = new Set(moves);
    const partners = new Map<string, number>();
    for (const column of kept) if (column >= 0) partners.set(unknowns[column].family, column);
    unknowns.forEach(({ family }, column) => {
      if (kept.has(column)) return;
      const partner = partners.get(family);
      if (partner === undefined) partners.set(family, column);
      else {
        const row = new Float64Array(unknowns.length);
        row[column] = 1;
        row[partner] = -1;
        this.rows.push(row);
      }
    });
  }

  /** Euclid's algorithm on the rows, until only one of them holds the unknown. That one goes. */
  private eliminate(column: number): void {
    for (;;) {
      const holders = this.rows.filter((row) => row[column] !== 0);
      if (holders.length === 0) return;
      const pivot = holders.reduce((best, row) => (Math.abs(row[column]) <= Math.abs(best[column]) ? row : best));
      if (holders.length === 1) {
        this.rows.splice(this.rows.indexOf(pivot), 1);
        return;
      }
      for (const row of holders)
        if (row !== pivot) subtractMultiple(row, pivot, Math.round(row[column] / pivot[column]));
    }
  }
}
