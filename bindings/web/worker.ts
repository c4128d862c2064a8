// Does all the page's computing, off its main thread. A worker runs one task at a time, and none after a live one.
import { benchmarkEngines } from "../engine/benchmark.js";
import { createEngine } from "../engine/select.js";
import { benchmarkTable } from "../report/benchmark-table.js";
import { studyBody, studyTitle } from "../report/study-report.js";
import { tableHtml } from "../report/table.js";
import { runStudy } from "../study/study.js";
import type { Job, Order, Outcome, Task } from "./protocol.js";
import { openJob } from "./work/job.js";
import { LiveRun } from "./work/live.js";
import { predict } from "./work/prediction.js";
import { record } from "./work/record.js";
import { drawn, engineNote, onProgress, reply } from "./work/replies.js";
import { Sorted } from "./work/sorted.js";
import { problemOf } from "./work/words.js";

async function check(job: Job): Promise<Outcome> {
  const open = await openJob(job, (opened) => job.fault && opened.inject(job.fault));
  return record(job, open, open.epochs, () => onProgress(open.done()));
}

async function paper({ options }: Task & { kind: "paper" }): Promise<Outcome> {
  const result = await runStudy("paper", { engine: options.engine, onProgress });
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
  reply({ kind: "failed", message: problemOf(error) });
}

function watch(task: Task & { kind: "live" }): Promise<Outcome> {
  const live = new LiveRun(task);
  self.onmessage = ({ data: order }: MessageEvent<Order>) => live.obey(order);
  return live.run();
}

async function perform(task: Task): Promise<Outcome | undefined> {
  switch (task.kind) {
    case "check":
      return check(task);
    case "live":
      return watch(task);
    case "predict":
      return predict(task);
    case "paper":
      return paper(task);
    case "race":
      return race();
    case "sort":
      (await Sorted.of(task.files)).tell();
      return undefined;
  }
}

self.onmessage = ({ data: task }: MessageEvent<Task>) => {
  perform(task).then((outcome) => reply({ kind: "done", outcome }), fail);
};
