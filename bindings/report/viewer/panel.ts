// One time plot under uPlot, in the frame that its static drawing had.
import uPlot from "uplot";
import { type Axis, timeAxis } from "../axes.js";
import { axisOf, type Line, type LinePlot, samplesOf, valuesOf } from "../plots/lines.js";
import { legendItems, type TimePlot } from "../plots/time-plots.js";
import { GUTTERS_PX } from "../style.js";
import { figure } from "../text.js";
import type { Column } from "../trace/column.js";
import type { Span, View } from "../trace/view.js";

const FONT = "11px system-ui, sans-serif";
const TICK_ROOM_PX = 110;
/** A shorter drag is a click. */
const LEAST_DRAG_PX = 5;

/** As the static lines are drawn: a variable of the style sheet, a width and a dash pattern. */
const PENS: Readonly<Record<Line["style"], readonly [string, number, number[]?]>> = {
  0: ["--c0", 1.6],
  1: ["--c1", 1.6, [7, 5]],
  ink: ["--ink", 1],
  faint: ["--spread", 1],
  excluded: ["--pale-amber", 1],
  limit: ["--bad", 1.5, [10, 6]],
};

export interface PanelEvents {
  /** Plots with the same key share their cursor. */
  readonly key: string;
  zoom(span: Span | undefined): void;
  /** Without a time, the pointer has left. */
  hover(timeS: number | undefined, satellite: number | undefined): void;
  choose(satellite: number): void;
}

function colour(name: string): () => string {
  return () => getComputedStyle(document.documentElement).getPropertyValue(name);
}

/** A value with a break on each side has no line to show it. */
function lonePoints({ data }: uPlot, series: number): number[] {
  const values = data[series];
  return [...data[0].keys()].filter((i) => values[i] !== null && (values[i - 1] ?? values[i + 1] ?? null) === null);
}

function seriesOf({ lines }: LinePlot): Pick<uPlot.Options, "series" | "bands"> {
  const series: uPlot.Series[] = [{}];
  const bands: uPlot.Band[] = [];
  for (const { style, readLow } of lines) {
    const [name, width, dash] = PENS[style];
    const points = { show: false, filter: lonePoints, size: 4, fill: colour(name) };
    const pen = { stroke: colour(name), width, dash: dash?.map((length) => length * devicePixelRatio), points };
    if (readLow) bands.push({ series: [series.length, series.length + 1], fill: colour(name) });
    series.push(...(readLow ? [pen, pen] : [pen]));
  }
  return { series, bands };
}

export class Panel {
  private readonly element: HTMLElement;
  private readonly plot: TimePlot;
  private readonly chart: uPlot;
  private x = timeAxis(0, 1);
  private y: Axis | undefined;
  private span: Span = [0, 1];

  constructor(element: HTMLElement, plot: TimePlot, events: PanelEvents) {
    this.element = element;
    this.plot = plot;
    const frame = element.querySelector(".plot") as HTMLElement;
    frame.replaceChildren();
    frame.classList.add("interactive");
    element.querySelector(".legend")?.replaceChildren();
    element.querySelector(".legend")?.insertAdjacentHTML("afterbegin", legendItems(plot));
    const axis = (ticks: () => Axis["ticks"], place: (value: number) => number, size: number): uPlot.Axis => ({
      size,
      gap: 4,
      font: FONT,
      stroke: colour("--soft"),
      grid: { stroke: colour("--rule"), width: 1 },
      ticks: { show: false },
      splits: () => ticks().map(({ value }) => place(value)),
      filter: (_, splits) => splits,
      values: () => ticks().map(({ text }) => text),
    });
    // Values are drawn as shares of the height, so that the static plots' axes serve here too.
    const options: uPlot.Options = {
      width: 600,
      height: GUTTERS_PX.top + plot.height + GUTTERS_PX.bottom,
      padding: [GUTTERS_PX.top, GUTTERS_PX.right, 0, 0],
      legend: { show: false },
      scales: { x: { time: false, range: () => [...this.span] }, y: { range: [0, 1] } },
      axes: [
        axis(() => this.x.ticks, Number, GUTTERS_PX.bottom),
        axis(
          () => this.y?.ticks ?? [],
          (value) => this.y?.at(value) ?? 0,
          GUTTERS_PX.left,
        ),
      ],
      cursor: {
        y: false,
        points: { show: false },
        drag: { x: true, setScale: false, dist: LEAST_DRAG_PX },
        sync: { key: events.key, filters: { pub: (type) => type === "mousemove" || type === "mouseleave" } },
        bind: { dblclick: () => () => events.zoom(undefined) ?? null },
      },
      hooks: { setSelect: [() => this.selected(events)] },
      ...(plot.kind === "lines" ? seriesOf(plot) : { series: [{}, {}] }),
    };
    this.chart = new uPlot(options, undefined, frame);
    this.listen(events);
  }

