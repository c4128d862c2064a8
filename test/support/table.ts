// Simulated epochs as CSV and NDJSON.
import { formatTime } from "../../bindings/gnss/time.js";

export function rowsOf(epochs) {
  const round = (value) => Number(value.toFixed(4));
  return epochs.flatMap(({ time, satellites }) =>
    satellites.map(({ id, positionM, velocityMps, pseudorangeM, rangeRateMps }) => {
      const [x, y, z, vx, vy, vz, rate, range] = [...positionM, ...velocityMps, rangeRateMps, pseudorangeM].map(round);
      return { time: formatTime(time), satellite: id, x, y, z, vx, vy, vz, rate, range };
    }),
  );
}

export function csvOf(rows, delimiter = ",", cell = (text) => text) {
  const lines = [
    Object.keys(rows[0]),
    ...rows.map((row) =>
      Object.values(row).map((value) =>
        cell(typeof value === "number" && value % 1 ? value.toFixed(4) : String(value)),
      ),
    ),
  ];
  return `${lines.map((line) => line.join(delimiter)).join("\n")}\n`;
}

export function ndjsonOf(objects) {
  return objects.map((object) => `${JSON.stringify(object)}\n`).join("");
}
