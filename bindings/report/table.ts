import { escapeHtml, printable } from "./text.js";

/** Plain text in every field. The terminal and the HTML report show the same tables. */
export interface Table {
  readonly title?: string;
  /** Without one, the first cell of each row is its label. */
  readonly head?: readonly string[];
  readonly rows: readonly (readonly string[])[];
  readonly note?: string;
}

/** Indented lines of at most 100 characters, broken between words. */
function wrapped(text: string): string {
  return (text.match(/\S.{0,97}(?=\s|$)|\S+/g) ?? []).map((line) => `  ${line}`).join("\n");
}

export function tableText({ title, head, rows, note }: Table): string {
  const all = (head ? [head, ...rows] : rows).map((row) => row.map(printable));
  const widths = (all[0] ?? []).map((_, column) => all.reduce((width, row) => Math.max(width, row[column].length), 0));
  const lines = all.map((row) => `  ${row.map((cell, column) => cell.padEnd(widths[column])).join("  ")}`.trimEnd());
  return `${[title && printable(title), ...lines, note && wrapped(printable(note))].filter(Boolean).join("\n")}\n`;
}

export function tableHtml({ title, head, rows, note }: Table): string {
  const cell = (text: string, column: number): string =>
    column === 0 ? `<th scope="row">${escapeHtml(text)}</th>` : `<td>${escapeHtml(text)}</td>`;
  const heading = head
    ? `<thead><tr>${head.map((text) => `<th scope="col">${escapeHtml(text)}</th>`).join("")}</tr></thead>`
    : "";
  const body = rows.map((row) => `<tr>${row.map(cell).join("")}</tr>`).join("");
  return [
    title ? `<h2>${escapeHtml(title)}</h2>` : "",
    `<div class="scroll" tabindex="0"><table class="${head ? "grid" : "facts"}">${heading}<tbody>${body}</tbody></table></div>`,
    note ? `<p class="note">${escapeHtml(note)}</p>` : "",
  ].join("");
}
