import { numberIn, Refusal, refuse } from "../controls/fields.js";
import { element, say } from "../dom.js";
import { clearLive, showLivePicture, showLiveStatus, showUnavailable } from "../live-view.js";
import type { Job, Reply, Sender } from "../protocol.js";
import { Runner } from "../runner.js";
import { choosePort, type Port, SerialLine, webSerial } from "../serial.js";
import type { Checking } from "./checking.js";
import { KeptReports } from "./kept-reports.js";

const BAUD_RATES = [9600, 19200, 38400, 57600, 115200, 230400, 460800, 921600];
const USUAL_BAUD_RATE = 115200;

export class Watching {
  readonly runner: Runner = new Runner({ keepsResult: true, onReply: (reply) => this.receive(reply) });
  private readonly kept = new KeptReports(this.runner);
  private lines: SerialLine[] = [];
  /** Settles once the ports of the last run are free again. */
  private closing: Promise<unknown> = Promise.resolve();
  private basePort: Port | undefined;
  private hasReceiver = false;
  private restoreFaults: (() => void) | undefined;

  /** @param takeScreen The user may have gone to another job while the browser's chooser was open. */
  constructor(
    private readonly checking: Checking,
    private readonly takeScreen: () => void,
  ) {
    for (const select of document.querySelectorAll(".baud"))
      select.append(...BAUD_RATES.map((rate) => new Option(String(rate), undefined, false, rate === USUAL_BAUD_RATE)));
    const refused = (error: unknown): void => this.runner.refuse(error);
    element("connect").onclick = () => this.connect().catch(refused);
    element("base-port").onclick = () => this.switchBasePort().catch(refused);
    element("replay").onclick = () => this.replay();
    element("inject").onclick = () => this.inject();
    element("heal").onclick = () => this.runner.order({ kind: "inject" });
    element("stop").onclick = () => {
      this.closeLines();
      this.runner.order({ kind: "stop" });
      showUnavailable("stopped");
    };
    element("connect").disabled = element("base-port").disabled = !webSerial();
    element("no-serial").hidden = Boolean(webSerial());
    addEventListener("beforeunload", (event) => {
      if (this.hasReceiver || this.kept.isAtRisk) event.preventDefault();
    });
  }

  private async switchBasePort(): Promise<void> {
    this.basePort = this.basePort ? undefined : await choosePort("base");
    say("base-port", this.basePort ? "Forget the base's port" : "Choose the base's port");
  }

  private async connect(): Promise<void> {
    const { basePort } = this;
    const job = { ...this.checking.job("receiver"), hasBasePort: basePort !== undefined };
    const port = await choosePort("receiver");
    if (this.runner.state === "live") return;
    if (port === basePort) throw new Refusal("That is the base's port. Choose the receiver's, or forget the base's.");
    await this.closing;
    const rover = await SerialLine.open(port, Number(element("baud").value), "receiver");
    const base = await (basePort &&
      SerialLine.open(basePort, Number(element("base-baud").value), "base").catch(async (error) => {
        await port.close().catch(() => undefined);
        throw error;
      }));
    this.start(() => job);
    this.hasReceiver = true;
    this.checking.faults.offerBase(base !== undefined);
    this.lines = base ? [rover, base] : [rover];
    this.closing = Promise.all([this.listen(rover, "rover"), base && this.listen(base, "base")]);
  }

  private listen(line: SerialLine, from: Sender): Promise<void> {
    return line.listen({
      bytes: (bytes) => this.runner.order({ kind: "bytes", from, bytes }),
      trouble: (text) => {
        // Without its base the receiver still has a position, with a wider bound.
        if (from === "rover") showUnavailable(text);
        this.runner.order({ kind: "trouble", from, text });
      },
    });
  }

  private replay(): void {
    this.start(() => this.checking.job(), numberIn("speed"));
  }

  private start(jobOf: () => Job, speed?: number): void {
    this.takeScreen();
    this.runner.start(() => ({ kind: "live", ...jobOf(), speed }), true);
    if (this.runner.state !== "live") return;
    const { faults } = this.checking;
    // What is set during a live run is not meant for the next check.
    this.restoreFaults = faults.save();
    if (!speed || !faults.kind) {
      faults.reset([]);
      faults.chooseKind("step");
    }
    clearLive(speed ? "opening the recording" : "waiting for the receiver");
    element<HTMLDetailsElement>("fault").open = true;
    scrollTo(0, 0);
    element("live").focus({ preventScroll: true });
  }

  private inject(): void {
    element("fault-answer").scrollIntoView({ block: "nearest" });
    try {
      const fault = this.checking.faults.read() ?? refuse("kind", "is off; choose one");
      say("fault-answer", "");
      this.runner.order({ kind: "inject", fault: { ...fault, start: 0 } });
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      say("fault-answer", `Not injected: ${error.message}`);
    }
  }

  private closeLines(): void {
    for (const line of this.lines.splice(0)) line.close();
  }

  private receive(reply: Reply): void {
    if (reply.kind === "status") {
      showLiveStatus(reply);
      if (reply.satellites.length > 0) this.checking.faults.offer(reply.satellites);
    } else if (reply.kind === "picture") showLivePicture(reply.html);
    else if (reply.kind === "answer") say("fault-answer", reply.text);
    else if (reply.kind === "done" || reply.kind === "failed") {
      this.closeLines();
      this.restoreFaults?.();
      if (this.hasReceiver && reply.kind === "done" && reply.outcome) this.kept.add(reply.outcome);
      this.hasReceiver = false;
    }
  }
}
