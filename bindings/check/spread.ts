import { QuantileSketch } from "../stats/quantiles.js";

/** Over usable epochs. The quantiles are rounded up by at most 0.1 %. */
export interface Spread {
  readonly medianM: number;
  readonly p95M: number;
  readonly maxM: number;
}

/** Takes no memory until it has a value, since a network holds many that stay empty. */
export class SpreadTally {
  private sketch: QuantileSketch | undefined = undefined;

  get count(): number {
    return this.sketch?.count ?? 0;
  }

  add(valueM: number): void {
    this.sketch ??= new QuantileSketch();
    this.sketch.add(valueM);
  }

  spread(): Spread | null {
    const { sketch } = this;
    return sketch ? { medianM: sketch.quantile(0.5), p95M: sketch.quantile(0.95), maxM: sketch.max } : null;
  }
}
