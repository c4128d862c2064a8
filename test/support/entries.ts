// Real work for each entry of the package, to be done by other runtimes and in bundles.
import { recording } from "./project.js";
import { sceneOf } from "./scene.js";
import { ubxBytes } from "./ubx.js";

const literal = (bytes) => `Uint8Array.from(atob("${Buffer.from(bytes).toString("base64")}"), (c) => c.charCodeAt(0))`;
const FILES = Object.entries(recording()).map(([name, data]) => `{ name: "${name}", data: ${literal(data)} }`);
const COUNT = "(async (epochs, n = 0) => { for await (const _ of epochs) n++; return n; })";

/** By the entry's path: an expression on its module, `m`, and what that gives as text. */
export const WORK = {
  "": ["(await m.createMonitor()).engine", "wasm"],
  "/files": [`await ${COUNT}(await m.checkFiles([${FILES}]))`, "30"],
  "/receiver": [
    `(await m.createReceiver()).push(${literal(ubxBytes(sceneOf({ epochs: 5, intervalS: 1 })))}).at(-1).status`,
    "ok",
  ],
  "/network": ["JSON.stringify(await m.compareStations({ a: [], b: [] }))", "[]"],
  "/predict": [
    '(await m.predictPlace([], { latitudeDeg: 50, longitudeDeg: 30 }, { from: "2026-01-01T00:00", hours: 1 })).steps[0].hplM > 1',
    "true",
  ],
  "/study": ['(await m.runStudy("paper", { realisations: 10 })).modified.length > 5', "true"],
  "/report": ["m.csvHeader().slice(0, 4)", "time"],
  "/engine": ["(await m.createEngine()).name", "wasm"],
  "/filter": ["(await m.createFilter({ state: [0], covariance: 1 })).engine", "wasm"],
  "/kalman-filter": ["new m.KalmanFilter().engine", "wasm"],
};
