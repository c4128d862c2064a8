// Does all the page's computing, off its main thread.

import { checkFiles } from "../check/check.js";
import { checkDemo, DEMO_EPOCHS } from "../check/demo.js";
import { benchmarkEngines } from "../engine/benchmark.js";
import { createEngine, type EngineName } from "../engine/select.js";
import { messageOf } from "../errors.js";
import { chunksOf, type InputFile, inPieces } from "../formats/container/bytes.js";
import { benchmarkTable } from "../report/benchmark-table.js";
import { checkBody } from "../report/check-report.js";
import { csvHeader, csvRow } from "../report/csv.js";
import { documentHtml } from "../report/document.js";
import { studyBody, studyTitle } from "../report/study-report.js";
import { tableHtml } from "../report/table.js";
import { printableJson } from "../report/text.js";
import { Trace } from "../report/trace/trace.js";
import { runStudy } from "../study/study.js";
import type { Download, Outcome, Reply, Task } from "./protocol.js";

const PROGRESS_MS = 50;

function reply(message: Reply): void {
  postMessage(message);
}

let reportedAt = 0;
function onProgress(done: number): void {
  if (performance.now() - reportedAt < PROGRESS_MS) return;
  reportedAt = performance.now();
  reply({ kind: "progress", done });
}

/** Text gathered into blobs as it grows, which a browser can keep on disk. */
class Spool {
  private readonly parts: Blob[] = [];
  private text = "";

  add(text: string): void {
    this.text += text;
    if (this.text.length < 1 << 22) return;
    this.parts.push(new Blob([this.text]));
    this.text = "";
  }

  download(label: string, name: string, type: string): Download {
    return { label, name, content: new Blob([...this.parts, this.text], { type }) };
  }
}

function download(label: string, name: string, type: string, text: string): Download {
  return { label, name, content: new Blob([text], { type }) };
}

async function engineNote(asked: unknown): Promise<string> {
  const { name, fallbackReason } = await createEngine(asked as EngineName);
  if (fallbackReason) return `Fell back to the TypeScript twin, because ${fallbackReason}`;
  return name === "wasm" ? "Engine: WebAssembly with SIMD." : "Engine: the TypeScript twin.";
}

function drawn(
  title: string,
  html: string,
  others: readonly Download[],
): Pick<Outcome, "title" | "html" | "downloads"> {
  return {
    title,
    html,
    downloads: [download("Report", "report.html", "text/html", documentHtml(title, html)), ...others],
  };
}

async function check({ files, options }: Task & { kind: "check" }): Promise<Outcome> {
  const total = files?.reduce((sum, { size }) => sum + size, 0) ?? DEMO_EPOCHS;
  let done = 0;
  async function* counted(file: File): AsyncGenerator<Uint8Array> {
    for await (const piece of inPieces(chunksOf(file), 1 << 15)) {
      done += piece.length;
      yield piece;
    }
  }
  const inputs = files?.map((file): InputFile => ({ name: file.name, data: counted(file) }));
  const run = await (inputs ? checkFiles(inputs, options) : checkDemo(options));
  const trace = new Trace();
  const [csv, ndjson] = [new Spool(), new Spool()];
  csv.add(csvHeader());
  for await (const epoch of run) {
    trace.add(epoch);
    csv.add(csvRow(epoch));
    ndjson.add(`${printableJson(epoch)}\n`);
    onProgress((files ? done : ++done) / total);
  }
  const summary = run.summary();
  const others = [
    csv.download("CSV", "epochs.csv", "text/csv"),
    ndjson.download("NDJSON", "epochs.ndjson", "application/x-ndjson"),
  ];
  return {
    ...drawn(summary.name, checkBody(trace, summary), others),
    engineNote: await engineNote(options.engine),
    satellites: [...trace.sky.keys()],
  };
}

async function paper({ options }: Task & { kind: "paper" }): Promise<Outcome> {
  const result = await runStudy("paper", { engine: options.engine as EngineName, onProgress });
  const json = download("JSON", "paper.json", "application/json", printableJson(result, 2));
  return { ...drawn(studyTitle(result), studyBody(result), [json]), engineNote: await engineNote(options.engine) };
}

async function race(): Promise<Outcome> {
  const best = await createEngine("auto");
  const rows = await benchmarkEngines(best.fallbackReason ? [best] : [best, await createEngine("ts")], { onProgress });
  const json = download("JSON", "race.json", "application/json", printableJson(rows, 2));
  return {
    ...drawn("WebAssembly against TypeScript", tableHtml(benchmarkTable(rows)), [json]),
    engineNote: best.fallbackReason ? await engineNote("auto") : "",
  };
}

addEventListener("message", async ({ data: task }: MessageEvent<Task>) => {
  try {
    reply({
      kind: "done",
      outcome: await (task.kind === "check" ? check(task) : task.kind === "paper" ? paper(task) : race()),
    });
  } catch (error) {
    reply({ kind: "failed", message: messageOf(error) });
  }
});
