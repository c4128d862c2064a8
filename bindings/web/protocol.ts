// The messages between the page and its worker.
import type { CheckedEpoch, CheckOptions } from "../check/check.js";
import type { DemoScenario } from "../check/demo.js";
import type { Fault } from "../check/fault.js";
import type { Place, PredictOptions } from "../predict/options.js";

export interface Listed {
  readonly file: File;
  /** With its path, if it came in a folder. */
  readonly name: string;
  /** What content cannot tell: that observations are the base's, or that positions are to be checked. */
  readonly as?: "base" | "claim";
}

export type Sender = "rover" | "base";

export interface Job {
  /** A demo has no use for the files, and takes only the engine from the options. */
  readonly subject: DemoScenario | "files" | "receiver";
  readonly files: readonly Listed[];
  /** They override a configuration file. A key that is there, but undefined, restores its default. */
  readonly options: CheckOptions;
  readonly fault?: Fault;
  /** Whether a base's bytes will come beside the receiver's. */
  readonly hasBasePort?: boolean;
}

export type Task =
  | ({ readonly kind: "check" } & Job)
  /** A replay runs at `speed` times its own pace. */
  | ({ readonly kind: "live"; readonly speed?: number } & Job)
  /** Only tells what each file is. */
  | { readonly kind: "sort"; readonly files: readonly Listed[] }
  /** `where` is a place, or a grid's spacing in degrees. */
  | {
      readonly kind: "predict";
      readonly files: readonly Listed[];
      readonly where: Place | number;
      readonly options: PredictOptions;
    }
  | { readonly kind: "paper"; readonly options: Pick<PredictOptions, "engine"> }
  | { readonly kind: "race" };

/** What the page tells a live task while it runs. */
export type Order =
  | { readonly kind: "bytes"; readonly from: Sender; readonly bytes: Uint8Array }
  /** Why a port is silent. */
  | { readonly kind: "trouble"; readonly from: Sender; readonly text: string }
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
  readonly role: "observations" | "base" | "orbits" | "truth" | "claim" | "settings" | "support message" | "left out";
  /** The other role that the user may give it, or take from it. */
  readonly mayBe?: Listed["as"];
  /** Why it was left out. */
  readonly reason?: string;
}

export interface LiveStatus {
  readonly status: CheckedEpoch["status"] | "contradicted";
  readonly detail: string;
  /** The figures, as HTML. */
  readonly tiles: string;
  /** The largest cause of the bound's width, and what would help. */
  readonly advice: string;
  /** If no other status has come by then, the stream has stalled. Absent until its rate is known. */
  readonly goodForMs?: number;
  /** Those in use or excluded. */
  readonly satellites: readonly string[];
  /** How the injected fault has fared. */
  readonly faultNote: string;
}

export type Reply =
  | { readonly kind: "progress"; readonly done: number }
  /** A use for each file of the task, in order, and what the configuration file among them sets. */
  | { readonly kind: "files"; readonly uses: readonly FileUse[]; readonly configured: CheckOptions }
  | ({ readonly kind: "status" } & LiveStatus)
  | { readonly kind: "picture"; readonly html: string }
  /** To an order to inject. */
  | { readonly kind: "answer"; readonly text: string }
  | { readonly kind: "done"; readonly outcome?: Outcome }
  | { readonly kind: "failed"; readonly message: string };
