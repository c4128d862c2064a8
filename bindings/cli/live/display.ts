// What the default format shows while a receiver runs.
import type { CheckedEpoch } from "../../check/check.js";
import { printable } from "../../report/text.js";

const WIDTHS = [12, 13, 9, 8, 8, 5];

function line(time: string, status: string, figures: readonly string[], note: string): string {
  const cells = figures.map((figure, i) => figure.padStart(WIDTHS[i])).join(" ");
  return `${`${time.padEnd(8)}  ${status.padEnd("unavailable".length)} ${cells}  ${printable(note)}`.trimEnd()}\n`;
}

/** Rounded up, so that it still bounds the error. */
function level(valueM: number): string {
  return `${(Math.ceil(10 * valueM) / 10).toFixed(1)} m`;
}

function figuresOf(epoch: CheckedEpoch): string[] {
  if (epoch.hplM === null) return [];
  const used = epoch.satellites.filter(({ state }) => state === "used").length;
  const place = [epoch.latitudeDeg.toFixed(7), epoch.longitudeDeg.toFixed(7), `${epoch.heightM.toFixed(1)} m`];
  return [...place, level(epoch.hplM), level(epoch.vplM), String(used)];
}

/** A line for each second, and for every change within one. */
export function liveDisplay(): { head(): string; epoch(epoch: CheckedEpoch): string } {
  let shown = "";
  return {
    head: () => line("GPS time", "Status", ["Latitude", "Longitude", "Height", "HPL", "VPL", "Used"], ""),
    epoch(epoch) {
      const notes = [
        epoch.excluded.length > 0 && `without ${epoch.excluded.join(" ")}`,
        epoch.hplM !== null && epoch.limitsMet === false && "beyond the alert limits",
        epoch.misleading && "misleading",
        epoch.reason,
      ];
      const [time, note] = [epoch.time.slice(11, 19), notes.filter(Boolean).join("; ")];
      const before = shown;
      shown = time + epoch.status + note;
      return shown === before ? "" : line(time, epoch.status, figuresOf(epoch), note);
    },
  };
}
