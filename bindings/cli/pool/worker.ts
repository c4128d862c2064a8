import { parentPort, workerData } from "node:worker_threads";
import { IntegrityError } from "../../errors.js";
import { FILE_SERVICE } from "../network/file-service.js";
import { LIVE_SERVICE } from "../network/live-service.js";
import { GRID_SERVICE } from "../predict-service.js";
import { STUDY_SERVICE } from "../study-service.js";
import type { Reply, Request, Service } from "./service.js";

const SERVICES: readonly Service<unknown, never, unknown, unknown>[] = [
  FILE_SERVICE,
  LIVE_SERVICE,
  STUDY_SERVICE,
  GRID_SERVICE,
];

function reply(message: Reply<unknown, unknown>): void {
  parentPort?.postMessage(message);
}

const service = SERVICES.find(({ name }) => name === workerData.service);
if (!service) throw new Error(`no service is named ${workerData.service}`);
let started: ReturnType<typeof service.start> | undefined;

parentPort?.on("message", async ({ id, job }: Request<never>) => {
  try {
    started ??= service.start(workerData.setup, (news) => reply({ kind: "news", news }));
    reply({ kind: "result", id, result: await (await started)(job) });
  } catch (error) {
    if (error instanceof IntegrityError) reply({ kind: "refusal", id, code: error.code, message: error.message });
    else reply({ kind: "failure", id, error });
  }
});
