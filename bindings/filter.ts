// The `gnss-integrity/filter` entry: a Kalman filter with fault tests and protection levels, on a model of your own.

export { createFilter, type Filter } from "./filter/filter.js";
export type { FilterOptions, Motion, NewStates, Sensor, UpdateOptions } from "./filter/options.js";
export type { SensorResult, UpdateResult } from "./filter/result.js";
export type { Alarm, TestName } from "./integrity/alarm.js";
