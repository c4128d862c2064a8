// The messages between the page and its worker.
import type { CheckOptions } from "../check/check.js";

export type Task =
  /** Without files, the demo. */
  | { readonly kind: "check"; readonly files?: readonly File[]; readonly options: CheckOptions }
  | { readonly kind: "paper"; readonly options: Pick<CheckOptions, "engine"> }
  | { readonly kind: "race" };

export interface Download {
  readonly label: string;
  readonly name: string;
  readonly content: Blob;
}

export interface Outcome {
  readonly title: string;
  /** Drawn by the report's code, which escapes all of the user's text. */
  readonly html: string;
  /** Which engine ran, and why if it was not the first choice. */
  readonly engineNote: string;
  readonly downloads: readonly Download[];
  /** The satellites that a fault could be put on, likeliest first. */
  readonly satellites?: readonly string[];
}

export type Reply =
  | { readonly kind: "progress"; readonly done: number }
  | { readonly kind: "done"; readonly outcome: Outcome }
  | { readonly kind: "failed"; readonly message: string };
