// Stations that share one generated sky, each with noise of its own.
import { Random } from "../../bindings/stats/random.js";
import { sceneOf } from "../support/scene.js";

export const SKY = sceneOf({ epochs: 30, intervalS: 1 });

/** @param faults For a satellite's id, the metres that are added to its range from the 20th epoch on. */
export function stationScene(seed, faults = {}) {
  const random = new Random(seed);
  const epochs = SKY.epochs.map((epoch, index) => ({
    ...epoch,
    satellites: epoch.satellites.map((s) => ({
      ...s,
      C: s.C + 0.2 * random.normal() + (index >= 20 ? (faults[s.id] ?? 0) : 0),
    })),
  }));
  return { ...SKY, epochs };
}

export const slice = (scene, from, to) => ({ ...scene, epochs: scene.epochs.slice(from, to) });
