// Plain least squares that sets a minority aside. It judges the input, and never decides a result.
import type { Measurement } from "../../gnss/epoch.js";
import { displace, isNearEarth, norm, type Vector3 } from "../../gnss/frames.js";
import { systemIndex } from "../../gnss/systems.js";
import { invert, matrixOf } from "../../stats/matrix.js";

/** Above the atmosphere, the Earth's turn and most multipath; far below what a wrong second of time does. */
export const RANGE_TOLERANCE_M = 150;
/** A fit must keep this share of its rows. */
const LEAST_KEPT = 0.65;
const MOST_ITERATIONS = 10;
const CONVERGED_M = 1000;

/** An equation: the sum of `coefficients` times the unknowns is `value`. */
export interface Equation {
  readonly coefficients: readonly number[];
  readonly value: number;
}

export function residualOf({ coefficients, value }: Equation, solution: readonly number[]): number {
  return coefficients.reduce((rest, coefficient, i) => rest - coefficient * solution[i], value);
}

/** Undefined without an equation to spare. An unknown that no equation has is zero. */
export function solve(equations: readonly Equation[]): number[] | undefined {
  const size = equations[0]?.coefficients.length ?? 0;
  const normal = matrixOf(size, size, () => 0);
  const right: number[] = new Array(size).fill(0);
  for (const { coefficients, value } of equations) {
    for (let i = 0; i < size; i++) {
      right[i] += coefficients[i] * value;
      for (let j = 0; j < size; j++) normal[i][j] += coefficients[i] * coefficients[j];
    }
  }
  if (equations.length <= normal.filter((row, i) => row[i] !== 0).length) return undefined;
  for (let i = 0; i < size; i++) normal[i][i] ||= 1;
  return invert(normal)?.map((row) => row.reduce((sum, element, j) => sum + element * right[j], 0));
}

/** Drops the worst item until all are within the tolerance. `attempt` gives a solution and the items' residuals. */
function trimmed<Item, Solution>(
  items: readonly Item[],
  tolerance: number,
  attempt: (kept: readonly Item[]) => [Solution, number[]] | undefined,
): Solution | undefined {
  const kept = [...items];
  while (kept.length >= LEAST_KEPT * items.length) {
    const [solution, residuals] = attempt(kept) ?? [];
    if (!residuals) return undefined;
    const sizes = residuals.map(Math.abs);
    const worst = Math.max(...sizes);
    if (worst <= tolerance) return solution;
    kept.splice(sizes.indexOf(worst), 1);
  }
  return undefined;
}

/** The unknowns that bring most of the equations within a tolerance. */
export function fitMost(equations: readonly Equation[], tolerance: number): number[] | undefined {
  return trimmed(equations, tolerance, (kept) => {
    const solution = solve(kept);
    return solution && [solution, kept.map((equation) => residualOf(equation, solution))];
  });
}

/** Least squares on all the ranges, with a clock for each system. The equations are those of its last iteration. */
export function plainFix(
  measurements: readonly Measurement[],
): { ecefM: Vector3; equations: Equation[]; solution: number[] } | undefined {
  const systems = [...new Set(measurements.map(({ id }) => systemIndex(id)))];
  let ecefM: Vector3 = [0, 0, 0];
  for (let iteration = 1; ; iteration++) {
    const equations = measurements.map(({ id, positionM, pseudorangeM }) => {
      const lineOfSight = displace(ecefM, positionM, -1);
      const distanceM = norm(lineOfSight);
      const clocks = systems.map((system) => Number(system === systemIndex(id)));
      const coefficients = [...lineOfSight.map((part) => part / distanceM), ...clocks];
      return { coefficients, value: pseudorangeM - distanceM };
    });
    const solution = solve(equations);
    if (!solution) return undefined;
    const step: Vector3 = [solution[0], solution[1], solution[2]];
    ecefM = displace(ecefM, step);
    if (norm(step) < CONVERGED_M || iteration === MOST_ITERATIONS) return { ecefM, equations, solution };
  }
}

/** Where most of the ranges put the receiver, to within some hundred metres. */
export function roughFix(
  measurements: readonly Measurement[],
  toleranceM = RANGE_TOLERANCE_M,
): Vector3 | "too few" | undefined {
  if (measurements.length < 4 + new Set(measurements.map(({ id }) => systemIndex(id))).size) return "too few";
  const ecefM = trimmed(measurements, toleranceM, (kept): [Vector3, number[]] | undefined => {
    const fix = plainFix(kept);
    return fix && [fix.ecefM, fix.equations.map((equation) => residualOf(equation, fix.solution))];
  });
  return ecefM && isNearEarth(ecefM) ? ecefM : undefined;
}
