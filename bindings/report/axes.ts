import { DAY_S, formatTime, fromTotalSeconds } from "../gnss/time.js";

export interface Axis {
  /** With its unit. */
  readonly label: string;
  /** From 0 at the low end to 1 at the high end. Values beyond the ends stay on them. */
  readonly at: (value: number) => number;
  readonly ticks: readonly { readonly value: number; readonly text: string }[];
}

function scale(low: number, high: number, transform = (value: number): number => value): Axis["at"] {
  const [from, to] = [transform(low), transform(high)];
  return (value) => Math.min(1, Math.max(0, (transform(value) - from) / (to - from) || 0));
}

function tickOf(value: number): Axis["ticks"][number] {
  const rounded = Number(value.toPrecision(6));
  const size = Math.abs(rounded);
  return {
    value,
    text: size >= 1e5 || (size < 1e-4 && size > 0) ? rounded.toExponential().replace("e+", "e") : String(rounded),
  };
}

function multiples(low: number, high: number, step: number): number[] {
  const first = Math.ceil(low / step - 1e-9);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, i) => (first + i) * step);
}

/** The next 1, 2 or 5 times a power of ten. */
export function roundStep(rough: number): number {
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * ([1, 2, 5].find((factor) => factor * power >= rough * 0.999) ?? 10);
}

export function linearAxis(label: string, low: number, high: number): Axis {
  const step = roundStep((high - low || 1) / 5);
  const from = step * Math.floor(low / step);
  const to = Math.max(from + step, step * Math.ceil(high / step - 1e-9));
  return { label, at: scale(from, to), ticks: multiples(from, to, step).map(tickOf) };
}

export function logAxis(label: string, low: number, high: number): Axis {
  const from = Math.floor(Math.log10(low) + 1e-9);
  const to = Math.max(from + 1, Math.ceil(Math.log10(high) - 1e-9));
  const powers = multiples(from, to, Math.ceil((to - from) / 6));
  const between = to - from === 1 ? [2, 5] : to - from === 2 ? [3, 30] : [];
  const values = [...powers.map((power) => 10 ** power), ...between.map((factor) => factor * 10 ** from)];
  return { label, at: scale(10 ** from, 10 ** to, Math.log), ticks: values.map(tickOf) };
}

/** Linear within about ±1, and logarithmic beyond. It spans at least ±10. */
export function signedLogAxis(label: string, low: number, high: number): Axis {
  const [below, above] = [-low, high].map((size) => Math.ceil(Math.log10(Math.max(size, 10))));
  const step = Math.ceil((below + above) / 7);
  const values = multiples(-below, above, step).map((power) => Math.sign(power) * 10 ** Math.abs(power));
  return { label, at: scale(-(10 ** below), 10 ** above, (value) => Math.asinh(value / 2)), ticks: values.map(tickOf) };
}

const TIME_STEPS_S = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200];

/** Times are seconds of GPS time since 1980-01-06. */
export function timeAxis(fromS: number, toS: number, mostTicks = 5): Axis {
  const rough = Math.max(toS - fromS, 1) / mostTicks;
  const step = TIME_STEPS_S.find((candidate) => candidate >= rough) ?? DAY_S * Math.ceil(rough / DAY_S);
  const iso = (timeS: number): string => formatTime(fromTotalSeconds(timeS));
  const [start, end] = step >= DAY_S ? [5, 10] : [11, step < 60 ? 19 : 16];
  return {
    label: `GPS time, from ${iso(fromS).slice(0, 10)}`,
    at: scale(fromS, toS),
    ticks: multiples(fromS, toS, step).map((value) => ({ value, text: iso(value).slice(start, end) })),
  };
}
