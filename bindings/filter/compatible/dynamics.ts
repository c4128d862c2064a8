import { quote } from "../../errors.js";
import { diagonalMatrix, type Matrix, matrixOf } from "../../stats/matrix.js";
import { checkVector, copyOf, invalid } from "../../stats/shapes.js";
import { identity } from "./algebra.js";
import { checkDimension, checkIndexes, columnCount, expand } from "./checks.js";
import type { DynamicContext, DynamicModel, DynamicOptions, ObservationOptions } from "./options.js";

export type DynamicBuilder = (dynamic: DynamicOptions, observation: ObservationOptions) => DynamicOptions;

/** A model whose matrices depend on the step. */
interface TimedModel extends DynamicModel {
  transition: (context: DynamicContext) => Matrix;
  covariance: (context: DynamicContext) => Matrix;
}

const UNKNOWN_VARIANCE = 1e6;
/** For each `nullGapModel`, the power of the gap by which a variance grows. */
const GAP_POWERS = new Map([
  ["one", 0],
  ["linear", 1],
  ["square", 2],
]);

export function unknownState(dimension: number): DynamicModel["init"] {
  const covariance = diagonalMatrix(new Array(dimension).fill(UNKNOWN_VARIANCE));
  return { mean: matrixOf(dimension, 1, () => 0), covariance, index: -1 };
}

/** F for positions, then their speeds, then their accelerations, on `axes` axes. */
function kinematicTransition(dimension: number, axes: number, dt: number): Matrix {
  const terms = [1, dt, 0.5 * dt ** 2];
  return matrixOf(dimension, dimension, (i, j) => terms[(j - i) / axes] ?? 0);
}

function observedAxes({ observedProjection, dimension }: ObservationOptions): number {
  return checkDimension("observation.dimension", columnCount(observedProjection) ?? dimension);
}

/** Constant position, speed or acceleration, for 1, 2 or 3 `orders`. */
export function kinematic(orders: number): DynamicBuilder {
  return (options, { stateProjection, observedProjection, dimension: observed }) => {
    const implied = orders === 1 ? observed : orders * (columnCount(observedProjection) ?? observed ?? Number.NaN);
    const stated = orders === 1 || typeof stateProjection === "function" ? options.dimension : undefined;
    const dimension = checkDimension(
      "dynamic.dimension",
      stated ?? columnCount(stateProjection) ?? implied ?? columnCount(observedProjection),
    );
    const axes = dimension / orders;
    if (!Number.isInteger(axes))
      throw invalid(`${options.name} needs a multiple of ${orders} states, not ${dimension}`);
    const dt = options.timeStep || 1;
    return {
      ...options,
      dimension,
      transition: kinematicTransition(dimension, axes, dt),
      covariance: options.covariance || Array.from({ length: dimension }, (_, i) => dt ** (2 * Math.floor(i / axes))),
    };
  };
}

function gapOf({ index, previousCorrected }: DynamicContext): number {
  const gap = index - (previousCorrected.index as number);
  if (!(gap >= 0))
    throw invalid(`this model needs indexes that rise, not ${quote(previousCorrected.index)} and then ${quote(index)}`);
  return gap;
}

/** Constant position or speed, for 1 or 2 `orders`, where a step may skip indexes. Q grows with the gap. */
export function withGaps(orders: number): DynamicBuilder {
  return ({ obsDynaIndexes, staticCovariance, nullGapModel, init }, observation) => {
    const axes = obsDynaIndexes
      ? checkIndexes("dynamic.obsDynaIndexes", obsDynaIndexes).length
      : observedAxes(observation);
    const dimension = orders * axes;
    const Q = staticCovariance && expand<never>("dynamic.staticCovariance", staticCovariance, dimension);
    const powers = Array.from({ length: dimension }, (_, i) => {
      const power = nullGapModel ? GAP_POWERS.get(nullGapModel[i]) : 1;
      if (power !== undefined) return power;
      throw invalid(`dynamic.nullGapModel[${i}] must be one, linear or square, not ${quote(nullGapModel[i])}`);
    });
    return {
      dimension,
      init: init ?? unknownState(dimension),
      // The first state stands at index 0 already, so nothing moves on the way there.
      transition: (step) => kinematicTransition(dimension, axes, orders === 1 || step.index === 0 ? 0 : gapOf(step)),
      covariance: (step) => {
        if (!Q) return identity(dimension);
        const gap = gapOf(step);
        return matrixOf(dimension, dimension, (i, j) => Q[i][j] * Math.sqrt(gap ** (powers[i] + powers[j])));
      },
    };
  };
}

