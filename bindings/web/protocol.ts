// The messages between the page and its worker.
import type { CheckedEpoch, CheckOptions } from "../check/check.js";
import type { Fault } from "../check/fault.js";

/** Without files or a receiver, it is the demo flight. */
export interface Job {
  readonly files: readonly File[];
  readonly options: CheckOptions;
  /** Whether a receiver's bytes will follow, as orders. */
  readonly receiver?: boolean;
}

export type Task =
  | ({ readonly kind: "check" } & Job)
  /** A replay runs at `speed` times its own pace. */
  | ({ readonly kind: "live"; readonly speed?: number } & Job)
  | { readonly kind: "paper"; readonly options: Pick<CheckOptions, "engine"> }
  | { readonly kind: "race" };

/** What the page tells a live task while it runs. */
export type Order =
  | { readonly kind: "bytes"; readonly bytes: Uint8Array }
  /** Why the receiver is silent. */
  | { readonly kind: "trouble"; readonly text: string }
  /** It replaces the last fault. Without one, that just ends. */
  | { readonly kind: "inject"; readonly fault?: Fault }
  | { readonly kind: "stop" };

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
  /** The satellites that a fault could be put on. */
  readonly satellites?: readonly string[];
  /** Why the run ended before its input did. */
  readonly problem?: string;
}

/** What a file was taken for. */
export interface FileUse {
  readonly role: "observations" | "orbits" | "truth" | "settings" | "left out";
  /** Why it was left out. */
  readonly reason?: string;
}

export interface LiveStatus {
  readonly status: CheckedEpoch["status"];
  readonly detail: string;
  /** The figures, as HTML. */
  readonly tiles: string;
  /** If no other status has come by then, the stream has stalled. Absent until its rate is known. */
  readonly goodForMs?: number;
  /** Those in use or excluded. */
  readonly satellites: readonly string[];
  /** How the injected fault has fared. */
  readonly faultNote: string;
}

export type Reply =
  | { readonly kind: "progress"; readonly done: number }
  /** One for each file of the job, in order. */
  | { readonly kind: "files"; readonly uses: readonly FileUse[] }
  | ({ readonly kind: "status" } & LiveStatus)
  | { readonly kind: "picture"; readonly html: string }
  | { readonly kind: "done"; readonly outcome: Outcome }
  | { readonly kind: "failed"; readonly message: string };
