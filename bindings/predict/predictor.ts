// One place at one step: from the sky to the levels, and whether they will do.
import { subsetSolver } from "../engine/subsets.js";
import * as buffers from "../engine/subsets-buffers.js";
import { IntegrityError } from "../errors.js";
import { DEGREE, type Site } from "../gnss/frames.js";
import { ionosphereVarianceM2, localVarianceM2, pierceLatitudeDeg } from "./airborne.js";
import { type FaultModes, faultModes } from "./fault-modes.js";
import { HORIZONTAL_BUDGET, SnapshotLevels, VERTICAL_BUDGET } from "./levels.js";
import type { Plan } from "./plan.js";
import * as sky from "./sky.js";

// Local constants, which V8 folds into the loops.
const { NORTH, UP, WEIGHT, ACCURACY, BIAS, MAX_SUBSET_SATELLITES } = buffers;
const { URA_M2, URE_M2, BIAS_M, RECORD } = sky;

/** Why a step is unavailable. {@link Predictor.evaluate} returns an index. */
export const REASONS = [
  "too few satellites for a position",
  "too few satellites to monitor the likely faults",
  "a fault of a whole constellation cannot be monitored without a second one",
  "the HPL is above its limit",
  "the VPL is above its limit",
  "the effective monitor threshold is above its limit",
  "the height is not accurate enough",
];
export const AVAILABLE = -1;

/** The fault modes for each count of satellites in each class in turn. */
interface ModeTree {
  readonly next: (ModeTree | undefined)[];
  modes?: FaultModes;
}

/** With a prior for each satellite, almost every sky has modes of its own. */
const MOST_CACHED_MODES = 2_000_000;

export class Predictor {
  readonly sky: sky.Sky;
  /** Of the last geometry. */
  readonly levels: SnapshotLevels;
  satellitesUsed = 0;
  private readonly plan: Plan;
  private readonly sinMask: number;
  private readonly threshold: number;
  private readonly counts: Int32Array;
  private tree: ModeTree = { next: [] };
  private cachedModes = 0;

  constructor(plan: Plan) {
    const budget = plan.basis.guidance === "vertical" ? VERTICAL_BUDGET : HORIZONTAL_BUDGET;
    this.plan = plan;
    this.sky = new sky.Sky(plan);
    this.levels = new SnapshotLevels(subsetSolver(plan.engine), budget);
    this.sinMask = Math.sin(plan.basis.maskDeg * DEGREE);
    this.threshold = budget.unmonitoredThreshold;
    this.counts = new Int32Array(this.sky.classes.length);
  }

  /** For the step that the sky was last moved to. Returns {@link AVAILABLE}, or an index into {@link REASONS}. */
  evaluate(site: Site): number {
    this.look(site);
    const { levels } = this;
    const modes = this.modes();
    if (!levels.solve(modes)) return 0;
    if (levels.hplM === Number.POSITIVE_INFINITY) return this.lacksSecondSystem() ? 2 : 1;
    const { limits } = this.plan.basis;
    if (!limits) return AVAILABLE;
    if (levels.hplM > (limits.horizontalM ?? Number.POSITIVE_INFINITY)) return 3;
    if (levels.vplM > (limits.verticalM ?? Number.POSITIVE_INFINITY)) return 4;
    if (levels.emtM > (limits.emtM ?? Number.POSITIVE_INFINITY)) return 5;
    return levels.accuracySigmaUpM > (limits.accuracySigmaUpM ?? Number.POSITIVE_INFINITY) ? 6 : AVAILABLE;
  }

  /** Puts the satellites above the mask into the solver's slots, and counts them. */
  private look(site: Site): void {
    const { values, classes } = this.sky;
    const { satellites } = this.levels.solver;
    const { frequencies } = this.plan.basis;
    const { sinMask, counts } = this;
    const { 0: x0, 1: y0, 2: z0 } = site.ecefM;
    const { 0: e, 1: n, 2: u } = site.axes;
    const { 0: ux, 1: uy, 2: uz } = u;
    let slot = 0;
    let used = 0;
    for (let c = 0, at = 0; c < classes.length; c++) {
      if (c > 0 && classes[c].constellation !== classes[c - 1].constellation) slot += slot & 1;
      const first = slot;
      for (const { end } = classes[c]; at < end; at += RECORD) {
        const x = values[at] - x0;
        const y = values[at + 1] - y0;
        const z = values[at + 2] - z0;
        const heightM = ux * x + uy * y + uz * z;
        if (heightM < 0) continue;
        const scale = 1 / Math.sqrt(x * x + y * y + z * z);
        const up = Math.min(1, heightM * scale);
        if (up < sinMask) continue;
        if (++used > MAX_SUBSET_SATELLITES)
          throw new IntegrityError("too-many-satellites", `more than ${MAX_SUBSET_SATELLITES} satellites are in view`);
        const east = (e[0] * x + e[1] * y) * scale;
        const north = (n[0] * x + n[1] * y + n[2] * z) * scale;
        let varianceM2 = localVarianceM2(up, frequencies);
        if (frequencies === 1) varianceM2 += ionosphereVarianceM2(up, pierceLatitudeDeg(site, east, north, up));
        satellites[slot] = east;
        satellites[NORTH + slot] = north;
        satellites[UP + slot] = up;
        satellites[WEIGHT + slot] = 1 / (varianceM2 + values[at + URA_M2]);
        satellites[ACCURACY + slot] = varianceM2 + values[at + URE_M2];
        satellites[BIAS + slot++] = values[at + BIAS_M];
      }
      counts[c] = slot - first;
    }
    this.satellitesUsed = used;
  }

  private modes(): FaultModes {
    if (this.cachedModes > MOST_CACHED_MODES) [this.tree, this.cachedModes] = [{ next: [] }, 0];
    let node = this.tree;
    for (let c = 0; c < this.counts.length; c++) node = node.next[this.counts[c]] ??= { next: [] };
    if (!node.modes) {
      const inView = this.sky.classes
        .map((one, c) => ({ ...one, count: this.counts[c] }))
        .filter(({ count }) => count > 0);
      const present = [...new Set(inView.map(({ constellation }) => constellation))];
      node.modes = faultModes(
        inView.map((one) => ({ ...one, constellation: present.indexOf(one.constellation) })),
        present.map((index) => this.plan.basis.systems[index].constellationFaultProbability),
        this.threshold,
      );
      this.cachedModes += node.modes.priors.length;
    }
    return node.modes;
  }

  private lacksSecondSystem(): boolean {
    const { systems } = this.plan.basis;
    return systems.length === 1 && systems[0].constellationFaultProbability > this.threshold;
  }
}
