// The `gnss-integrity/filter` entry: a Kalman filter with fault tests and protection levels, on a model of your own.
export type { Alarm, TestName } from "./filter/decision/alarm.js";
export { createFilter, type Filter } from "./filter/filter.js";
export type { FilterOptions, Motion, Sensor, UpdateOptions } from "./filter/options.js";
export type { SensorResult, UpdateResult } from "./filter/result.js";
