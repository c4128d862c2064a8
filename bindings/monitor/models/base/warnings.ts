// What the user is told when a base cannot serve, or serves badly. Each is said once, and only if it lasts.
import { displace, type Site, toLocal } from "../../../gnss/frames.js";
import type { EpochResult } from "../../result.js";
import { LONGEST_FIXED_M } from "./error-model.js";

/** How long each trouble must last. A stream may state its position only once a minute. */
const PATIENCE_S: Readonly<Record<Trouble, number>> = {
  "no-position": 90,
  "other-time": 0,
  misplaced: 0,
  "few-common": 10,
  inconsistent: 5,
  far: 5,
  shifted: 10,
};
/** A single receiver in the open is seldom this far off, or this many of its own σ. */
const STANDALONE = { horizontalM: 10, verticalM: 20, sigmas: 4 };

type Trouble = "no-position" | "other-time" | "misplaced" | "few-common" | "inconsistent" | "far" | "shifted";

const FALLBACK = "so the positions are those of the single receiver";

function durationText(seconds: number): string {
  if (seconds >= 2 * 86400) return `${Math.round(seconds / 86400)} days`;
  return seconds >= 7200 ? `${Math.round(seconds / 3600)} hours` : `${Math.round(seconds)} s`;
}

const TEXTS: Readonly<Record<Trouble, (figure: number) => string>> = {
  "no-position": () => `the base's position is not known, ${FALLBACK}; give it as base.positionM`,
  "other-time": (ageS) =>
    `the base's observations are ${durationText(Math.abs(ageS))} ${ageS > 0 ? "older" : "later"} than the rover's, ${FALLBACK}`,
  misplaced: () => `the base's position is wrong: its own ranges put it a kilometre or more away, ${FALLBACK}`,
  "few-common": (count) =>
    `the base and the rover have ${count || "no"} usable satellite${count === 1 ? "" : "s"} in common, and a check needs 5, ${FALLBACK}`,
  inconsistent: () =>
    `the base's and the rover's observations disagree beyond any exclusion, ${FALLBACK} while that lasts`,
  far: (baselineM) =>
    `the base is ${Math.round(baselineM / 1000)} km away; beyond ${LONGEST_FIXED_M / 1000} km no integers are fixed`,
  shifted: (distanceM) =>
    `the base's position may be wrong by about ${Math.round(distanceM)} m: positions relative to it lie that far from the rover's own`,
};

export class BaseWarnings {
  private readonly warn: (message: string) => void;
  private readonly said = new Set<Trouble>();
  private readonly runs = new Map<Trouble, { sinceS: number; last: number }>();
  private epoch = 0;
  private nowS = 0;

  constructor(warn: (message: string) => void) {
    this.warn = warn;
  }

  nextEpoch(timeS: number): void {
    this.nowS = timeS;
    this.epoch++;
  }

  note(trouble: Trouble, figure = 0): undefined {
    const run = this.runs.get(trouble);
    const sinceS = run?.last === this.epoch - 1 ? run.sinceS : this.nowS;
    this.runs.set(trouble, { sinceS, last: this.epoch });
    if (this.nowS - sinceS < PATIENCE_S[trouble] || this.said.has(trouble)) return;
    this.said.add(trouble);
    this.warn(TEXTS[trouble](figure));
  }

  /** An error in the base's position moves every relative position with it, and leaves the rover's own alone. */
  compare(relative: Site, single: EpochResult): void {
    if (single.hplM === null) return;
    const [east, north, up] = toLocal(relative, displace(relative.ecefM, single.ecefM, -1));
    const [ee, , nn, , , uu] = single.covarianceEnuM2;
    const { horizontalM, verticalM, sigmas } = STANDALONE;
    const isOff =
      Math.hypot(east, north) > Math.min(single.hplM, Math.max(horizontalM, sigmas * Math.sqrt(Math.max(ee, nn)))) ||
      Math.abs(up) > Math.min(single.vplM, Math.max(verticalM, sigmas * Math.sqrt(uu)));
    if (isOff) this.note("shifted", Math.hypot(east, north, up));
  }
}
