// The library's messages name the command's flags and its own options. The page has controls in their place.
import { messageOf } from "../../errors.js";

const TWO_RECEIVERS = /check one (receiver|marker) at a time.*/;

const REWORDINGS: readonly (readonly [RegExp, string])[] = [
  [TWO_RECEIVERS, "two receivers cannot be checked as one. Remove one of them, or press “Use as the base” beside it"],
  [/give it, or the archive that holds it, as the truth .*/, "unpack it, and add it as a file of its own"],
  [
    /(with --base-position X,Y,Z \(the option base\.positionM\)|as base\.positionM \(--base-position\)|with --base-position)/g,
    "in “Base position”",
  ],
  [/with --date\b/g, "in “Date”, under “Settings”"],
  [/give X,Y,Z instead/g, "give it in “Known position”, under “Settings”"],
  [/give --base, or base\.files/g, "add the base's files"],
  [/^corrections are for tables/, "“Still in a table's ranges” is for tables"],
  [
    /^a satellite is taken out by ID\[@START\]\[\+SPAN\]/,
    "“Without satellites” takes ids, each with a start and a span if you wish",
  ],
];

export function inPageWords(message: string): string {
  return REWORDINGS.reduce((text, [pattern, words]) => text.replace(pattern, words), message);
}

export function problemOf(error: unknown): string {
  return inPageWords(messageOf(error));
}

export function isOfTwoReceivers(error: unknown): boolean {
  return TWO_RECEIVERS.test(messageOf(error));
}
