import type { Fault } from "../../check/fault.js";
import { printable } from "../../report/text.js";
import { element, say } from "../dom.js";
import { numberIn, Refusal, refuse, setShown, setValue, textIn } from "./fields.js";

/** Each kind's unit, and a size that shows within seconds. */
const KINDS: Readonly<Record<Fault["kind"], readonly [number, string]>> = {
  step: [25, "m"],
  ramp: [0.25, "m/s"],
  noise: [15, "m"],
  "clock-step": [25, "m"],
  "clock-ramp": [0.25, "m/s"],
  "carrier-step": [1, "m"],
  "carrier-ramp": [0.01, "m/s"],
  "ionosphere-step": [15, "m"],
  "ionosphere-ramp": [0.1, "m/s"],
  "rate-step": [2, "m/s"],
  slip: [10, "cycles"],
};
const FIELDS = ["kind", "fault-receiver", "size", "start", "span"];

export class FaultPanel {
  private readonly select = element<HTMLSelectElement>("satellite");

  constructor(onChange: () => void) {
    element<HTMLElement>("kind").append(...Object.keys(KINDS).map((kind) => new Option(kind)));
    element("kind").onchange = () => this.chooseKind(this.kind);
    element("fault").onchange = () => {
      this.describe();
      onChange();
    };
  }

  /** Undefined while it is off. */
  get kind(): Fault["kind"] | undefined {
    const { value } = element("kind");
    return value === "none" ? undefined : (value as Fault["kind"]);
  }

  /** Undefined while it is off. Throws a `Refusal`. */
  read(): Fault | undefined {
    const { kind, select } = this;
    if (!kind) return undefined;
    if (!select.value) throw new Refusal("There is no satellite to put the fault on yet.");
    const [size, spanS] = [numberIn("size"), numberIn("span")];
    if (!size || (kind === "noise" && size < 0)) refuse("size", kind === "noise" ? "must be above 0" : "must not be 0");
    if (spanS === 0) refuse("span", "must be above 0, or empty for a fault that lasts to the end");
    const receiver = textIn<"base">("fault-receiver");
    return { satellite: select.value, ...(receiver && { receiver }), kind, size, start: numberIn("start"), spanS };
  }

  /** For other measurements than before. */
  reset(satellites: readonly string[], fault?: Fault): void {
    this.select.replaceChildren();
    this.offer(satellites);
    this.chooseKind(fault?.kind);
    if (!fault) return;
    const { satellite, size, start, spanS } = fault;
    for (const [id, value] of Object.entries({ satellite, size, start, span: spanS })) setValue(id, value);
    this.describe();
  }

  chooseKind(kind: Fault["kind"] | undefined): void {
    setValue("kind", kind ?? "none");
    setValue("size", KINDS[kind ?? "step"][0]);
    this.describe();
  }

  /** The choice stays even if that satellite has gone, so that no other gets its fault. */
  offer(ids: readonly string[]): void {
    const { select } = this;
    const chosen = select.value || ids.toSorted()[0];
    const options = [...new Set(chosen ? [...ids, chosen] : ids)]
      .sort()
      .map((id) => new Option(printable(ids.includes(id) ? id : `${id} (gone)`), id));
    // Rebuilding would close the list under the user's hand.
    if (options.map(({ text }) => text).join("") === select.textContent) return;
    select.replaceChildren(...options);
    select.value = chosen;
  }

  offerBase(hasBase: boolean): void {
    setShown("fault-receiver", hasBase);
    if (!hasBase) setValue("fault-receiver", "");
  }

  /** Returns a function that puts the panel back as it is now. */
  save(): () => void {
    const [values, options] = [FIELDS.map((id) => element(id).value), [...this.select.options]];
    const [chosen, hasBase] = [this.select.value, !element("fault-receiver").closest("label")?.hidden];
    return () => {
      this.offerBase(hasBase);
      for (const [i, id] of FIELDS.entries()) setValue(id, values[i]);
      this.select.replaceChildren(...options);
      this.select.value = chosen;
      this.describe();
    };
  }

  private describe(): void {
    const { kind } = this;
    say("unit", KINDS[kind ?? "step"][1]);
    say("fault-summary", kind ? `${kind} on ${this.select.value}` : "off");
  }
}
