// How far the paper's table moves when each fitted choice is changed.
import type { Table } from "../bindings/report/table.js";
import { PAPER_SKY } from "../bindings/study/experiment.js";
import { PUBLISHED } from "../bindings/study/plans.js";
import { runStudy, type Scenario } from "../bindings/study.js";

const startingOff = (totalM: number): number[] =>
  [1, 0, 1, 0, 1, 0, 0, 0].map((share) => (share * totalM) / Math.sqrt(3));

const CHANGES: Readonly<Record<string, Omit<Scenario, "version">>> = {
  "None: the fitted reading": {},
  "No start error": { startError: startingOff(0) },
  "Start 20 m off": { startError: startingOff(20) },
  "Start 300 m off": { startError: startingOff(300) },
  "P₀ = 100 I": { filter: { initialVariance: Array(8).fill(100) } },
  "P₀ = 10⁴ I": { filter: { initialVariance: Array(8).fill(1e4) } },
  "Read after 1 step": { steps: 1 },
  "Read after 3 steps": { steps: 3 },
  "Read after 30 steps": { steps: 30 },
  "Read after 100 steps": { steps: 100 },
  "Fault on the lowest satellite": { fault: { satellite: PAPER_SKY.length - 1 } },
  "σ_ε = 5 m": { detectors: [{ kind: "lambda" }, { kind: "delta-lambda", sigmaM: 5 }] },
  "One-sided Δλ": { detectors: [{ kind: "lambda" }, { kind: "delta-lambda", twoSided: false }] },
  "λ as printed": { detectors: [{ kind: "lambda-printed" }, { kind: "delta-lambda" }] },
};

export async function choices(): Promise<Table> {
  const published = [...PUBLISHED.original, ...PUBLISHED.modified];
  const rows: string[][] = [];
  for (const [name, change] of Object.entries(CHANGES)) {
    const { points } = await runStudy({
      version: 1,
      realisations: 20_000,
      detectors: [{ kind: "lambda" }, { kind: "delta-lambda" }],
      ...change,
    });
    const cells = points.map(({ probability }) => probability);
    const text = (values: readonly number[]): string => values.map((value) => value.toFixed(2)).join(" ");
    rows.push([
      name,
      text(cells.slice(0, 6)),
      text(cells.slice(6)),
      Math.max(...cells.map((cell, i) => Math.abs(cell - published[i]))).toFixed(2),
    ]);
  }
  return {
    title: "The paper's table under other choices, at Δ = 1, 2, 3, 5, 10 and 15",
    head: ["Change", "P", "P_M", "Furthest from the paper"],
    rows,
  };
}
