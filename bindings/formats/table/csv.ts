import { quote } from "../../errors.js";
import { badFile } from "../limits.js";
import type { TextFile } from "../text.js";
import { type ColumnNames, delimiterOf, type Row, splitCells } from "./delimited.js";

function decimalsOf(cell: string): number {
  const point = Math.max(cell.lastIndexOf("."), cell.lastIndexOf(","));
  return point < 0 ? -1 : cell.length - point - 1;
}

/** Whether a line names at least three known columns. Anything above such a line is a title. */
export function isHeading<Key extends string>(text: string, names: ColumnNames<Key>): boolean {
  return splitCells(text, delimiterOf(text)).filter((cell) => names.find(cell)).length >= 3;
}

/** Turns the lines of a CSV file into rows by column. */
export class CsvRows<Key extends string> {
  private readonly file: TextFile;
  private readonly names: ColumnNames<Key>;
  private readonly expected: string;
  private readonly unknown: "refuse" | "ignore";
  private keys: (Key | undefined)[] | undefined;
  private delimiter = ",";
  private heading = "";
  /** The fewest and the most decimals seen in the last cell of a row. */
  private decimals = { least: Number.POSITIVE_INFINITY, most: -1, rows: 0 };

  /**
   * @param expected The columns in words, for messages.
   * @param unknown Ignoring an unknown column is safe only where no column is optional, so that none can be misspelt unnoticed.
   */
  constructor(file: TextFile, names: ColumnNames<Key>, expected: string, unknown: "refuse" | "ignore") {
    this.unknown = unknown;
    this.file = file;
    this.names = names;
    this.expected = expected;
  }

  get hasColumns(): boolean {
    return this.keys !== undefined;
  }

  /** For a file without a heading. */
  assume(keys: readonly Key[], delimiter: string): void {
    this.keys = [...keys];
    this.delimiter = delimiter;
  }

  /** Undefined for a title, a heading, a comment, an empty row, or a last row that was cut. */
  read(text: string): Row<Key> | undefined {
    const { file, keys } = this;
    if (!keys) {
      if (isHeading(text, this.names)) this.readHeading(text);
      return undefined;
    }
    if (text[0] === "#" || text === this.heading || text === "\x1a") return undefined;
    const cells = splitCells(text, this.delimiter);
    if (cells.every((cell) => cell === "")) return undefined;
    if (this.isCut(cells, keys.length)) {
      file.warn("the last row looks cut short, and is dropped");
      return undefined;
    }
    // A first column with no name is a row number, as pandas and R write it.
    const stray = cells.findIndex(
      (cell, i) => cell !== "" && (i >= keys.length || (this.unknown === "refuse" && i > 0 && !keys[i])),
    );
    if (stray >= 0) {
      const hint =
        this.delimiter === "," && stray >= keys.length ? "; decimal commas need semicolons between the cells" : "";
      throw badFile(file.place, `cell ${stray + 1} (${quote(cells[stray])}) has no heading${hint}`);
    }
    const row: Row<Key> = {};
    keys.forEach((key, i) => {
      if (key) row[key] = cells[i];
    });
    return row;
  }

  private readHeading(text: string): void {
    this.delimiter = delimiterOf(text);
    this.heading = text;
    const cells = splitCells(text, this.delimiter);
    const keys = cells.map((cell) => this.names.find(cell));
    cells.forEach((cell, i) => {
      const problem = `unknown column ${quote(cell)}`;
      if (cell !== "" && !keys[i] && this.unknown === "refuse")
        throw badFile(this.file.place, `${problem}; the columns are ${this.expected}`);
      if (cell !== "" && !keys[i]) this.file.warn(`${problem} is ignored`, "unknown column");
      if (keys[i] && keys.indexOf(keys[i]) < i) throw badFile(this.file.place, `column ${quote(cell)} appears twice`);
    });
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
