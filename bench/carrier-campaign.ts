// Carrier mode on the Esbjerg day: its levels and scatter, and faults and slips at 30 places.
import type { CheckedEpoch, CheckOptions } from "../bindings/check/check.js";
import type { Fault } from "../bindings/check/fault.js";
import { displace, siteAt, toLocal, type Vector3 } from "../bindings/gnss/frames.js";
import { quantileOf } from "../bindings/stats/quantiles.js";
import { type Day, type Place, runDay } from "./campaign.js";

const INTERVAL_S = 30;
/** A step must be found within this many epochs. A ramp runs for longer. */
const EPOCHS = { step: 5, ramp: 60 };

export type CampaignFault = Pick<Fault, "kind" | "size" | "size2">;

export interface CampaignOutcome {
  /** For each place where the right satellite was excluded, the epochs that the fault had by then lasted. */
  readonly ages: readonly number[];
  /** Epochs with an alarm, and those in which a satellite without a fault was excluded or the status was `alert`. */
  readonly alarms: number;
  readonly unjust: number;
  readonly misleading: number;
}

/** One run of the day, with the fault at every place. A slip lasts to the end. */
export async function campaignOf(
  day: Day,
  places: readonly Place[],
  fault: CampaignFault,
  options: CheckOptions,
): Promise<CampaignOutcome> {
  const epochs = fault.kind.endsWith("ramp") ? EPOCHS.ramp : EPOCHS.step;
  const spanS = fault.kind === "slip" ? undefined : epochs * INTERVAL_S;
  const inject = places.map(({ startS, satellites }) => ({ ...fault, satellite: satellites[0], start: startS, spanS }));
  const results = await runDay(day, { ...options, inject });
  // A satellite that has drifted stays out for a while, and may still be out at the next place.
  const faultyAt = (epoch: number): string[] =>
    places
      .filter(({ index }) => index <= epoch)
      .slice(-2)
      .map(({ satellites }) => satellites[0]);
  return {
    ages: places
      .map(({ index, satellites }) =>
        results.slice(index, index + epochs).findIndex(({ excluded }) => excluded.includes(satellites[0])),
      )
      .filter((age) => age >= 0),
    alarms: results.filter(({ alarms }) => alarms.length > 0).length,
    unjust: results.filter(
      ({ status, excluded }, i) => status === "alert" || excluded.some((id) => !faultyAt(i).includes(id)),
    ).length,
    misleading: results.filter(({ misleading }) => misleading).length,
  };
}

/** The median size of a ramp when it was found, over all places. One that was never found counts as infinite. */
export function medianRampM({ ages }: CampaignOutcome, places: number, rateMps: number): number {
  const sorted = ages.toSorted((a, b) => a - b);
  return rateMps * INTERVAL_S * (sorted[Math.floor(places / 2)] ?? Number.POSITIVE_INFINITY);
}

/** The horizontal distance from their own mean within which 95 % of the usable fixes lie. */
export function scatterM(results: readonly CheckedEpoch[]): number {
  const fixes = results.flatMap(({ ecefM, hplM }) => (hplM === null ? [] : [ecefM]));
  const meanM = fixes.reduce<Vector3>((sum, ecefM) => displace(sum, ecefM, 1 / fixes.length), [0, 0, 0]);
  const site = siteAt(meanM);
  const distancesM = fixes.map((ecefM) => Math.hypot(...toLocal(site, displace(ecefM, meanM, -1)).slice(0, 2)));
  return quantileOf(distancesM, 0.95);
}
