// The carrier figures of docs/method/accuracy.md and docs/method/carrier.md.
import type { CheckedEpoch } from "../bindings/check/check.js";
import type { Table } from "../bindings/report/table.js";
import { count, figure } from "../bindings/report/text.js";
import { placesOf, runDay } from "./campaign.js";
import { type CampaignFault, campaignOf, medianRampM, scatterM } from "./carrier-campaign.js";
import { RECORDINGS, readCarriers } from "./carrier-recordings.js";
import { RAISED, RISK_CASES, riskOf } from "./carrier-risk.js";
import { orbitErrors } from "./orbit-errors.js";
import { pairErrors } from "./pair-errors.js";
import { loadEsbjerg, NO_ESBJERG } from "./recordings.js";
import { coldStarts, runSessions } from "./sessions.js";

const FAULTS: readonly CampaignFault[] = [
  ...[0.5, 1, 2].map((size) => ({ kind: "clock-step", size }) as const),
  ...[0.005, 0.05].map((size) => ({ kind: "clock-ramp", size }) as const),
  ...[2, 3, 5].map((size) => ({ kind: "step", size }) as const),
  { kind: "ramp", size: 0.05 },
  { kind: "slip", size: 1, size2: 1 },
  { kind: "slip", size: 9, size2: 7 },
  { kind: "slip", size: 77, size2: 60 },
];
const COLD_STARTS = ["Hong Kong", "ubx-walk", "android-2016-multi"];
const SESSIONS = 200;

async function campaign(): Promise<Table> {
  const day = await loadEsbjerg("GEC", true);
  const places = placesOf(day, await runDay(day, { carrier: true }));
  const rows: string[][] = [];
  for (const fault of FAULTS) {
    const { kind, size, size2 } = fault;
    const row = [[kind, size].join(":") + (size2 ? `/${size2}` : "")];
    for (const carrier of [false, true]) {
      const outcome = await campaignOf(day, places, fault, { carrier });
      const medianM = kind.endsWith("ramp") ? medianRampM(outcome, places.length, size) : Number.POSITIVE_INFINITY;
      row.push(`${outcome.ages.length}${Number.isFinite(medianM) ? `, at a median of ${medianM.toFixed(1)} m` : ""}`);
      if (carrier) row.push(String(outcome.alarms), String(outcome.unjust), String(outcome.misleading));
    }
    rows.push(row);
  }
  return {
    title: "Faults at 30 places of the Esbjerg day, GEC: the places where the right satellite was excluded",
    head: ["Fault", "Code only", "Carrier", "Alarms", "Epochs in alert or without a sound satellite", "Misleading"],
    rows,
  };
}

function worstShare(results: readonly CheckedEpoch[]): number {
  return results.reduce(
    (worst, { hplM, vplM, horizontalErrorM, verticalErrorM }) =>
      hplM === null ? worst : Math.max(worst, (horizontalErrorM ?? 0) / hplM, Math.abs(verticalErrorM ?? 0) / vplM),
    0,
  );
}

async function recordings(): Promise<Table> {
  const pair = (a = Number.NaN, b = Number.NaN): string => `${figure(a)} / ${figure(b)}`;
  const rows: string[][] = [];
  const notes: string[] = [];
  for (const recording of RECORDINGS) {
    const { epochs, options } = await readCarriers(recording);
    for (const cold of COLD_STARTS.includes(recording.name) ? [false, true] : [false]) {
      const sessions = cold ? coldStarts(epochs) : [epochs];
      const code = await runSessions(sessions, { ...options, carrier: false });
      const { summary, results } = await runSessions(sessions, options);
      rows.push([
        `${recording.name}${cold ? ", cold starts" : ""}`,
        `${count(summary.statuses.ok + summary.statuses.excluded)} of ${count(summary.epochs)}`,
        `${code.summary.alarms} / ${summary.alarms}`,
        pair(code.summary.hpl?.medianM, code.summary.vpl?.medianM),
        pair(summary.hpl?.medianM, summary.vpl?.medianM),
        worstShare(results).toFixed(2),
        String(summary.truth?.misleading),
      ]);
      if (recording.name === "Esbjerg, GEC")
        notes.push(
          `${recording.name}: 95 % scatter ${pair(scatterM(code.results), scatterM(results))} m, code / carrier.`,
        );
      if (recording.name === "rtcm-msm4-str2")
        notes.push(`${recording.name} ends with an HPL of ${figure(results.at(-1)?.hplM ?? Number.NaN)} m.`);
    }
  }
  const levels = ["Median HPL / VPL, code (m)", "With carrier (m)", "Worst error over level"];
  return {
    title: "Real recordings with --carrier",
    head: ["Recording", "Usable", "Alarms, code / carrier", ...levels, "Misleading"],
    rows,
    note: notes.join(" "),
  };
}

async function risk(): Promise<Table> {
  const rows: string[][] = [];
  for (const one of RISK_CASES) {
    const { usable, misleading, found, risk, varianceRatio } = await riskOf(one, SESSIONS);
    const counts = [one.fault ? String(found) : "", `${count(misleading)} of ${count(usable)}`];
    rows.push([one.name, ...counts, risk.toFixed(4), varianceRatio.toFixed(2)]);
  }
  return {
    title: `${SESSIONS} simulated sessions of each kind, at an integrity risk of ${RAISED.integrityRisk}`,
    head: ["Case", "Sessions with the fault found", "Misleading", "Risk", "Squared error over variance"],
    rows,
  };
}

export async function carrier(): Promise<Table[]> {
  return [
    ...(NO_ESBJERG ? [] : [await campaign(), await recordings(), await pairErrors()]),
    await orbitErrors(),
    await risk(),
  ];
}
