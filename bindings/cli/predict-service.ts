import { type GridJob, type GridPart, gridWorker } from "../predict/grid.js";
import type { Plan } from "../predict/plan.js";
import type { Service } from "./pool/service.js";

export const GRID_SERVICE: Service<Plan, GridJob, GridPart> = {
  name: "grid",
  start: gridWorker,
};
