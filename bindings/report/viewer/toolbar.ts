// The bar above the time plots. Its controls do all that a pointer does on the plots, for a keyboard or a touch screen.
import { printable } from "../text.js";
import { STATE, statesOf } from "../trace/column.js";
import type { PlotData } from "../trace/view.js";
import { make } from "./dom.js";

export interface ToolbarEvents {
  /** The new span, in shares of the present one. */
  move(from: number, to: number): void;
  zoom(span: undefined): void;
  /** The index of a column. */
  read(column: number): void;
  follow(satellite: number | undefined): void;
}

function satelliteOptions({ satellites, columns }: PlotData): HTMLOptionElement[] {
  return [...satellites.keys()]
    .filter((i) => columns.some((column) => statesOf(column, i) & ~STATE.belowMask))
    .sort((a, b) => (satellites[a].id < satellites[b].id ? -1 : 1))
    .map((i) => make("option", { value: String(i), textContent: printable(satellites[i].id) }));
}

export class Toolbar {
  readonly element = make("div", { className: "toolbar" });
  private readonly lines = [make("div", { className: "readout" }), make("div", { className: "note" })];
  private readonly slider = make("input", { type: "range", title: "Read an epoch", ariaLabel: "Read an epoch" });
  private readonly menu = make("select", { title: "Follow a satellite", ariaLabel: "Follow a satellite" });

  constructor(data: PlotData, events: ToolbarEvents) {
    const { slider, menu } = this;
    const button = (textContent: string, title: string, from: number, to: number): HTMLElement =>
      make("button", { textContent, title, ariaLabel: title, onclick: () => events.move(from, to) });
    const [words, buttons] = ["words", "buttons"].map((className) => make("div", { className }));
    slider.value = "0";
    slider.oninput = slider.onfocus = () => events.read(slider.valueAsNumber);
    menu.append(make("option", { value: "", textContent: "Follow…" }), ...satelliteOptions(data));
    menu.onchange = () => events.follow(menu.value === "" ? undefined : Number(menu.value));
    words.append(...this.lines);
    buttons.append(
      menu,
      button("‹", "Earlier", -0.5, 0.5),
      button("+", "Zoom in", 0.25, 0.75),
      button("−", "Zoom out", -0.5, 1.5),
      button("›", "Later", 0.5, 1.5),
      make("button", { textContent: "Whole run", onclick: () => events.zoom(undefined) }),
    );
    this.element.append(words, slider, buttons);
  }

  say(texts: readonly string[]): void {
    for (const [i, line] of this.lines.entries()) line.textContent = printable(texts[i]);
    this.slider.setAttribute("aria-valuetext", printable(texts.join(". ")));
  }

  /** The slider spans the columns that are in view. */
  show(first: number, last: number, followed: number | undefined): void {
    Object.assign(this.slider, { min: first, max: last });
    this.menu.value = String(followed ?? "");
  }

  focusOn(column: number): void {
    this.slider.valueAsNumber = column;
    this.slider.focus({ preventScroll: true });
  }
}
