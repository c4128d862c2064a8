// npm run bench -- risk. RISK_SESSIONS=10 takes ten times the sessions, for narrower intervals.
import type { Table } from "../../bindings/report/table.js";
import { count } from "../../bindings/report/text.js";
import { type Case, Estimator, type Risk } from "./estimate.js";
import { BASE_MODE, CARRIER_MODE, CODE_MODE } from "./modes.js";
import { marginOf, type Probability } from "./sampling.js";

const CLAIM = 1e-7;
const CUT = 2 / 3;
const EFFORT = Number(process.env.RISK_SESSIONS ?? 1);

/** A name, a case, and its sessions for each shape of fault. */
type Row = readonly [string, Case, number];

const GPS: Case = { mode: CODE_MODE, systems: "G", intervalS: 60, epochs: 10 };
const EPOCHS: readonly Row[] = [
  ["Code, GPS", GPS, 3000],
  ["Code, GPS and Galileo", { ...GPS, systems: "GE" }, 2000],
  ["Carrier, GPS and Galileo", { ...GPS, mode: CARRIER_MODE, systems: "GE" }, 1600],
  ["Carrier, Galileo", { mode: CARRIER_MODE, systems: "E", intervalS: 30, epochs: 12 }, 2400],
  ["Base, GPS", { mode: BASE_MODE, systems: "G", intervalS: 30, epochs: 3 }, 1200],
];
const WINDOWS: readonly Row[] = [
  ["150 s at 1 Hz", { ...GPS, intervalS: 1, epochs: 160, window: 150 }, 400],
  ["An hour at 30 s", { ...GPS, intervalS: 30, epochs: 125, window: 120 }, 500],
];

/** With its 95 % interval, as (3.1 ± 0.4)e-9. */
function estimateText(estimate: Probability): string {
  if (estimate.hits === 0) return "no hit";
  const power = Math.floor(Math.log10(estimate.mean));
  return `(${[estimate.mean, marginOf(estimate)].map((value) => (value / 10 ** power).toFixed(1)).join(" ± ")})e${power}`;
}

/** Two faults at once count as if they always misled. */
export function verdictOf({ single, pairPrior }: Risk): "holds" | "FAILS" | "undecided" {
  if (single.mean - marginOf(single) > CLAIM) return "FAILS";
  return single.hits > 0 && single.mean + marginOf(single) + pairPrior <= CLAIM ? "holds" : "undecided";
}

function cellsOf({ faultFree, step, ramp, single }: Risk): string[] {
  return [faultFree, step, ramp, single].map(estimateText);
}

const HEAD = ["No fault", "Worst steps", "Worst ramps", "Together"];

async function epochTables(): Promise<Table[]> {
  const [whole, cut]: string[][][] = [[], []];
  for (const [name, setting, sessions] of EPOCHS) {
    const estimator = await Estimator.create(setting);
    const rowOf = (risk: Risk): string[] => [name, ...cellsOf(risk), risk.pairPrior.toExponential(1), verdictOf(risk)];
    whole.push(rowOf(estimator.risk(EFFORT * sessions)));
    cut.push(rowOf(estimator.risk((EFFORT * sessions) / 4, CUT)));
  }
  const head = ["Mode", ...HEAD, "Prior of a pair", "1e-7"];
  return [
    { title: "The chance of a misleading epoch, with 95 % intervals", head, rows: whole },
    { title: "The same with the levels cut by a third, which must fail", head, rows: cut },
  ];
}

async function windowTable(): Promise<Table> {
  const rows: string[][] = [];
  for (const [name, setting, sessions] of WINDOWS) {
    const risk = (await Estimator.create(setting)).risk(EFFORT * sessions);
    rows.push([name, ...cellsOf(risk), (risk.single.mean / risk.single.share).toFixed(0)]);
  }
  return {
    title: "The chance of any misleading epoch in a span: code, GPS",
    head: ["Span", ...HEAD, "Over its mean epoch"],
    rows,
  };
}

async function plainTable(): Promise<Table> {
  const aimed = 2000 * EFFORT;
  const rows: string[][] = [];
  for (const isFaulty of [false, true]) {
    // A prior far under the risk would need no margin, and the fault would mislead most of the time.
    const options = { integrityRisk: 1e-3, satelliteFaultProbability: isFaulty ? 2e-3 : 1e-4 };
    const estimator = await Estimator.create({ ...GPS, epochs: 1, options });
    const aim = isFaulty
      ? estimator.aims("step", 1).reduce((a, b) => (b.probability > a.probability ? b : a))
      : estimator.steering.faultFree(1);
    const plain = (isFaulty ? 10_000 : 100_000) * EFFORT;
    const estimates = [estimator.sample(aim, aimed, 1), estimator.sample(aim, plain, 1, true)];
    rows.push([isFaulty ? "Given the worst step" : "No fault", ...estimates.map(estimateText), count(plain)]);
  }
  return {
    title: "The estimator against plain Monte Carlo, at an integrity risk of 1e-3",
    head: ["Case", `Importance sampling, ${count(aimed, "session")}`, "Plain", "Its sessions"],
    rows,
  };
}

export async function risk(): Promise<Table[]> {
  if (!(EFFORT > 0)) throw new Error("RISK_SESSIONS must be a number above 0");
  return [...(await epochTables()), await windowTable(), await plainTable()];
}
