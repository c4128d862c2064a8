// Does all the page's computing, off its main thread. Each worker runs one task.
import { benchmarkEngines } from "../engine/benchmark.js";
import { createEngine, type EngineName } from "../engine/select.js";
import { messageOf } from "../errors.js";
import { benchmarkTable } from "../report/benchmark-table.js";
import { documentHtml } from "../report/document.js";
import { studyBody, studyTitle } from "../report/study-report.js";
import { tableHtml } from "../report/table.js";
import { printableJson } from "../report/text.js";
import { runStudy } from "../study/study.js";
import type { Job, Order, Outcome, Task } from "./protocol.js";
import { openJob } from "./work/job.js";
import { LiveRun } from "./work/live.js";
import { record } from "./work/record.js";
import { download, engineNote, onProgress, reply } from "./work/replies.js";

function drawn(title: string, html: string, name: string, result: unknown): Omit<Outcome, "engineNote"> {
  const downloads = [
    download("Report", "report.html", "text/html", documentHtml(title, html)),
    download("JSON", `${name}.json`, "application/json", printableJson(result, 2)),
  ];
  return { title, html, downloads };
}

async function check(job: Job): Promise<Outcome> {
  const open = await openJob(job);
  return record(job, open, open.epochs, () => onProgress(open.done()));
}

async function paper({ options }: Task & { kind: "paper" }): Promise<Outcome> {
  const result = await runStudy("paper", { engine: options.engine as EngineName, onProgress });
  return {
    ...drawn(studyTitle(result), studyBody(result), "paper", result),
    engineNote: await engineNote(options.engine),
  };
}

async function race(): Promise<Outcome> {
  const best = await createEngine("auto");
  const rows = await benchmarkEngines(best.fallbackReason ? [best] : [best, await createEngine("ts")], { onProgress });
  return {
    ...drawn("WebAssembly against TypeScript", tableHtml(benchmarkTable(rows)), "race", rows),
    engineNote: best.fallbackReason ? await engineNote("auto") : "",
  };
}

function fail(error: unknown): void {
  reply({ kind: "failed", message: messageOf(error) });
}

function perform(task: Task): Promise<Outcome> {
  if (task.kind !== "live") return task.kind === "check" ? check(task) : task.kind === "paper" ? paper(task) : race();
  const live = new LiveRun(task);
  self.onmessage = ({ data: order }: MessageEvent<Order>) => live.obey(order);
  return live.run();
}

self.onmessage = ({ data: task }: MessageEvent<Task>) => {
  perform(task).then((outcome) => reply({ kind: "done", outcome }), fail);
};
