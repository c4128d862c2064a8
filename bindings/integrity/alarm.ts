/** The three on the carrier belong to the monitor's carrier mode. `integers` is the χ² of fixed ambiguities, with a base. */
export type TestName =
  | "lambda"
  | "delta-lambda"
  | "separation"
  | "innovation"
  | "innovation-window"
  | "carrier-step"
  | "carrier-drift"
  | "code-carrier"
  | "integers";

export type Observable = "range" | "rate" | "carrier" | "second-signal";

export interface Alarm {
  /** The id of the satellite or sensor that it points to. In the monitor, also a constellation's letter, or `"several"`. */
  readonly suspect: string;
  readonly test: TestName;
  /** In the monitor: which of a satellite's observables failed, where the test can tell. */
  readonly observable?: Observable;
  readonly statistic: number;
  readonly threshold: number;
}

export function describeAlarm({ test, statistic, threshold }: Alarm): string {
  // A slow fault fails by a hair, and the two figures must still differ.
  let decimals = threshold < 10 ? 2 : 1;
  while (decimals < 6 && statistic.toFixed(decimals) === threshold.toFixed(decimals)) decimals++;
  const figure = (value: number): string => (value < 1e7 ? value.toFixed(decimals) : value.toExponential(1));
  return `${test} test, ${figure(statistic)} against ${figure(threshold)}`;
}
