// The entry of a study's worker thread. It posts each job's arrays, and a text if it falls back to the twin.
import { parentPort, workerData } from "node:worker_threads";
import { createLaboratory, type Job } from "../study/laboratory.js";

const run = createLaboratory(workerData.experiments, workerData.engine, (reason) => parentPort?.postMessage(reason));

parentPort?.on("message", async (job: Job) => parentPort?.postMessage(await run(job)));
