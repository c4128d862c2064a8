// What is left of each system's smoothed ranges at real stations. Unlike precise orbits, this covers BeiDou, and the
// biases of the signals that receivers really track.
import { systemIndex, systemName } from "../bindings/gnss/systems.js";
import { ORBIT_ERRORS } from "../bindings/monitor/noise/orbit-errors.js";
import type { Table } from "../bindings/report/table.js";
import { RECORDINGS, readCarriers } from "./carrier-recordings.js";
import { runSessions } from "./sessions.js";

const STATIONS = ["Esbjerg", "Belém", "Toulouse 12:00", "rtcm-msm4-str2"];
const SYSTEMS = [..."GECR"];
/** The ambiguities have not settled before this share of a recording has passed. */
const SETTLING_SHARE = 0.1;

export async function pairErrors(): Promise<Table> {
  const rows: string[][] = [];
  for (const recording of RECORDINGS.filter(({ name }) => STATIONS.includes(name))) {
    const { epochs, options } = await readCarriers(recording);
    const { results } = await runSessions([epochs], options);
    const residuals = epochs.flatMap(({ satellites }, i) => {
      const paired = new Set(satellites.flatMap(({ id, carrier2M }) => (carrier2M === undefined ? [] : [id])));
      const isSettled = i >= SETTLING_SHARE * epochs.length;
      return results[i].satellites.filter(({ id, state }) => isSettled && state === "used" && paired.has(id));
    });
    const rmsOf = (system: string): string => {
      const squares = residuals.flatMap(({ id, residualM }) => (id[0] === system ? (residualM ?? 0) ** 2 : []));
      return squares.length > 0 ? Math.sqrt(squares.reduce((sum, one) => sum + one) / squares.length).toFixed(2) : "";
    };
    rows.push([recording.name, ...SYSTEMS.map(rmsOf)]);
  }
  return {
    title: "RMS residual of the smoothed two-frequency ranges (m)",
    head: ["Recording", ...SYSTEMS.map(systemName)],
    rows: [
      ...rows,
      ["The model's orbit error", ...SYSTEMS.map((s) => ORBIT_ERRORS[systemIndex(`${s}01`)].sigmaM.toFixed(2))],
    ],
  };
}
