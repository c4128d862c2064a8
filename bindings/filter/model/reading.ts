// One sensor's report, checked, and turned into rows with independent noise of variance 1.
import { quote } from "../../errors.js";
import { cholesky, dot, type Matrix, whiten, whitenRows } from "../../stats/matrix.js";
import { checkCovariance, checkKeys, checkMatrix, checkVector, copyOf, invalid, isList } from "../../stats/shapes.js";
import type { Sensor, Settings } from "../options.js";
import { allowance, departure, type Tangent } from "./curvature.js";

const KEYS = ["id", "value", "covariance", "observation", "expected", "jacobian", "faultProbability"];

/** All that the history keeps of a report. The states are offsets from the epoch's origin. */
export interface Reading {
  readonly id: string;
  /** Zero if the report is trusted. */
  readonly prior: number;
  readonly isLinear: boolean;
  used: boolean;
  /** L⁻¹ H, where R = L Lᵀ. */
  rows: Matrix;
  /** L⁻¹ (z − h(p) + H (p − origin)), with p the point of the tangent. */
  residuals: readonly number[];
  /** L⁻¹ (z − h(reference)), which the second bank takes away. */
  readonly referenceResiduals: readonly number[] | undefined;
  /** The allowance for a sensor that is a function. */
  curvature: readonly number[] | undefined;
}

/** A report during its own update, while its functions may still be called. */
export class Report {
  readonly reading: Reading;
  private readonly sensor: Sensor;
  private readonly name: string;
  private readonly values: number[];
  private readonly root: Matrix;
  private readonly origin: readonly number[];
  private tangent: Tangent;

  constructor(sensor: Sensor, origin: readonly number[], reference: readonly number[] | undefined, usualPrior: number) {
    const { id, value, covariance, observation, expected, jacobian, faultProbability: prior = usualPrior } = sensor;
    const name = `sensor ${quote(id)}`;
    checkKeys(name, sensor, KEYS);
    const isExtended = typeof expected === "function" && typeof jacobian === "function";
    if (observation === undefined ? !isExtended : expected !== undefined || jacobian !== undefined)
      throw invalid(`${name} needs either an observation matrix, or the functions expected and jacobian`);
    if (!(typeof prior === "number" && prior >= 0 && prior <= 1))
      throw invalid(`${name}: faultProbability must be a number from 0 to 1, not ${quote(prior)}`);
    this.sensor = sensor;
    this.name = name;
    this.origin = origin;
    const values = typeof value === "number" ? [value] : value;
    this.values = copyOf(checkVector(`${name}: value`, values, (isList(values) && values.length) || 1));
    this.root = cholesky(checkCovariance(`${name}: covariance`, covariance, this.values.length));
    this.tangent = this.tangentAt(origin);
    const referenceResiduals = reference && this.whiteResiduals(this.tangentAt(reference).value);
    this.reading = {
      id,
      prior,
      isLinear: !isExtended,
      used: true,
      rows: [],
      residuals: [],
      referenceResiduals,
      curvature: undefined,
    };
    this.write();
    if (![this.reading.residuals, ...this.reading.rows].every((row) => Number.isFinite(dot(row, row))))
      throw invalid(`${name} overflows: its value or its rows are too large for its covariance`);
  }

  /** How far the function is from its tangent at `state`, in standard deviations of the noise. */
  bend(state: readonly number[]): number {
    if (!this.sensor.expected) return 0;
    const error = departure(this.sensor.expected, this.tangent, state);
    return error ? Math.hypot(...whiten(this.root, error)) : Number.POSITIVE_INFINITY;
  }

  /** Takes the tangent at another point. False, with nothing changed, if the functions fail there. */
  moveTo(point: readonly number[]): boolean {
    if (!this.sensor.expected || point === this.tangent.point) return true;
    try {
      this.tangent = this.tangentAt(point);
    } catch {
      return false;
    }
    this.write();
    return true;
  }

  /** Sets the reading's curvature. False if the function fails at the estimate, which is the first probe. */
  allowFor(probes: () => readonly (readonly number[])[]): boolean {
    if (!this.sensor.expected) return true;
    const error = allowance(this.sensor.expected, this.tangent, probes());
    this.reading.curvature = error && whiten(this.root, error);
    return error !== undefined;
  }

  private tangentAt(point: readonly number[]): Tangent {
    const { observation, expected, jacobian } = this.sensor;
    const m = this.values.length;
    const given = jacobian ? jacobian(point.slice()) : observation;
    const rows = m === 1 && isList(given) && typeof given[0] === "number" ? [given] : given;
    const H = checkMatrix(`${this.name}: ${jacobian ? "jacobian()" : "observation"}`, rows, m, point.length).map(
      copyOf,
    );
    if (!expected) return { point, value: H.map((row) => dot(row, point)), jacobian: H };
    const value = expected(point.slice());
    const list = checkVector(`${this.name}: expected()`, typeof value === "number" ? [value] : value, m);
    return { point, value: copyOf(list), jacobian: H };
  }

  private whiteResiduals(expected: ArrayLike<number>): number[] {
    return whiten(
      this.root,
      this.values.map((z, i) => z - expected[i]),
    );
  }

  private write(): void {
    const { point, value, jacobian } = this.tangent;
    const rows = whitenRows(this.root, jacobian);
    const shift = point.map((x, s) => x - this.origin[s]);
    this.reading.rows = rows;
    this.reading.residuals = this.whiteResiduals(value).map((residual, i) => residual + dot(rows[i], shift));
  }
}

/** Throws before anything has changed. */
export function reportsOf(
  sensors: readonly Sensor[],
  origin: readonly number[],
  reference: readonly number[] | undefined,
  { maxSensors, maxValues, sensorFaultProbability }: Settings,
): Report[] {
  if (!Array.isArray(sensors)) throw invalid(`update takes a list of sensors, not ${quote(sensors)}`);
  if (sensors.length > maxSensors)
    throw invalid(`update has ${sensors.length} sensors, and maxSensors is ${maxSensors}`);
  const ids = new Set<string>();
  const reports: Report[] = [];
  let values = 0;
  for (const [i, sensor] of sensors.entries()) {
    const id = sensor?.id;
    if (typeof id !== "string" || id === "") throw invalid(`sensor ${i} needs an id that is text, not ${quote(id)}`);
    if (ids.has(id)) throw invalid(`sensor ${quote(id)} is in this update twice; give it all its values at once`);
    ids.add(id);
    values += isList(sensor.value) ? sensor.value.length : 1;
    if (values > maxValues) throw invalid(`update has more values than maxValues, which is ${maxValues}`);
    reports.push(new Report(sensor, origin, reference, sensorFaultProbability));
  }
  return reports;
}
