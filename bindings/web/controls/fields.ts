// Reads single controls. A value that will not do is refused by the control's own label.
import { ecefOf, isNearEarth, type Vector3 } from "../../gnss/frames.js";
import { SUPPORTED_SYSTEMS, systemName } from "../../gnss/systems.js";
import { type AlertLimits, OPERATIONS, type OperationName } from "../../monitor/options.js";
import { make } from "../../report/viewer/dom.js";
import { element } from "../dom.js";

/** A mistake in a control, in words for the user. */
export class Refusal extends Error {}

function labelOf(id: string): HTMLElement {
  return element(id).closest("label") as HTMLElement;
}

export function refuse(id: string, problem: string): never {
  const input = element(id);
  input.ariaInvalid = "true";
  input.closest("details")?.setAttribute("open", "");
  const name = labelOf(id).firstChild?.textContent?.replace(/\(.*/, "").trim();
  throw new Refusal(`“${name}” ${problem}.`);
}

export function setShown(id: string, isShown: boolean): void {
  labelOf(id).hidden = !isShown;
}

/** Undefined if it is empty. */
export function textIn<T extends string>(id: string): T | undefined {
  const input = element(id);
  input.ariaInvalid = null;
  if (!input.validity.valid) {
    const [kind, low, high] = [input.type === "number" ? "a number" : "a whole date", input.min, input.max];
    refuse(id, `must be ${kind} from ${low.slice(0, 10)} to ${high.slice(0, 10)}`);
  }
  return (input.value.trim() || undefined) as T | undefined;
}

export function numberIn(id: string): number | undefined {
  const text = textIn(id);
  return text === undefined ? undefined : Number(text);
}

export function setValue(id: string, value: unknown): void {
  Object.assign(element(id), { value: String(value ?? ""), ariaInvalid: null });
}

/** No Earth-centred position has three such small numbers, so the two forms cannot be confused. */
export function positionIn(id: string): Vector3 | undefined {
  const numbers = textIn(id)
    ?.split(/[\s,;]+/)
    .filter(Boolean)
    .map(Number);
  if (!numbers) return undefined;
  const [a, b, c] = numbers;
  const ecefM: Vector3 = Math.abs(a) <= 90 && Math.abs(b) <= 360 && Math.abs(c) < 1e5 ? ecefOf(a, b, c) : [a, b, c];
  if (numbers.length === 3 && isNearEarth(ecefM)) return ecefM;
  return refuse(
    id,
    "must be three numbers: X, Y, Z in metres from the Earth's centre, or latitude, longitude and height",
  );
}

export class SystemsField {
  private readonly boxes = [...SUPPORTED_SYSTEMS].map((value) =>
    make("input", { type: "checkbox", value, checked: true }),
  );

  constructor(id: string) {
    for (const box of this.boxes) {
      const label = make("label", { className: "inline" });
      label.append(box, systemName(box.value));
      element(id).append(label);
    }
  }

  /** Undefined if all are ticked. */
  read(): string | undefined {
    const letters = this.boxes.flatMap(({ checked, value }) => (checked ? value : [])).join("");
    if (letters === "") throw new Refusal("Tick at least one satellite system.");
    return letters === SUPPORTED_SYSTEMS ? undefined : letters;
  }

  show(letters = SUPPORTED_SYSTEMS): void {
    for (const box of this.boxes) box.checked = letters.toUpperCase().includes(box.value);
  }
}

/** One of ICAO's operations, or the user's own limits in two more fields. */
export class OperationField {
  readonly ids: readonly string[];

  constructor(id: string, first?: OperationName) {
    this.ids = [id, `${id}-horizontal`, `${id}-vertical`];
    const names = Object.keys(OPERATIONS).map((name) => new Option(name));
    element<HTMLElement>(id).append(new Option("none", ""), ...names, new Option("own limits", "own"));
    element(id).addEventListener("change", () => this.showLimits());
    this.show(first);
  }

  read(): OperationName | AlertLimits | undefined {
    const [id, horizontal, vertical] = this.ids;
    const name = textIn<OperationName | "own">(id);
    if (name !== "own") return name;
    const [horizontalM, verticalM] = [numberIn(horizontal), numberIn(vertical)];
    if (horizontalM === undefined && verticalM === undefined) refuse(horizontal, "or “Vertical limit” needs a number");
    return { horizontalM, verticalM } as AlertLimits;
  }

  show(operation: OperationName | AlertLimits | undefined): void {
    const values = typeof operation === "object" ? ["own", operation.horizontalM, operation.verticalM] : [operation];
    for (const [i, id] of this.ids.entries()) setValue(id, values[i]);
    this.showLimits();
  }

  private showLimits(): void {
    const [id, ...limits] = this.ids;
    for (const limit of limits) setShown(limit, element(id).value === "own");
  }
}
