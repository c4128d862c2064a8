// The plots' data as base64 text for the report to carry. No name in it can be taken for markup.
import { deflateSync, inflateSync } from "fflate/browser";
import { CELL_SIZE, type Column, NO_CODE } from "./column.js";
import type { PlotData } from "./view.js";

/** What a click on a row of the events goes to. */
export interface EventSpan {
  readonly satellite: string;
  readonly fromS: number;
  readonly toS: number;
}

export interface ReportData extends PlotData {
  readonly events: readonly EventSpan[];
}

function toText(bytes: Uint8Array): string {
  const deflated = deflateSync(bytes, { level: 3 });
  let binary = "";
  for (let at = 0; at < deflated.length; at += 8192) binary += String.fromCharCode(...deflated.subarray(at, at + 8192));
  return btoa(binary);
}

function fromText(text: string): Uint8Array {
  return inflateSync(Uint8Array.from(atob(text), (character) => character.charCodeAt(0)));
}

/** Two parts: JSON, and the cells. Those go code by code, low bytes before high, so that like bytes are neighbours. */
export function pack(data: ReportData): string {
  const { length } = data.columns;
  const width = CELL_SIZE * data.satellites.length;
  const planes = new Uint8Array(2 * width * length);
  data.columns.forEach(({ cells }, i) => {
    for (let k = 0; k < width; k++) {
      const code = k < cells.length ? cells[k] : NO_CODE;
      planes[2 * k * length + i] = code;
      planes[(2 * k + 1) * length + i] = code >> 8;
    }
  });
  const json = JSON.stringify({ ...data, columns: data.columns.map(({ cells: _cells, ...rest }) => rest) });
  return `${toText(new TextEncoder().encode(json))} ${toText(planes)}`;
}

export function unpack(text: string): ReportData {
  const [json, planes] = text.split(" ").map(fromText);
  const data: ReportData = JSON.parse(new TextDecoder().decode(json));
  const { length } = data.columns;
  const columns = data.columns.map((column, i): Column => {
    const cells = new Int16Array(CELL_SIZE * data.satellites.length);
    for (let k = 0; k < cells.length; k++)
      cells[k] = planes[2 * k * length + i] | (planes[(2 * k + 1) * length + i] << 8);
    return { ...column, cells };
  });
  return { ...data, columns };
}