function intervalOf({ getTime, index, previousCorrected }: DynamicContext): number {
  if (typeof getTime !== "function") throw invalid("this model needs a function getTime(index) in each call");
  const dt = getTime(index) - getTime(previousCorrected.index);
  if (!(dt >= 0)) throw invalid(`getTime must give times that rise, but the step to index ${index} lasts ${dt}`);
  return dt;
}

/** Constant speed on the times that each call's `getTime` gives. It starts at `center`, at rest. */
export function timedSpeed(options: DynamicOptions, observation: ObservationOptions): TimedModel {
  const axes = observedAxes(observation);
  const dimension = 2 * axes;
  const center = copyOf(checkVector("dynamic.center", options.center, axes));
  const speeds = copyOf(checkVector("dynamic.avSpeed", options.avSpeed, axes));
  const variances = copyOf(checkVector("dynamic.staticCovariance", options.staticCovariance, dimension));
  return {
    dimension,
    init: {
      mean: matrixOf(dimension, 1, (i) => center[i] ?? 0),
      // The variance of a uniform error within ± each value.
      covariance: diagonalMatrix([...center, ...speeds].map((reach) => (reach * reach) / 3)),
      index: -1,
    },
    transition: (step) => kinematicTransition(dimension, axes, intervalOf(step)),
    covariance: (step) => {
      const growth = Math.sqrt(intervalOf(step));
      return diagonalMatrix(variances.map((variance) => variance * growth));
    },
  };
}

/** {@link timedSpeed} over short steps. Over steps much longer than `typicalTimes`, it returns to its first state. */
export function fadingSpeed(options: DynamicOptions, observation: ObservationOptions): TimedModel {
  const { dimension, init, transition, covariance } = timedSpeed(options, observation);
  const times = copyOf(checkVector("dynamic.typicalTimes", options.typicalTimes, dimension, true));
  const fade = (step: DynamicContext, short: Matrix, long: Matrix): Matrix => {
    const dt = intervalOf(step);
    const shares = times.map((time) => Math.exp(-dt / time));
    return matrixOf(dimension, dimension, (i, j) => {
      const share = (shares[i] + shares[j]) / 2;
      return share * short[i][j] + (1 - share) * long[i][j];
    });
  };
  return {
    dimension,
    init,
    transition: (step) => {
      const factors = step.previousCorrected.mean.map(
        ([now], i) => init.mean[i][0] && (now ? init.mean[i][0] / now : 1),
      );
      return fade(step, transition(step), diagonalMatrix(factors));
    },
    covariance: (step) => fade(step, covariance(step), init.covariance),
  };
}

/**
 * Independent models side by side. Each one's leading states go to its `obsDynaIndexes`, and its others after all of those.
 * @param build Completes one of the models in `perName`.
 */
export function composition({ perName }: DynamicOptions, build: (part: DynamicOptions) => DynamicModel): TimedModel {
  const given = Object.entries<DynamicOptions>(perName ?? {});
  if (given.length === 0) throw invalid(`dynamic.perName must hold one or more models, not ${quote(perName)}`);
  const observed = given.flatMap(([name, part]) =>
    checkIndexes(`dynamic.perName.${name}.obsDynaIndexes`, part?.obsDynaIndexes),
  );
  if (!observed.every((_, i) => observed.includes(i)))
    throw invalid(`the obsDynaIndexes of dynamic.perName must hold each of 0 to ${observed.length - 1} once`);
  let dimension = observed.length;
  const parts = given.map(([name, part]) => {
    if ((part.name ?? name) !== name) throw invalid(`dynamic.perName.${name} cannot have the name ${quote(part.name)}`);
    const model = build({ ...part, name });
    const indexes: number[] = [...part.obsDynaIndexes];
    if (indexes.length > model.dimension) throw invalid(`dynamic.perName.${name} has more obsDynaIndexes than states`);
    while (indexes.length < model.dimension) indexes.push(dimension++);
    return { model, indexes };
  });
  const scatter = (blockOf: (model: DynamicModel, indexes: number[]) => Matrix): Matrix => {
    const whole = matrixOf(dimension, dimension, () => 0);
    for (const { model, indexes } of parts) {
      const own = blockOf(model, indexes);
      for (const [i, row] of indexes.entries())
        for (const [j, column] of indexes.entries()) whole[row][column] = own[i][j];
    }
    return whole;
  };
  const joined = (key: "transition" | "covariance") => (step: DynamicContext) =>
    scatter(({ [key]: own }, indexes) =>
      typeof own === "function" ? own({ ...step, previousCorrected: step.previousCorrected.subState(indexes) }) : own,
    );
  const mean: Matrix = [];
  for (const { model, indexes } of parts) for (const [i, row] of indexes.entries()) mean[row] = model.init.mean[i];
  return {
    dimension,
    init: { mean, covariance: scatter(({ init }) => init.covariance), index: -1 },
    transition: joined("transition"),
    covariance: joined("covariance"),
  };
}
