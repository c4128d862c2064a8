// Makes a report's static plots respond: they zoom and hover together, and the ground track follows them.
import { type GroundTrack, groundTrack } from "../plots/ground-track.js";
import { timePlots } from "../plots/time-plots.js";
import { printable } from "../text.js";
import { type EventSpan, type ReportData, unpack } from "../trace/packing.js";
import { type Span, slotAt, type View, viewOf, wholeSpan } from "../trace/view.js";
import { make } from "./dom.js";
import { Panel, type PanelEvents } from "./panel.js";
import { readout, spanText } from "./readout.js";

const PIXELS_PER_POINT = 2;
/** The closest zoom, and the least that is shown on each side of an event. */
const LEAST_EPOCHS = 8;
const MARGIN_EPOCHS = 20;
const HINT = "Drag across a plot to zoom, and double-click to undo. Click a satellite's strip to follow it.";

class Viewer implements PanelEvents {
  readonly key = "time";
  private readonly data: ReportData;
  private readonly box: HTMLElement;
  private readonly trackBox: HTMLElement | null;
  private readonly lines = [make("div", { className: "readout" }), make("div", { className: "note" })];
  private readonly resizes = new ResizeObserver(() => this.box.clientWidth !== this.width && this.draw());
  private panels: Panel[] = [];
  private span: Span;
  private view: View | undefined;
  private track: GroundTrack | undefined;
  private followed: number | undefined;
  private width = 0;

  constructor(root: HTMLElement, workspace: HTMLElement) {
    this.data = unpack(workspace.dataset.plots ?? "");
    this.span = wholeSpan(this.data);
    this.box = workspace.querySelector(".time-plots") as HTMLElement;
    this.trackBox = workspace.querySelector(".ground-track");
    this.box.querySelector(".time-bar")?.replaceWith(this.toolbar());
    root.querySelectorAll<HTMLElement>(".events tbody tr").forEach((row, i) => {
      const name = row.firstElementChild;
      name?.replaceChildren(make("button", { textContent: name.textContent, title: "Go to this event" }));
      row.onclick = () => this.goTo(this.data.events[i]);
    });
    this.follow(undefined);
    this.resizes.observe(this.box);
    matchMedia("(prefers-color-scheme: dark)").onchange = () => this.box.isConnected && this.follow(this.followed);
  }

  zoom(asked: Span | undefined): void {
    const whole = wholeSpan(this.data);
    const [fromS, toS] = asked ?? whole;
    const lengthS = Math.min(whole[1] - whole[0], Math.max(toS - fromS, LEAST_EPOCHS * this.data.intervalS));
    const startS = Math.max(whole[0], Math.min((fromS + toS - lengthS) / 2, whole[1] - lengthS));
    this.span = [startS, startS + lengthS];
    this.draw();
  }

  hover(timeS: number | undefined, satellite: number | undefined): void {
    const column = timeS === undefined ? undefined : this.view && slotAt(this.view, timeS)?.column;
    const texts = column
      ? readout(this.data, column, satellite ?? (column.reason ? undefined : this.followed))
      : [spanText(this.data, this.span), HINT];
    for (const [i, line] of this.lines.entries()) line.textContent = printable(texts[i]);
    for (const panel of this.panels) panel.show(column);
    const marker = this.trackBox?.querySelector(".marker");
    if (marker) marker.innerHTML = (column?.point && this.track?.marker(column.point)) ?? "";
  }

  choose(satellite: number): void {
    this.follow(satellite === this.followed ? undefined : satellite);
  }

  destroy(): void {
    this.resizes.disconnect();
    for (const panel of this.panels) panel.destroy();
  }

  private goTo({ satellite, fromS, toS }: EventSpan): void {
    const marginS = Math.max(MARGIN_EPOCHS * this.data.intervalS, (toS - fromS) / 4);
    const index = this.data.satellites.findIndex(({ id }) => id === satellite);
    for (const panel of this.panels.splice(0)) panel.destroy();
    this.follow(index < 0 ? undefined : index, index);
    this.zoom([fromS - marginS, toS + marginS]);
    this.box.scrollIntoView();
  }

  private follow(satellite: number | undefined, leader?: number): void {
    this.followed = satellite;
    const frames = this.box.querySelectorAll<HTMLElement>(".time-plot");
    const plots = timePlots(this.data, satellite, leader);
    // Only the line plots change. The strips stay, so that a click on them can still become a double click.
    this.panels = plots.map((plot, i) => {
      if (plot.kind === "lanes" && this.panels[i]) return this.panels[i];
      this.panels[i]?.destroy();
      return new Panel(frames[i], plot, this);
    });
    this.draw();
  }

  private draw(): void {
    this.width = this.box.clientWidth;
    if (this.width === 0) return;
    const view = viewOf(this.data, this.span, this.width / PIXELS_PER_POINT);
    this.view = view;
    for (const panel of this.panels) panel.draw(view, this.width, this.followed);
    const [fromS, toS] = this.span;
    const points = this.data.columns.flatMap((column) =>
      column.point && column.toS >= fromS && column.fromS <= toS ? [column.point] : [],
    );
    this.track = points.length > 0 ? groundTrack(points) : undefined;
    if (this.trackBox) this.trackBox.innerHTML = this.track?.html ?? '<p class="note">No position in this span.</p>';
    this.hover(undefined, undefined);
  }

  /** Buttons do all that a drag does, for a keyboard or a touch screen. */
  private toolbar(): HTMLElement {
    const move = (textContent: string, title: string, from: number, to: number): HTMLElement => {
      const at = (share: number): number => this.span[0] + share * (this.span[1] - this.span[0]);
      return make("button", { textContent, title, ariaLabel: title, onclick: () => this.zoom([at(from), at(to)]) });
    };
    const [words, buttons, bar] = ["words", "buttons", "toolbar"].map((className) => make("div", { className }));
    words.append(...this.lines);
    buttons.append(
      move("‹", "Earlier", -0.5, 0.5),
      move("+", "Zoom in", 0.25, 0.75),
      move("−", "Zoom out", -0.5, 1.5),
      move("›", "Later", 0.5, 1.5),
      make("button", { textContent: "Whole run", onclick: () => this.zoom(undefined) }),
    );
    bar.append(words, buttons);
    return bar;
  }
}

/** Takes over the report inside `root`, if there is one. Returns what to call before that is removed. */
export function enhance(root: HTMLElement): () => void {
  const workspace = root.querySelector<HTMLElement>("[data-plots]");
  const viewer = workspace && new Viewer(root, workspace);
  return () => viewer?.destroy();
}
