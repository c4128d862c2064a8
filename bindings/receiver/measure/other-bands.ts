// A receiver delays each band by another amount: by metres in most, and by kilometres in some phones. The monitor has
// one clock for each system, so a range from another band is first moved to the clock of L1, E1 or B1I.
import { LIGHT_MPS } from "../../gnss/frames.js";
import { type Draft, isFirstBand, type Tracked, widened } from "../../gnss/measurement.js";
import { L1_HZ } from "../../gnss/systems.js";
import { quantileOf } from "../../stats/quantiles.js";

/** Two bands also differ by the ionosphere, which the monitor removes itself. This slant delay on L1 is taken as usual. */
const USUAL_IONOSPHERE_M = 3;
/** Assumed standard deviations of what is left: after the move, and where no satellite has had both bands. */
const MOVED_M = 3;
const UNMOVED_M = 10;

/** The satellites of one system whose ranges are on one band, by their places in the epoch. The first band is "". */
interface Group {
  readonly system: string;
  readonly band: string;
  readonly members: number[];
}

function groupsOf(tracked: readonly Tracked[]): Group[] {
  const groups: Group[] = [];
  for (let i = 0; i < tracked.length; i++) {
    const { id } = tracked[i].observation;
    const { code } = tracked[i].signal;
    const band = isFirstBand(id, code) ? "" : code[0];
    const group = groups.find((each) => each.system === id[0] && each.band === band);
    if (group) group.members.push(i);
    else groups.push({ system: id[0], band, members: [i] });
  }
  return groups;
}

/** The range on `band` less that on the first band, for each satellite of a system that has both. */
function differencesM(tracked: readonly Tracked[], system: string, band: string): number[] {
  const differences: number[] = [];
  for (let i = 0; i < tracked.length; i++) {
    const { observation, signal, orbit } = tracked[i];
    if (observation.id[0] !== system || !isFirstBand(observation.id, signal.code)) continue;
    const other = observation.signals.find(({ code, pseudorangeM }) => code[0] === band && pseudorangeM);
    if (!other) continue;
    const differenceM =
      (other.pseudorangeM as number) - (signal.pseudorangeM as number) - LIGHT_MPS * orbit.secondDelayS(other.code);
    if (!Number.isNaN(differenceM)) differences.push(differenceM);
  }
  return differences;
}

export class OtherBands {
  /** The receiver's delay, by system and band, as last seen. */
  private readonly delaysM = new Map<string, number>();

  /** @param measurements One for each of `tracked`. */
  align(tracked: readonly Tracked[], measurements: readonly Draft[]): void {
    const groups = groupsOf(tracked);
    for (const group of groups) {
      const rivals = groups.filter((other) => other.system === group.system && other !== group);
      if (group.band || rivals.length > 0) this.move(group, rivals, tracked, measurements);
    }
  }

  private move(
    group: Group,
    rivals: readonly Group[],
    tracked: readonly Tracked[],
    measurements: readonly Draft[],
  ): void {
    const { system, band, members } = group;
    const key = system + band;
    const differences = band ? differencesM(tracked, system, band) : [];
    if (differences.length > 0) {
      const firstHz = tracked[members[0]].orbit.frequencyHz;
      const ownHz = measurements[members[0]].frequencyHz as number;
      const ionosphereM = USUAL_IONOSPHERE_M * ((L1_HZ / ownHz) ** 2 - (L1_HZ / firstHz) ** 2);
      this.delaysM.set(key, quantileOf(differences, 0.5) - ionosphereM);
    }
    const delayM = this.delaysM.get(key);
    const isUnaligned = rivals.some(
      (other) => !(this.isTied(group) && this.isTied(other)) && other.members.length >= members.length,
    );
    const receiverM = isUnaligned ? UNMOVED_M : rivals.length > 0 && delayM !== undefined ? MOVED_M : 0;
    for (const i of members) {
      const measurement = measurements[i];
      const { orbit, signal } = tracked[i];
      const sigmaM = Math.max(receiverM, band ? orbit.secondDelaySigmaM(signal.code) : 0);
      measurement.pseudorangeM -= delayM ?? 0;
      if (sigmaM === 0) continue;
      // The error lasts, yet it arrives at once when a satellite changes its band.
      measurement.uraM = widened(measurement.uraM, sigmaM);
      measurement.receiverSigmaM = Math.hypot(measurement.receiverSigmaM ?? 0, sigmaM);
    }
  }

  private isTied({ system, band }: Group): boolean {
    return band === "" || this.delaysM.has(system + band);
  }
}
