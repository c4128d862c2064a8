/** The last three belong to the monitor's carrier mode. */
export type TestName =
  | "lambda"
  | "delta-lambda"
  | "separation"
  | "innovation"
  | "innovation-window"
  | "carrier-step"
  | "carrier-drift"
  | "code-carrier";

/** A test that failed. */
export interface Alarm {
  /** The id of the satellite or sensor that it points to. In the monitor, also a constellation's letter, or `"several"`. */
  readonly suspect: string;
  readonly test: TestName;
  readonly statistic: number;
  readonly threshold: number;
}

export function describeAlarm({ test, statistic, threshold }: Alarm): string {
  const figure = (value: number): string =>
    value < 1e7 ? value.toFixed(threshold < 10 ? 2 : 1) : value.toExponential(1);
  return `${test} test, ${figure(statistic)} against ${figure(threshold)}`;
}
