/** Σw² over a measurement's last innovations. Innovations are white, so it is χ² with `count` degrees of freedom. */
export class InnovationWindow {
  count = 0;
  private readonly values: number[];
  private next = 0;

  constructor(length: number) {
    this.values = new Array(length).fill(0);
  }

  push(innovation: number): void {
    this.values[this.next] = innovation;
    this.next = (this.next + 1) % this.values.length;
    this.count = Math.min(this.count + 1, this.values.length);
  }

  /**
   * Added up afresh: a running sum would keep the rounding error of one huge value for ever.
   * @param alike How many innovations in a row may share their noise. Their mean then counts for that much less.
   */
  sum(alike = 1): number {
    const { values, count } = this;
    let total = 0;
    let squares = 0;
    for (let i = 0; i < count; i++) {
      total += values[i];
      squares += values[i] * values[i];
    }
    return alike > 1 && count > 0 ? squares - ((total * total) / count) * (1 - 1 / Math.min(alike, count)) : squares;
  }
}
