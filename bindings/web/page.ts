// Turns the page's controls into tasks for the worker.
import { demoFault, demoSatellites } from "../check/demo.js";
import type { Fault } from "../check/fault.js";
import { messageOf } from "../errors.js";
import { REPORT_STYLE } from "../report/style.js";
import { chosenFault, numberIn, settings, value } from "./controls.js";
import { clearLive, showLivePicture, showLiveStatus, showUnavailable } from "./live-view.js";
import type { Job, Order, Reply, Task } from "./protocol.js";
import { SerialLine, webSerial } from "./serial.js";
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

/** A size that shows each kind of fault within seconds. */
const USUAL_SIZES: Readonly<Record<Fault["kind"], number>> = {
  step: 25,
  ramp: 0.25,
  noise: 15,
  "clock-step": 25,
  "clock-ramp": 0.25,
  "carrier-step": 1,
  "carrier-ramp": 0.01,
  "ionosphere-step": 15,
  "ionosphere-ramp": 0.1,
  "rate-step": 2,
  slip: 10,
};

let worker: Worker | undefined;
let line: SerialLine | undefined;
let files: File[] = [];

function isLive(): boolean {
  return document.body.dataset.state === "live";
}

function order(message: Order): void {
  worker?.postMessage(message);
}

function stop(): void {
  worker?.terminate();
  line?.close();
  [worker, line] = [undefined, undefined];
}

function receive(reply: Reply): void {
  if (reply.kind === "progress") showProgress(reply.done);
  else if (reply.kind === "files") showFiles(files, remove, reply.uses);
  else if (reply.kind === "status") showLiveStatus(reply);
  else if (reply.kind === "picture") showLivePicture(reply.html);
  else {
    stop();
    // A fault that was set during a live run is not meant for the next check.
    if (isLive()) element("kind").value = "none";
    if (reply.kind === "failed") showFailure(reply.message);
    else showOutcome(reply.outcome);
  }
}

/** A new task replaces the one that is running. */
function start(task: Task): void {
  stop();
  showRunning(task.kind === "live");
  worker = new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
  worker.onerror = ({ message }) => receive({ kind: "failed", message: `The page's worker failed. ${message ?? ""}` });
  worker.onmessage = ({ data }: MessageEvent<Reply>) => receive(data);
  worker.postMessage(task);
}

/** The demo flight has settings of its own. */
function jobOf(fault: Fault | undefined, receiver = false): Job {
  const own = receiver || files.length > 0 ? settings() : {};
  return { files, receiver, options: { ...own, engine: value<"auto">("engine"), inject: fault ? [fault] : [] } };
}

function check(): void {
  start({ kind: "check", ...jobOf(chosenFault()) });
}

function startLive(receiver: boolean): void {
  clearLive(receiver ? "waiting for the receiver" : "opening the recording");
  start({ kind: "live", ...jobOf(undefined, receiver), speed: receiver ? undefined : numberIn("speed") });
  if (!chosenFault()) chooseKind("step");
  scrollTo(0, 0);
}

async function connect(): Promise<void> {
  const chosen = await SerialLine.choose(numberIn("baud") ?? 115200);
  if (!chosen) return;
  startLive(true);
  line = chosen;
  await chosen.listen({
    bytes: (bytes) => order({ kind: "bytes", bytes }),
    trouble: (text) => {
      showUnavailable(text);
      order({ kind: "trouble", text });
    },
  });
}

function chooseKind(kind: Fault["kind"] | "none"): void {
  element("kind").value = kind;
  if (kind !== "none") element("size").value = String(USUAL_SIZES[kind]);
  chosenFault();
}

function choose(chosen: readonly File[]): void {
  stop();
  files = [...chosen];
  chooseKind("none");
  element("files").value = "";
  showFiles(files, remove);
  if (files.length > 0) check();
  else {
    showSatellites(demoSatellites());
    showCancelled("");
  }
}

function remove(file: File): void {
  choose(files.filter((other) => other !== file));
}

/** A file replaces only one of the same name. */
function add(added: readonly File[]): void {
  if (added.length > 0 && !isLive())
    choose([...files.filter(({ name }) => !added.some((file) => file.name === name)), ...added]);
}

const sheet = new CSSStyleSheet();
sheet.replaceSync(REPORT_STYLE);
document.adoptedStyleSheets = [sheet];

element("demo").onclick = () => {
  const { satellite, kind, size, start: startS, spanS } = demoFault();
  choose([]);
  const controls = { satellite, kind, size, start: startS, span: spanS };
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
element("clear").onclick = () => choose([]);
element("cancel").onclick = () => {
  stop();
  showCancelled("Cancelled.");
};
element("replay").onclick = () => startLive(false);
element("connect").onclick = () =>
  connect().catch((error) => {
    receive({ kind: "failed", message: `The serial port could not be opened: ${messageOf(error)}` });
    revealStatus();
  });
element("stop").onclick = () => {
  line?.close();
  order({ kind: "stop" });
  showUnavailable("stopped");
};
element("inject").onclick = () => {
  const fault = chosenFault();
  if (element("size").reportValidity() && element("span").reportValidity())
    order({ kind: "inject", fault: fault && { ...fault, start: 0 } });
};
element("heal").onclick = () => order({ kind: "inject" });
element("files").onchange = () => add([...(element("files").files ?? [])]);
element("settings").onchange = () => files.length > 0 && check();
element("kind").onchange = () => chooseKind(value("kind") ?? "none");
element("fault").onchange = () => isLive() || check();
document.ondragover = (event) => event.preventDefault();
document.ondrop = (event) => {
  event.preventDefault();
  add([...(event.dataTransfer?.files ?? [])]);
};
element("connect").disabled = !webSerial();
element("no-serial").hidden = Boolean(webSerial());
showSatellites(demoSatellites());
chosenFault();
