import { Worker } from "node:worker_threads";
import type { Runner } from "../study/laboratory.js";
import type { Recruiter } from "../study/study.js";

/** Threads for a study. Each runs one job at a time. */
export class WorkerPool {
  private readonly size: number;
  private readonly workers: Worker[] = [];

  constructor(size: number) {
    this.size = size;
  }

  readonly recruit: Recruiter = (experiments, engine, onFallback) =>
    Array.from({ length: this.size }, (): Runner => {
      const worker = new Worker(new URL("./study-worker.js", import.meta.url), { workerData: { experiments, engine } });
      let pending: { resolve: (parts: Float64Array[]) => void; reject: (error: unknown) => void } | undefined;
      let failure: unknown;
      this.workers.push(worker);
      worker.on("message", (message) =>
        typeof message === "string" ? onFallback(message) : pending?.resolve(message),
      );
      worker.on("error", (error) => {
        failure = error;
        pending?.reject(error);
      });
      return (job) =>
        new Promise((resolve, reject) => {
          pending = { resolve, reject };
          if (failure) reject(failure);
          else worker.postMessage(job);
        });
    });

  async close(): Promise<void> {
    await Promise.all(this.workers.map((worker) => worker.terminate()));
  }
}
