// Simulated epochs for the monitor, and a way to run them against the truth.

import { simulate } from "../../bindings/check/simulation.js";
import { nominalConstellation } from "../../bindings/gnss/constellation.js";
import { displace, ecefOf, siteAt, toLocal } from "../../bindings/gnss/frames.js";
import { createMonitor } from "../../bindings/monitor/monitor.js";

export const HOME = ecefOf(48, 11, 500);
const AT_REST = { ecefM: HOME, velocityMps: [0, 0, 0] };

export function epochsOf({
  systems = "GE",
  intervalS = 1,
  epochs = 60,
  seed = 1,
  startS = 36000,
  path = () => AT_REST,
  constellation = undefined,
} = {}) {
  const start = { week: 2300, secondOfWeek: startS };
  return [
    ...simulate({
      constellation: constellation ?? nominalConstellation(systems),
      start,
      intervalS,
      epochs,
      path,
      seed,
    }),
  ];
}

/** `errorM(id, index)` is added to each range. */
export function withErrors(epochs, errorM) {
  return withFields(epochs, (s, index) => ({ pseudorangeM: s.pseudorangeM + errorM(s.id, index) }));
}

/** `fields(measurement, index)` gives the fields to replace. */
export function withFields(epochs, fields) {
  return epochs.map((epoch, index) => ({
    ...epoch,
    satellites: epoch.satellites.map((s) => ({ ...s, ...fields(s, index) })),
  }));
}

export function keeping(epochs, keep) {
  return epochs.map((epoch, index) => ({ ...epoch, satellites: epoch.satellites.filter((s) => keep(s.id, index)) }));
}

export function withoutRates(epochs) {
  return epochs.map((epoch) => ({
    ...epoch,
    satellites: epoch.satellites.map(({ id, positionM, pseudorangeM }) => ({ id, positionM, pseudorangeM })),
  }));
}

export async function monitored(epochs, options = {}) {
  const monitor = await createMonitor(options);
  return epochs.map((epoch) => monitor.step(epoch));
}

/** The ids in use at the first epoch, highest first. */
export async function highestFirst(epochs) {
  const [{ satellites }] = await monitored(epochs.slice(0, 1));
  return satellites
    .filter(({ state }) => state === "used")
    .sort((a, b) => b.elevationDeg - a.elevationDeg)
    .map(({ id }) => id);
}

export function isMisleading({ ecefM, hplM, vplM }, truth = HOME) {
  if (hplM === null) return false;
  const [east, north, up] = toLocal(siteAt(truth), displace(ecefM, truth, -1));
  return Math.hypot(east, north) > hplM || Math.abs(up) > vplM;
}