  draw(view: View, width: number, followed: number | undefined): void {
    const { chart, plot } = this;
    this.span = view.span;
    this.x = timeAxis(...view.span, Math.max(3, width / TICK_ROOM_PX));
    let data: (number | null)[][] = [[...view.span], [null, null]];
    if (plot.kind === "lanes") {
      chart.under.innerHTML = `<svg width="100%" height="100%">${plot.svg(view, this.x, followed)}</svg>`;
    } else {
      const samples = view.slots.length > 0 ? samplesOf(view) : view.span.map((timeS) => ({ timeS }));
      const values = valuesOf(plot, samples);
      const y = axisOf(plot, values);
      this.y = y;
      const shares = values.flat().map((line) => line.map((value) => (value === undefined ? null : y.at(value))));
      data = [samples.map(({ timeS }) => timeS), ...shares];
      this.element.querySelector(".y-label")?.replaceChildren(y.label);
    }
    chart.batch(() => {
      chart.setData(data as uPlot.AlignedData);
      chart.setSize({ width, height: chart.height });
    });
  }

  /** Writes a column's values into the legend. */
  show(column: Column | undefined): void {
    const { plot } = this;
    if (plot.kind === "lanes") return;
    this.element.querySelectorAll("output").forEach((output, i) => {
      const { style, read, readLow } = plot.lines[i];
      const values = column && style !== "limit" ? [readLow?.(column), read(column)] : [];
      const text = values.flatMap((value) => (value === undefined ? [] : [figure(value)])).join(" to ");
      output.textContent = text && text + plot.unit;
    });
  }

  /** Puts the cursor at a time, as the pointer would. Without a time, it hides the cursor. */
  pointAt(timeS: number | undefined): void {
    const { chart } = this;
    chart.setCursor(timeS === undefined ? { left: -10, top: -10 } : { left: chart.valToPos(timeS, "x"), top: 0 });
  }

  destroy(): void {
    this.chart.destroy();
  }

  private selected(events: PanelEvents): void {
    const { chart } = this;
    const { left, width } = chart.select;
    chart.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
    if (width >= LEAST_DRAG_PX) events.zoom([chart.posToVal(left, "x"), chart.posToVal(left + width, "x")]);
  }

  private listen(events: PanelEvents): void {
    const { chart, plot } = this;
    const { over, root } = chart;
    const timeAt = ({ clientX }: MouseEvent): number =>
      chart.posToVal(clientX - over.getBoundingClientRect().left, "x");
    const satelliteAt = ({ clientY }: MouseEvent): number | undefined => {
      const top = clientY - over.getBoundingClientRect().top;
      return plot.kind === "lanes" && top >= 0 ? plot.rows.find(({ bottom }) => top < bottom)?.satellite : undefined;
    };
    over.addEventListener("mousemove", (event) => events.hover(timeAt(event), satelliteAt(event)));
    over.addEventListener("mouseleave", () => events.hover(undefined, undefined));
    // uPlot swallows the click that ends a drag.
    root.addEventListener("click", (event) => {
      const satellite = satelliteAt(event);
      if (satellite !== undefined && event.detail === 1) events.choose(satellite);
    });
    const wheel = (event: WheelEvent): void => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      const [atS, factor] = [timeAt(event), 1.5 ** Math.max(-1, Math.min(1, event.deltaY / 50))];
      events.zoom([atS + factor * (this.span[0] - atS), atS + factor * (this.span[1] - atS)]);
    };
    over.addEventListener("wheel", wheel, { passive: false });
  }
}
