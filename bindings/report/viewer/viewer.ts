// Makes a report's static plots respond: they zoom and hover together, and the ground track follows them.
import { type GroundTrack, groundTrack } from "../plots/ground-track.js";
import { timePlots } from "../plots/time-plots.js";
import type { Column } from "../trace/column.js";
import { type EventSpan, type ReportData, unpack } from "../trace/packing.js";
import { type Span, slotAt, type View, viewOf, wholeSpan } from "../trace/view.js";
import { enhanceEvents } from "./event-list.js";
import { Panel, type PanelEvents } from "./panel.js";
import { readout, spanText } from "./readout.js";
import { Toolbar, type ToolbarEvents } from "./toolbar.js";

const PIXELS_PER_POINT = 2;
/** The closest zoom, and the least that is shown on each side of an event. */
const LEAST_EPOCHS = 8;
const MARGIN_EPOCHS = 20;
const HINT = "Drag across a plot to zoom, and double-click to undo. The slider reads an epoch.";

class Viewer implements PanelEvents, ToolbarEvents {
  readonly key = "time";
  private readonly data: ReportData;
  private readonly box: HTMLElement;
  private readonly trackBox: HTMLElement | null;
  private readonly toolbar: Toolbar;
  private readonly resizes = new ResizeObserver(() => this.box.clientWidth !== this.width && this.draw());
  private panels: Panel[] = [];
  private span: Span;
  private view: View | undefined;
  private track: GroundTrack | undefined;
  private followed: number | undefined;
  /** The column that the slider has chosen. It stays until the pointer takes over. */
  private held: Column | undefined;
  private width = 0;

  constructor(root: HTMLElement, workspace: HTMLElement) {
    this.data = unpack(workspace.dataset.plots ?? "");
    this.span = wholeSpan(this.data);
    this.box = workspace.querySelector(".time-plots") as HTMLElement;
    this.trackBox = workspace.querySelector(".ground-track");
    this.toolbar = new Toolbar(this.data, this);
    this.box.querySelector(".time-bar")?.replaceWith(this.toolbar.element);
    enhanceEvents(root, (i, byKeyboard) => this.goTo(this.data.events[i], byKeyboard));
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

  /** A zoom keeps the held epoch in the middle. */
  move(from: number, to: number): void {
    const [fromS, toS] = this.span;
    const shiftS = this.held && from + to === 1 ? this.held.fromS - (fromS + toS) / 2 : 0;
    this.zoom([fromS + shiftS + from * (toS - fromS), fromS + shiftS + to * (toS - fromS)]);
  }

  hover(timeS: number | undefined, satellite: number | undefined): void {
    this.held = undefined;
    this.show(timeS === undefined ? undefined : this.view && slotAt(this.view, timeS)?.column, satellite);
  }

  read(column: number): void {
    this.held = this.data.columns[column];
    this.showHeld();
  }

  choose(satellite: number): void {
    this.follow(satellite === this.followed ? undefined : satellite);
  }

  destroy(): void {
    this.resizes.disconnect();
    for (const panel of this.panels) panel.destroy();
  }

  private goTo({ satellite, fromS, toS }: EventSpan, byKeyboard: boolean): void {
    const marginS = Math.max(MARGIN_EPOCHS * this.data.intervalS, (toS - fromS) / 4);
    const index = this.data.satellites.findIndex(({ id }) => id === satellite);
    for (const panel of this.panels.splice(0)) panel.destroy();
    this.follow(index < 0 ? undefined : index, index);
    this.zoom([fromS - marginS, toS + marginS]);
    this.box.scrollIntoView();
    // The events have scrolled away, so the focus must not stay on them.
    if (byKeyboard) this.toolbar.focusOn(this.data.columns.findIndex((column) => column.toS >= fromS));
  }

  follow(satellite: number | undefined, leader?: number): void {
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
    const { columns } = this.data;
    const first = columns.findIndex((column) => column.toS >= fromS);
    const last = columns.findLastIndex((column) => column.fromS <= toS);
    this.toolbar.show(first, Math.max(first, last), this.followed);
    if (this.held && (this.held.toS < fromS || this.held.fromS > toS)) this.held = undefined;
    this.showHeld();
  }

  private showHeld(): void {
    const { held } = this;
    for (const panel of this.panels) panel.pointAt(held && (held.fromS + held.toS) / 2);
    this.show(held, undefined);
  }

  private show(column: Column | undefined, satellite: number | undefined): void {
    const texts = column
      ? readout(this.data, column, satellite ?? (column.reason ? undefined : this.followed))
      : [spanText(this.data, this.span), HINT];
    this.toolbar.say(texts);
    for (const panel of this.panels) panel.show(column);
    const marker = this.trackBox?.querySelector(".marker");
    if (marker) marker.innerHTML = (column?.point && this.track?.marker(column.point)) ?? "";
  }
}

/** Takes over the report inside `root`, if there is one. Returns what to call before that is removed. */
export function enhance(root: HTMLElement): () => void {
  const workspace = root.querySelector<HTMLElement>("[data-plots]");
  const viewer = workspace && new Viewer(root, workspace);
  return () => viewer?.destroy();
}
