// The monitor on every real recording: whole, from cold starts, corrected, and with a constellation that is wrong.
import { type CheckOptions, checkFiles } from "../bindings/check/check.js";
import type { Summary } from "../bindings/check/summary.js";
import type { TimedEpoch } from "../bindings/gnss/epoch.js";
import type { Vector3 } from "../bindings/gnss/frames.js";
import { systemName } from "../bindings/gnss/systems.js";
import type { Table } from "../bindings/report/table.js";
import { count, figure } from "../bindings/report/text.js";
import { filesOf, loadRecording, truthFile } from "./folders.js";
import { stormSessions, streetSessions } from "./hazards.js";
import { NO_ESBJERG } from "./recordings.js";
import { coldStarts, corrected, halfHours, runSessions, shifted } from "./sessions.js";

const WHOLE: readonly (readonly [string, string, RegExp, CheckOptions])[] = [
  ["Esbjerg, GEC", "esbjerg", /M[ON]/, { systems: "GEC" }],
  ["Esbjerg, all systems", "esbjerg", /M[ON]/, {}],
  ["Esbjerg, GLONASS", "esbjerg", /M[ON]/, { systems: "R" }],
  ["Esbjerg, GEC, ARAIM's threats", "esbjerg", /M[ON]/, { systems: "GEC", threats: "araim" }],
  ["Toulouse 12:00", "toulouse", /BRDC|1200/, {}],
  ["Toulouse 18:00, GPS, health ignored", "toulouse", /BRDC|1800/, { systems: "G", ignoreHealth: true }],
  ["GSI 0759", "rinex2", /./, {}],
  ["KMS3", "rinex4", /./, {}],
  ["Phone", "phone", /./, {}],
  ["u-blox", "ublox", /./, {}],
];
const CITIES = [
  ["Berlin", "berlin", /ndjson/],
  ["Hong Kong", "hongkong", /obs|hksc/],
] as const;

const HEAD = ["Recording", "Model", "Usable", "Alarms", "95 % error, H / V (m)", "Median HPL / VPL (m)", "Misleading"];

/** Usable epochs are counted among those with a truth, or among all if every position has one. */
function rowOf(name: string, { epochs, alarms, truth, hpl, vpl, noise }: Summary, known = epochs): string[] {
  const pair = (a = Number.NaN, b = Number.NaN): string => `${figure(a)} / ${figure(b)}`;
  return [
    name,
    Object.entries(noise.epochs).sort((a, b) => b[1] - a[1])[0][0],
    `${count(truth?.usable ?? 0)} of ${count(known)}`,
    String(alarms),
    pair(truth?.horizontal?.p95M, truth?.vertical?.p95M),
    pair(hpl?.medianM, vpl?.medianM),
    String(truth?.misleading),
  ];
}

async function recordings(): Promise<Table> {
  const rows: string[][] = [];
  for (const [name, folder, pattern, options] of WHOLE) {
    const check = await checkFiles(filesOf(folder, pattern), { truth: "header", ...options });
    for await (const _ of check);
    rows.push(rowOf(name, check.summary()));
  }
  const belem = await loadRecording("belem", /./);
  const truth = belem.headerEcefM as Vector3;
  const table = belem.epochs.map((epoch) => corrected(epoch, truth));
  for (const motion of ["vehicle", "static"] as const) {
    rows.push(rowOf(`Belém, ${motion}`, (await runSessions([belem.epochs], { truth, motion })).summary));
    rows.push(rowOf(`Belém, ${motion}, corrected`, (await runSessions([table], { truth, motion })).summary));
  }
  for (const [name, folder, pattern] of CITIES) {
    const { epochs } = await loadRecording(folder, pattern);
    for (const [cut, sessions] of [
      ["", [epochs]],
      [", cold starts", coldStarts(epochs)],
    ] as const) {
      for (const noise of ["auto", "urban"] as const) {
        const { summary } = await runSessions(sessions, { truth: truthFile(folder), noise });
        rows.push(rowOf(`${name}${cut}, ${noise}`, summary, summary.truth?.epochs));
      }
    }
  }
  return { title: "Real recordings", head: HEAD, rows };
}

async function hazards(): Promise<Table> {
  const day = await loadRecording("esbjerg", /M[ON]/);
  const places = 8;
  const cases: readonly (readonly [string, TimedEpoch[][]])[] = [
    ["Driving into a street", streetSessions(day, { openEpochs: 6, epochs: 14, axes: 4 })],
    ["Parked in one from the start", streetSessions(day, { openEpochs: 0, epochs: 30, axes: 4 })],
    ["8 m more delay, on one frequency", stormSessions(day, { verticalM: 8 }, { places, oneFrequency: true })],
    ["6 m more delay", stormSessions(day, { verticalM: 6 }, { places })],
    ["15 m, and 10 mm/km", stormSessions(day, { verticalM: 15, gradientMmPerKm: 10 }, { places })],
    ["15 m, on one frequency", stormSessions(day, { verticalM: 15 }, { places, oneFrequency: true })],
  ];
  const rows: string[][] = [];
  for (const [name, sessions] of cases) {
    for (const carrier of [false, true]) {
      const { summary } = await runSessions(sessions, { truth: day.headerEcefM, carrier });
      rows.push(rowOf(carrier ? `${name}, carrier` : name, summary));
    }
  }
  return { title: "Streets and storms, edited into Esbjerg's day", head: HEAD, rows };
}

async function shifts(): Promise<Table> {
  const { epochs, headerEcefM } = await loadRecording("esbjerg", /M[ON]/);
  const sizesM = [10, 20, 50, 100];
  const rows: string[][] = [];
  for (const systems of ["GE", "GC", "EC", "GECRJ"]) {
    for (const wrong of [..."GEC"].filter((letter) => systems.includes(letter))) {
      const row = [systems, systemName(wrong)];
      for (const shiftM of sizesM) {
        const sessions = halfHours(epochs).map((session) => session.map((e) => shifted(e, systems, wrong, shiftM)));
        const { summary, results } = await runSessions(sessions, { truth: headerEcefM });
        const unjust = results.filter(({ excluded }) => excluded.some((id) => id[0] !== wrong)).length;
        row.push(`${summary.truth?.misleading ?? 0} / ${unjust} / ${summary.truth?.usable ?? 0}`);
      }
      rows.push(row);
    }
  }
  return {
    title: "A shifted constellation at Esbjerg: of 960 epochs, misleading / with a healthy satellite excluded / usable",
    head: ["Systems", "Wrong", ...sizesM.map((sizeM) => `${sizeM} m`)],
    rows,
  };
}

export async function accuracy(): Promise<Table[]> {
  if (NO_ESBJERG) return [{ title: "Real recordings", rows: [], note: `Skipped: ${NO_ESBJERG}.` }];
  return [await recordings(), await hazards(), await shifts()];
}
