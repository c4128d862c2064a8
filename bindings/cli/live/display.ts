// What the default format shows while a receiver runs.
import type { CheckedEpoch } from "../../check/check.js";
import type { Summary } from "../../check/summary.js";
import { causeNotices, epochNotes } from "../../report/epoch-notes.js";
import { levelText, printable } from "../../report/text.js";

const WIDTHS = [13, 14, 10, 8, 8, 5];

function line(time: string, status: string, figures: readonly string[], note: string): string {
  const cells = figures.map((figure, i) => figure.padStart(WIDTHS[i])).join(" ");
  return `${`${time.padEnd(8)}  ${status.padEnd("unavailable".length)} ${cells}  ${printable(note)}`.trimEnd()}\n`;
}

function figuresOf(epoch: CheckedEpoch): string[] {
  if (epoch.hplM === null) return [];
  const used = epoch.satellites.filter(({ state }) => state === "used").length;
  // A position that is bounded to centimetres is shown to the millimetre.
  const [degrees, metres] = epoch.hplM < 1 ? [8, 3] : [7, 1];
  const place = [
    epoch.latitudeDeg.toFixed(degrees),
    epoch.longitudeDeg.toFixed(degrees),
    `${epoch.heightM.toFixed(metres)} m`,
  ];
  return [...place, levelText(epoch.hplM), levelText(epoch.vplM), String(used)];
}

/** A line for each second, and for every change within one. */
export function liveDisplay(summaryOf: () => Summary): { head(): string; epoch(epoch: CheckedEpoch): string } {
  let shown = "";
  const noticeOf = causeNotices(summaryOf);
  return {
    head: () => line("GPS time", "Status", ["Latitude", "Longitude", "Height", "HPL", "VPL", "Used"], ""),
    epoch(epoch) {
      const [time, note] = [epoch.time.slice(11, 19), epochNotes(epoch).join("; ")];
      const before = shown;
      // A figure that changes in a note is no news.
      shown = time + epoch.status + note.replace(/\b[\d.,]+/g, "");
      const notice = noticeOf(epoch);
      const row = shown === before ? "" : line(time, epoch.status, figuresOf(epoch), note);
      return notice ? `${row}${printable(notice)}\n` : row;
    },
  };
}
