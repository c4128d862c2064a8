// Names the largest cause of an epoch's protection levels.
import type { LinearisedEpoch } from "./models/linearised-epoch.js";
import type { Limitation } from "./result.js";

/** A cause is named if the ranges' variance would be this many times smaller without it. */
const LEAST_FACTOR = 1.5;
/** With this many satellites the geometry costs nothing worth naming. */
const ENOUGH_SATELLITES = 16;
/** A survey receiver's white variances at a middling elevation, and that of a delay which it has measured for a minute. */
const QUIET = { rangeM2: 0.45, rateM2PerS2: 0.005, measuredM2: 1 };
/** The filters average a range's white noise for at most this long, and for as long as the rates carry the position better. */
const LONGEST_MEAN_S = 30;

function averagedM2(whiteM2: number, rateM2PerS2: number, dt: number): number {
  const epochs = Math.min(LONGEST_MEAN_S / dt, Math.sqrt(whiteM2 / rateM2PerS2) / dt);
  return whiteM2 / Math.max(1, epochs);
}

/** @param intervalS Between the last two epochs, or zero. */
export function limitationOf(epoch: LinearisedEpoch, intervalS: number): Limitation | null {
  const dt = intervalS > 0 ? Math.max(1, intervalS) : LONGEST_MEAN_S;
  const { observations, corrections } = epoch;
  // The sum of the ranges' weights: as they are, and without each cause.
  let count = 0;
  let all = 0;
  let ionosphere = 0;
  let sky = 0;
  let ranges = 0;
  let rates = 0;
  for (let i = 0; i < observations.length; i++) {
    const { use, code, hasRate, gaussMarkovM2, whiteM2 } = observations[i];
    if (use !== "used") continue;
    const rateM2PerS2 = hasRate ? code.rateM2PerS2 : Number.POSITIVE_INFINITY;
    const meanM2 = averagedM2(whiteM2, rateM2PerS2, dt);
    const quietM2 = averagedM2(Math.min(whiteM2, QUIET.rangeM2), rateM2PerS2, dt);
    count++;
    all += 1 / (gaussMarkovM2 + meanM2);
    ionosphere += 1 / (gaussMarkovM2 - Math.max(0, observations[i].ionosphereM2 - QUIET.measuredM2) + meanM2);
    sky += 1 / (gaussMarkovM2 - code.multipathM2 + (code.multipathM2 > 0 ? quietM2 : meanM2));
    ranges += 1 / (gaussMarkovM2 - code.receiverLastingM2 + quietM2);
    rates +=
      1 / (gaussMarkovM2 + (hasRate ? averagedM2(whiteM2, Math.min(rateM2PerS2, QUIET.rateM2PerS2), dt) : meanM2));
  }
  // Fewer satellites also leave the sub-filters less, so the variance grows faster than their number falls.
  const few = all * (ENOUGH_SATELLITES / count) ** 2;
  const most = Math.max(sky, ionosphere, ranges, rates, few);
  if (!(most > LEAST_FACTOR * all)) return null;
  if (most === sky) return epoch.isSkyUnproven ? "few-satellites" : "obstructed-sky";
  if (most === ionosphere) return corrections.ionosphere === "unknown" ? "no-ionosphere-model" : "ionosphere";
  return most === few ? "few-satellites" : most === ranges ? "noisy-ranges" : "noisy-rates";
}
