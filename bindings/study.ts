// The `gnss-integrity/study` entry: the Monte Carlo laboratory.
export { type CostOptions, type CostResult, measureCost } from "./study/cost.js";
export type { GeometryResult } from "./study/geometry.js";
export type { DetectorsResult, PaperResult, Point, ScenarioResult, StudyResult } from "./study/results.js";
export type { DetectorSpec, Scenario } from "./study/scenario.js";
export type { Shard } from "./study/shard.js";
export { mergeShards, runShard, runStudy, type Study, type StudyOptions } from "./study/study.js";
