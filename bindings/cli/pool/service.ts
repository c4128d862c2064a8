// What a pool's threads can be asked to do, and the messages that pass between them and the pool.
import type { ErrorCode } from "../../errors.js";

/** Everything that goes in or out is copied between threads, so it must be plain data. */
export interface Service<Setup, Job, Result, News = never> {
  /** By which `worker.ts` finds it. */
  readonly name: string;
  /** Called once in each thread. `tell` reaches the pool's `onNews` at any time, as progress or a warning must. */
  start(setup: Setup, tell: (news: News) => void): Handler<Job, Result> | Promise<Handler<Job, Result>>;
}

export type Handler<Job, Result> = (job: Job) => Result | Promise<Result>;

export interface Request<Job> {
  readonly id: number;
  readonly job: Job;
}

/** An `IntegrityError` would lose its class and its code in a copy, so it goes as a refusal. */
export type Reply<Result, News> =
  | { readonly kind: "result"; readonly id: number; readonly result: Result }
  | { readonly kind: "refusal"; readonly id: number; readonly code: ErrorCode; readonly message: string }
  | { readonly kind: "failure"; readonly id: number; readonly error: unknown }
  | { readonly kind: "news"; readonly news: News };
