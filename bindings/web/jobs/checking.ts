// Checks the listed files, with or without a base, or a demo. A replay plays what is set here.
import { type DemoScenario, demoFault, demoSatellites } from "../../check/demo.js";
import { FaultPanel } from "../controls/fault-panel.js";
import { textIn } from "../controls/fields.js";
import { FileList } from "../controls/file-list.js";
import { Settings } from "../controls/settings.js";
import { element } from "../dom.js";
import type { Job, Reply } from "../protocol.js";
import { Runner } from "../runner.js";

type Subject = DemoScenario | "files";

export class Checking {
  readonly runner = new Runner({ onReply: (reply) => this.receive(reply) });
  readonly list = new FileList("file-list", "files", () => this.takeFiles());
  readonly faults = new FaultPanel(() => document.body.dataset.state === "live" || this.run(false));
  private readonly settings = new Settings((id) => this.takeSetting(id));
  private subject: Subject = "flight";
  private isOnScreen = false;
  /** Whether something was changed from another job, so that the result is no longer that of the controls. */
  private isStale = false;

  constructor() {
    this.list.takeFrom("base-files", "base");
    this.list.takeFrom("claim-file", "claim");
    const runOn = (subject: Subject) => (): void => {
      this.choose(subject);
      this.run(true);
    };
    element("demo").onclick = runOn("flight");
    element("demo-base").onclick = runOn("wrong-fix");
    element("check").onclick = runOn("files");
    element("subject").onchange = () => runOn(element("subject").value as Subject)();
    element("clear").onclick = () => {
      this.list.set([]);
      element("files").focus();
    };
    this.faults.reset(demoSatellites());
  }

  setOnScreen(isOnScreen: boolean): void {
    this.isOnScreen = isOnScreen;
    if (isOnScreen && this.isStale) this.run(false);
  }

  /** Throws a `Refusal`. */
  job(subject: Job["subject"] = this.subject): Job {
    const isOwn = subject === "files" || subject === "receiver";
    return {
      subject,
      files: isOwn ? this.list.files : [],
      options: isOwn ? this.settings.read() : { engine: textIn<"ts">("engine") },
      fault: subject === "receiver" ? undefined : this.faults.read(),
    };
  }

  private choose(subject: Subject): void {
    this.subject = subject;
    element("subject").value = subject;
    element("check").hidden = subject === "files" || this.list.files.length === 0;
    this.faults.offerBase(subject === "wrong-fix");
    this.faults.reset(subject === "files" ? [] : demoSatellites(), subject === "flight" ? demoFault() : undefined);
  }

  /** From another job, the files are only sorted, since they may be meant for a receiver. */
  private run(follow: boolean): void {
    this.isStale = !this.isOnScreen;
    if (this.isOnScreen) this.runner.start(() => ({ kind: "check", ...this.job() }), follow);
    else if (this.subject === "files") this.runner.start(() => ({ kind: "sort", files: this.list.files }), false);
  }

  private takeFiles(): void {
    const hasFiles = this.list.files.length > 0;
    element("clear").hidden = element("subject-files").disabled = !hasFiles;
    this.choose(hasFiles ? "files" : "flight");
    if (hasFiles) {
      // Focus stays in the file list while the user is editing it.
      this.run(!document.activeElement?.closest("#file-list"));
      return;
    }
    this.faults.chooseKind(undefined);
    this.settings.forget();
    this.runner.show(undefined);
    this.isStale = false;
  }

  private takeSetting(id: string): void {
    if (id !== "engine" && this.list.files.length > 0 && this.subject !== "files") this.choose("files");
    if (this.subject === "files" || (id === "engine" && this.runner.state !== "idle")) this.run(false);
  }

  private receive(reply: Reply): void {
    if (reply.kind === "files") {
      this.list.show(reply.uses);
      this.settings.configure(reply.configured, reply.uses);
      this.faults.offerBase(reply.uses.some(({ role }) => role === "base"));
    } else if (reply.kind === "done" && reply.outcome?.satellites && document.body.dataset.state !== "live") {
      const { satellites } = reply.outcome;
      if (this.faults.kind || satellites.includes(element("satellite").value)) this.faults.offer(satellites);
      else this.faults.reset(satellites);
    }
  }
}
