/** Σw² over a measurement's last innovations. Innovations are white, so it is χ² with `count` degrees of freedom. */
export class InnovationWindow {
  count = 0;
  private readonly squares: number[];
  private next = 0;

  constructor(length: number) {
    this.squares = new Array(length).fill(0);
  }

  push(innovation: number): void {
    this.squares[this.next] = innovation * innovation;
    this.next = (this.next + 1) % this.squares.length;
    this.count = Math.min(this.count + 1, this.squares.length);
  }

  /** Added up afresh: a running sum would keep the rounding error of one huge value for ever. */
  sum(): number {
    let total = 0;
    for (let i = 0; i < this.count; i++) total += this.squares[i];
    return total;
  }
}
