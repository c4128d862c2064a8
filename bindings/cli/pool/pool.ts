// The one pool of threads, for studies, networks and grids.
import { Worker } from "node:worker_threads";
import { IntegrityError } from "../../errors.js";
import type { Reply, Service } from "./service.js";

export interface PoolOptions<News> {
  /** How many threads. A pool of one runs its jobs on the caller's thread. */
  readonly size: number;
  readonly onNews?: (news: News) => void;
}

interface Pending<Result> {
  resolve(result: Result): void;
  reject(error: unknown): void;
}

export class Pool<Setup, Job, Result, News = never> {
  /** One for each thread, which starts with its first job. Jobs that are given together run together. */
  readonly runners: readonly ((job: Job) => Promise<Result>)[];
  private readonly workers = new Set<Worker>();
  private isClosed = false;

  constructor(service: Service<Setup, Job, Result, News>, setup: Setup, options: PoolOptions<News>) {
    const { size, onNews = () => undefined } = options;
    let started: ReturnType<typeof service.start> | undefined;
    const runHere = async (job: Job): Promise<Result> => {
      started ??= service.start(setup, onNews);
      return (await started)(job);
    };
    this.runners = size > 1 ? Array.from({ length: size }, () => this.thread(service.name, setup, onNews)) : [runHere];
  }

  /**
   * Each thread takes the next job as soon as it is free, so results come in any order. The first error stops the dealing.
   * @param onFailure Takes a job's error, so that the other jobs go on.
   */
  async each(
    jobs: Iterable<Job>,
    onResult: (result: Result, job: Job) => void | Promise<void>,
    onFailure?: (error: unknown, job: Job) => void,
  ): Promise<void> {
    // Leaving one loop closes the generator, which ends the others.
    const queue = (function* (): Generator<Job> {
      yield* jobs;
    })();
    await Promise.all(
      this.runners.map(async (run) => {
        for (const job of queue) {
          await run(job).then((result) => onResult(result, job), onFailure && ((error): void => onFailure(error, job)));
        }
      }),
    );
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all([...this.workers].map((worker) => worker.terminate()));
  }

  /** A thread that dies, as when it runs out of memory, fails only its own jobs. The next job starts another. */
  private thread(service: string, setup: Setup, onNews: (news: News) => void): (job: Job) => Promise<Result> {
    const pending = new Map<number, Pending<Result>>();
    let worker: Worker | undefined;
    let lastId = 0;
    const start = (): Worker => {
      const started = new Worker(new URL("./study-worker.cjs", import.meta.url), { workerData: { service, setup } });
      let cause: unknown = new Error("a worker thread stopped");
      this.workers.add(started);
      started.on("message", (reply: Reply<Result, News>) => {
        if (reply.kind === "news") return onNews(reply.news);
        const job = pending.get(reply.id);
        pending.delete(reply.id);
        if (reply.kind === "result") job?.resolve(reply.result);
        else job?.reject(reply.kind === "refusal" ? new IntegrityError(reply.code, reply.message) : reply.error);
      });
      started.on("error", (error) => {
        cause = error;
      });
      started.on("exit", () => {
        this.workers.delete(started);
        worker = undefined;
        for (const job of pending.values()) job.reject(cause);
        pending.clear();
      });
      return started;
    };
    return (job) =>
      new Promise((resolve, reject) => {
        if (this.isClosed) throw new Error("the pool is closed");
        worker ??= start();
        pending.set(++lastId, { resolve, reject });
        worker.postMessage({ id: lastId, job });
      });
  }
}
