// Turns the page's controls into tasks for the worker.
import type { CheckOptions } from "../check/check.js";
import { demoFault, demoSatellites } from "../check/demo.js";
import type { Fault } from "../check/fault.js";
import { REPORT_STYLE } from "../report/style.js";
import type { Reply, Task } from "./protocol.js";
import {
  element,
  revealStatus,
  showCancelled,
  showFailure,
  showFiles,
  showOutcome,
  showProgress,
  showRunning,
  showSatellites,
} from "./view.js";

/** The slider's units in a ramp: 20 on it is 0.2 m/s. */
const RAMP_PER_UNIT = 0.01;

let worker: Worker | undefined;
let files: File[] = [];

function value<T extends string>(id: string): T {
  return element(id).value as T;
}

function stop(): void {
  worker?.terminate();
  worker = undefined;
}

/** A new task replaces the one that is running. */
function start(task: Task): void {
  stop();
  showRunning();
  worker = new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
  worker.onerror = (event) => showFailure(`The page's worker could not run. ${event.message ?? ""}`);
  worker.onmessage = ({ data }: MessageEvent<Reply>) => {
    if (data.kind === "progress") return showProgress(data.done);
    stop();
    if (data.kind === "failed") return showFailure(data.message);
    if (data.outcome.satellites?.length) showSatellites(data.outcome.satellites);
    showOutcome(data.outcome);
  };
  worker.postMessage(task);
}

/** Undefined if the control is off. */
function faultOf(): Fault | undefined {
  const kind = value<Fault["kind"] | "none">("kind");
  const size = Number((Number(value("size")) * (kind === "ramp" ? RAMP_PER_UNIT : 1)).toFixed(2));
  element("size-text").textContent = `${size} ${kind === "ramp" ? "m/s" : "m"}`;
  if (kind === "none" || !value("satellite")) return undefined;
  return { satellite: value("satellite"), kind, size, start: Number(value("start")), spanS: Number(value("span")) };
}

function check(): void {
  const fault = faultOf();
  const common: CheckOptions = { engine: value<"auto">("engine"), inject: fault ? [fault] : [] };
  if (files.length === 0) {
    start({ kind: "check", options: common });
    return;
  }
  const options: CheckOptions = {
    ...common,
    systems: value("systems").trim() || undefined,
    noise: value<"urban">("noise"),
    motion: value<"static">("motion"),
    operation: value<"npa">("operation") || undefined,
    ignoreHealth: element("ignore-health").checked,
    truth: element("truth").checked ? "header" : undefined,
  };
  start({ kind: "check", files, options });
}

function choose(chosen: readonly File[]): void {
  files = [...chosen];
  element("kind").value = "none";
  element("files").value = "";
  showFiles(files);
}

/** Files add up while they are incomplete, so observations and navigation can come one at a time. */
function add(added: readonly File[]): void {
  if (added.length === 0) return;
  const kept =
    document.body.dataset.state === "done" ? [] : files.filter(({ name }) => !added.some((file) => file.name === name));
  choose([...kept, ...added]);
  check();
}

const sheet = new CSSStyleSheet();
sheet.replaceSync(REPORT_STYLE);
document.adoptedStyleSheets = [sheet];

element("demo").onclick = () => {
  const { satellite, kind, size, start: startS, spanS } = demoFault();
  choose([]);
  showSatellites(demoSatellites());
  const controls = { satellite, kind, size: size / RAMP_PER_UNIT, start: startS, span: spanS };
  for (const [id, setting] of Object.entries(controls)) element(id).value = String(setting);
  check();
  revealStatus();
};
element("paper").onclick = () => {
  start({ kind: "paper", options: { engine: value<"auto">("engine") } });
  revealStatus();
};
element("race").onclick = () => {
  start({ kind: "race" });
  revealStatus();
};
element("clear").onclick = () => {
  stop();
  choose([]);
  showSatellites(demoSatellites());
  showCancelled("");
};
element("cancel").onclick = () => {
  stop();
  showCancelled("Cancelled.");
};
element("files").onchange = () => add([...(element("files").files ?? [])]);
element("settings").onchange = () => files.length > 0 && check();
element("fault").onchange = check;
element("size").oninput = faultOf;
document.ondragover = (event) => event.preventDefault();
document.ondrop = (event) => {
  event.preventDefault();
  add([...(event.dataTransfer?.files ?? [])]);
};
showSatellites(demoSatellites());
faultOf();
