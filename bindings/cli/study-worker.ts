// The entry of a study's worker thread.
import { parentPort, workerData } from "node:worker_threads";
import { createLaboratory, type Job } from "../study/laboratory.js";

const run = createLaboratory(workerData.experiments, workerData.engine);

parentPort?.on("message", async (job: Job) => parentPort?.postMessage(await run(job)));
