import { messageOf } from "../errors.js";
import { matrixOf, multiply, transpose } from "../stats/matrix.js";
import { Random } from "../stats/random.js";
import { type Bank, type BankShape, type Engine, packedIndex } from "./engine.js";
import { type DenseFilter, denseInnovation, denseLambda, stepDense } from "./reference.js";

const TOLERANCE = 1e-6;
const STEPS = 5;
const SHAPES: readonly BankShape[] = [
  { coreStates: 1, maxStates: 1, maxFilters: 2, maxRows: 2 },
  { coreStates: 8, maxStates: 8, maxFilters: 7, maxRows: 12 },
  { coreStates: 5, maxStates: 9, maxFilters: 4, maxRows: 9 },
  { coreStates: 8, maxStates: 23, maxFilters: 14, maxRows: 26 },
];

export interface Conformance {
  readonly passed: boolean;
  /** The first disagreement on each model. */
  readonly failures: readonly string[];
}

/** A bank and the reference, taken through the same random changes. */
class Trial {
  private readonly bank: Bank;
  private readonly random: Random;
  private filters: DenseFilter[] = [];

  constructor(bank: Bank, random: Random) {
    this.bank = bank;
    this.random = random;
  }

  run(): void {
    const { bank } = this;
    const { coreStates, maxStates, maxFilters, maxRows } = bank.shape;
    bank.reset();
    this.filters = [{ x: [], P: [] }];
    for (let step = 0; step < STEPS; step++) {
      while (this.filters[0].x.length < maxStates) this.addState();
      while (this.filters.length < maxFilters) {
        expectEqual("addFilter()", bank.addFilter(), this.filters.length);
        this.filters.push(this.filters[0]);
      }
      if (step % 2 === 1 && maxStates > coreStates) this.removeState(coreStates);
      if (step % 2 === 1 && maxFilters > 2) {
        bank.removeFilter(1);
        this.filters[1] = this.filters.pop() as DenseFilter;
      }
      const rowCount = step === 2 ? 0 : maxRows - (step % 2);
      this.writeInputs();
      const before = this.filters[0];
      this.filters = this.filters.map((filter, f) => stepDense(filter, bank, f, rowCount));
      const innovations = Array.from({ length: rowCount }, (_, row) => denseInnovation(before, bank, row, rowCount));
      if (!bank.step(rowCount)) throw new Error(`step ${step} reported a breakdown`);
      for (const [row, w] of innovations.entries())
        expectEqual(`step ${step}, innovation ${row}`, bank.innovations[row], w);
      this.compare(`step ${step}`);
    }
  }

  private addState(): void {
    const mean = this.random.normal();
    const variance = 1 + 9 * this.random.uniform();
    const n = this.filters[0].x.length;
    expectEqual("addState()", this.bank.addState(mean, variance), n);
    this.filters = this.filters.map(({ x, P }) => ({
      x: [...x, [mean]],
      P: matrixOf(n + 1, n + 1, (i, j) => (i < n && j < n ? P[i][j] : i === j ? variance : 0)),
    }));
  }

  private removeState(state: number): void {
    const last = this.filters[0].x.length - 1;
    const source = (i: number): number => (i === state ? last : i);
    this.bank.removeState(state);
    this.filters = this.filters.map(({ x, P }) => ({
      x: matrixOf(last, 1, (i) => x[source(i)][0]),
      P: matrixOf(last, last, (i, j) => P[source(i)][source(j)]),
    }));
  }

  private writeInputs(): void {
    const { bank, random } = this;
    const { coreStates: c, maxStates, maxRows } = bank.shape;
    const n = this.filters[0].x.length;
    const sparse = (density: number): number => (random.uniform() < density ? random.normal() : 0);
    const root = matrixOf(c, c, (i, j) => (i === j ? 0.5 : 0.2 * sparse(0.3)));
    bank.transition.set(matrixOf(c, c, (i, j) => (i === j ? 0.9 : 0.3 * sparse(0.2))).flat());
    bank.processNoise.set(multiply(root, transpose(root)).flat());
    for (let s = 0; s < c; s++) bank.control[s] = random.normal();
    for (let s = c; s < n; s++) [bank.decay[s], bank.drive[s]] = [random.uniform(), 0.1 + random.uniform()];
    for (let row = 0; row < maxRows; row++) {
      for (let s = 0; s < n; s++) bank.rows[row * maxStates + s] = s < c ? sparse(0.7) : row % 2 ? 0 : sparse(0.2);
      bank.residuals[row] = 3 * random.normal();
      bank.variances[row] = 0.5 + random.uniform();
    }
    this.filters.forEach((_, f) => {
      for (let row = 0; row < maxRows; row++)
        bank.leftOut[f * maxRows + row] = Number(random.uniform() < (f ? 0.2 : 0.1));
      bank.ownState[f] = f % 3 && n > c ? c + (f % (n - c)) : -1;
    });
  }

  private compare(when: string): void {
    const { bank, filters } = this;
    const c = bank.shape.coreStates;
    expectEqual(`${when}, stateCount`, bank.stateCount, filters[0].x.length);
    expectEqual(`${when}, filterCount`, bank.filterCount, filters.length);
    filters.forEach((filter, f) => {
      const where = `${when}, filter ${f}`;
      filter.P.forEach((row, i) => {
        expectEqual(`${where}, mean(${i})`, bank.mean(f, i), filter.x[i][0]);
        if (i < c) expectEqual(`${where}, estimate ${i}`, bank.estimates[f * c + i], filter.x[i][0]);
        for (let j = 0; j <= i; j++) {
          expectEqual(`${where}, covariance(${i}, ${j})`, bank.covariance(f, i, j), row[j]);
          if (i < c)
            expectEqual(
              `${where}, covariances (${i}, ${j})`,
              bank.covariances[f * packedIndex(c, 0) + packedIndex(i, j)],
              row[j],
            );
        }
      });
      if (f === 0) return;
      const tested = [...Array(c).keys(), bank.ownState[f]].filter((state) => state >= 0);
      const { lambda, degrees } = denseLambda(filter, filters[0], tested);
      expectEqual(`${where}, degrees of freedom`, bank.degreesOfFreedom[f], degrees);
      expectEqual(`${where}, λ`, bank.lambda[f], lambda);
    });
  }
}

function expectEqual(what: string, actual: number, expected: number): void {
  if (!(Math.abs(actual - expected) <= TOLERANCE * (1 + Math.abs(expected))))
    throw new Error(`${what}: ${actual}, expected ${expected}`);
}

/** Runs an engine through seeded random models, and compares every output with a dense Kalman filter. */
export async function checkConformance(engine: Engine, seed = 1): Promise<Conformance> {
  const failures: string[] = [];
  const random = new Random(seed);
  for (const shape of SHAPES) {
    try {
      const trial = new Trial(await engine.createBank(shape), random);
      // The second run shows whether reset() forgets everything.
      trial.run();
      trial.run();
    } catch (error) {
      failures.push(`${shape.maxStates} states, ${shape.maxFilters} filters: ${messageOf(error)}`);
    }
  }
  return { passed: failures.length === 0, failures };
}
