import { expect } from "vitest";
import { distance, usedIds } from "./run.js";
import { MARKER } from "./scene.js";

/** Every epoch is `ok`, with so many satellites, near the marker: a scene's noise is 0.1 m, and its troposphere is simple. */
export function expectAllOk(epochs, count, used, withinM = 1.5) {
  expect(epochs.map((epoch) => [epoch.status, usedIds(epoch).length])).toEqual(Array(count).fill(["ok", used]));
  for (const { ecefM } of epochs) expect(distance(ecefM, MARKER)).toBeLessThan(withinM);
}

/** A scene with only the satellites whose ids match. */
export function only(pattern, scene) {
  const kept = ({ id }) => pattern.test(id);
  const epochs = scene.epochs.map((epoch) => ({ ...epoch, satellites: epoch.satellites.filter(kept) }));
  return { ...scene, orbits: scene.orbits.filter(kept), epochs };
}

export const slice = (scene, from, to = undefined) => ({ ...scene, epochs: scene.epochs.slice(from, to) });
