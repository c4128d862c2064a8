import { quote } from "../../errors.js";
import { badFile } from "../limits.js";
import type { TextFile } from "../text.js";
import { type Row, splitCells } from "./delimited.js";

const NAMES_SHOWN = 12;

function decimalsOf(cell: string): number {
  const point = Math.max(cell.lastIndexOf("."), cell.lastIndexOf(","));
  return point < 0 ? -1 : cell.length - point - 1;
}

export class CsvRows<Key extends string> {
  private readonly file: TextFile;
  private readonly keysOf: (headings: readonly string[]) => (Key | undefined)[];
  private keys: (Key | undefined)[] | undefined = undefined;
  private delimiter = ",";
  private heading = "";
  private headings: readonly string[] = [];
  /** The fewest and the most decimals seen in the last cell of a row. */
  private decimals = { least: Number.POSITIVE_INFINITY, most: -1, rows: 0 };

  /** @param keysOf The column that each heading stands for. The others are ignored, with a warning. */
  constructor(file: TextFile, keysOf: (headings: readonly string[]) => (Key | undefined)[]) {
    this.file = file;
    this.keysOf = keysOf;
  }

  get hasColumns(): boolean {
    return this.keys !== undefined;
  }

  /** For a file without a heading. */
  assume(keys: readonly (Key | undefined)[], delimiter: string): void {
    this.keys = [...keys];
    this.delimiter = delimiter;
  }

  readHeading(text: string, delimiter: string): void {
    this.delimiter = delimiter;
    this.heading = text;
    // A mark of comment before a heading is no column.
    this.name(splitCells(delimiter === " " ? text.replace(/^\s*[#%]/, "") : text, delimiter));
    const unknown = this.headings.filter((cell, i) => cell !== "" && !this.keys?.[i]);
    if (unknown.length === 0) return;
    const names = unknown.slice(0, NAMES_SHOWN).map(quote).join(", ") + (unknown.length > NAMES_SHOWN ? ", …" : "");
    this.file.warn(unknown.length > 1 ? `unknown columns ${names} are ignored` : `unknown column ${names} is ignored`);
  }

  /** Undefined for a repeated heading, a row of units, a comment, an empty row, or a last row that was cut. */
  read(text: string): Row<Key> | undefined {
    const { file, keys = [], headings } = this;
    if (text[0] === "#" || text === this.heading || text === "\x1a") return undefined;
    const cells = splitCells(text, this.delimiter);
    if (cells.every((cell) => cell === "")) return undefined;
    if (this.decimals.rows === 0 && cells.length === headings.length && !/\d/.test(text)) {
      this.name(headings.map((heading, i) => (keys[i] && cells[i] ? `${heading} (${cells[i]})` : heading)));
      return undefined;
    }
    if (this.isCut(cells, keys.length)) {
      file.warn("the last row looks cut short, and is dropped");
      return undefined;
    }
    // Cells past the last heading have been pushed there, and so have others before them.
    const stray = cells.findIndex(
      (cell, i) => cell !== "" && (i >= keys.length || (i > 0 && i === keys.length - 1 && headings[i] === "")),
    );
    // Where spaces divide the cells, a missing one would shift the rest.
    if (this.delimiter === " " && cells.length < keys.length)
      throw badFile(file.place, `has ${cells.length} cells under ${keys.length} headings`);
    if (stray >= 0) {
      const hint =
        this.delimiter === "," && stray >= keys.length ? "; decimal commas need semicolons between the cells" : "";
      throw badFile(file.place, `cell ${stray + 1} (${quote(cells[stray])}) has no heading${hint}`);
    }
    const row: Row<Key> = {};
    keys.forEach((key, i) => {
      if (key) row[key] = cells[i];
      // A first column with no name is a row number, as pandas and R write it.
      else if (i > 0 && cells[i] && headings[i] === "") file.warn(`cell ${i + 1} has no heading, and is ignored`);
    });
    return row;
  }

  private name(headings: readonly string[]): void {
    const keys = this.keysOf(headings);
    const twice = keys.findIndex((key, i) => key && keys.indexOf(key) < i);
    if (twice >= 0) throw badFile(this.file.place, `column ${quote(headings[twice])} appears twice`);
    this.headings = headings;
    this.keys = keys;
  }

  /** A last line with no line end is suspect if it lacks cells, or decimals that every row before it had. */
  private isCut(cells: readonly string[], columns: number): boolean {
    const { least, most, rows } = this.decimals;
    const decimals = decimalsOf(cells[cells.length - 1]);
    this.decimals = { least: Math.min(least, decimals), most: Math.max(most, decimals), rows: rows + 1 };
    if (!this.file.unterminated) return false;
    return cells.length < columns || (rows >= 3 && decimals < least && (least === most || decimals <= 0));
  }
}
