// The page's jobs, and the way between them. The address names the job, so Back and a reload keep it.
import { REPORT_STYLE } from "../report/style.js";
import { droppedFiles } from "./controls/dropped.js";
import { textIn } from "./controls/fields.js";
import { element } from "./dom.js";
import { Checking } from "./jobs/checking.js";
import { Predicting } from "./jobs/predicting.js";
import { Watching } from "./jobs/watching.js";
import type { Listed } from "./protocol.js";
import { Runner } from "./runner.js";
import { followScrolling } from "./view.js";

/** From this width the settings and the fault fit side by side, and start open. */
const WIDE_PX = 760;

const sheet = new CSSStyleSheet();
sheet.replaceSync(REPORT_STYLE);
document.adoptedStyleSheets = [sheet];

const checking = new Checking();
const watching = new Watching(checking, () => open("live"));
const predicting = new Predicting();
const studies = new Runner({ keepsResult: true });
const RUNNERS = {
  files: checking.runner,
  live: watching.runner,
  base: checking.runner,
  predict: predicting.runner,
  studies,
};
type JobName = keyof typeof RUNNERS;

let job: JobName = "files";

/** A live run keeps the screen until it is stopped, so that an alert is never out of sight. */
function goTo(asked: string): void {
  if (watching.runner.state === "live") history.replaceState(null, "", "#job-live");
  else {
    job = Object.hasOwn(RUNNERS, asked) ? (asked as JobName) : "files";
    document.body.dataset.job = job;
    for (const link of document.querySelectorAll<HTMLAnchorElement>("nav a"))
      link.ariaCurrent = link.hash === `#job-${job}` ? "page" : null;
    RUNNERS[job].putOnScreen();
    checking.setOnScreen(RUNNERS[job] === checking.runner);
  }
}

function followAddress(): void {
  goTo(location.hash.replace("#job-", ""));
}

function open(name: JobName): void {
  location.hash = `#job-${name}`;
  goTo(name);
}

async function takeDrop({ dataTransfer, target }: DragEvent): Promise<void> {
  if (!dataTransfer?.types.includes("Files") || watching.runner.state === "live") return;
  if (job === "studies") open("files");
  const { list } = job === "predict" ? predicting : checking;
  const zone = target instanceof Element ? target.closest<HTMLElement>("[data-as]") : null;
  const as = zone?.dataset.as as Listed["as"];
  list.add((await droppedFiles(dataTransfer)).map((listed) => ({ ...listed, as })));
}

element("paper").onclick = () =>
  studies.start(() => ({ kind: "paper", options: { engine: textIn<"ts">("engine") } }), true);
element("race").onclick = () => studies.start(() => ({ kind: "race" }), true);
document.ondragover = (event) => event.preventDefault();
document.ondrop = (event) => {
  event.preventDefault();
  takeDrop(event).catch((error) => RUNNERS[job].refuse(error));
};
for (const panel of document.querySelectorAll("details")) panel.open = innerWidth >= WIDE_PX;
addEventListener("hashchange", followAddress);
followScrolling();
followAddress();
