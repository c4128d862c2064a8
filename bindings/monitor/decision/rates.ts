// A Doppler that fails its test costs its satellite that Doppler, and no more.
import { totalSeconds } from "../../gnss/time.js";
import { isConsistent, Quarantine, type QuietSpell } from "../../integrity/quarantine.js";
import type { LinearisedEpoch } from "../models/linearised-epoch.js";
import type { RangeObservation } from "../models/observation.js";
import type { ReceiverBank } from "../models/receiver-bank.js";
import type { Alarm } from "../result.js";
import type { Finding } from "./detection.js";
import type { Solution } from "./solution.js";

/** With more bad rates than this at once, the fault is the receiver's, and all of the epoch's rates go. */
const MOST_NAMED = 2;

/** The alarm of a rate, if no range or carrier has failed worse. */
function rateAlarm(findings: readonly Finding[]): Alarm | undefined {
  const alarm = findings.find(({ alarm }) => alarm.observable)?.alarm;
  return alarm?.observable === "rate" ? alarm : undefined;
}

export class DroppedRates {
  private readonly held: Quarantine<string>;

  constructor(spell: QuietSpell) {
    this.held = new Quarantine(spell);
  }

  /** Begins an epoch. */
  apply(observations: readonly RangeObservation[], nowS: number): void {
    const { held } = this;
    held.release(nowS);
    if (held.size > 0) for (const o of observations) if (held.holds(o.id)) o.dropRate();
  }

  /** Ends one that has a solution, against which the dropped rates are tested. */
  observe({ usedRows, bank }: ReceiverBank, nowS: number): void {
    const { held } = this;
    if (held.size === 0) return;
    held.count(nowS, (id) => {
      const rows = usedRows.find(({ observation }) => observation.id === id && observation.isRateDropped);
      return rows && isConsistent(held.testRows(bank.innovations, rows.row + 1, 1));
    });
  }

  /**
   * The alarms of the rates without which every test passes, and the solution is left without them. Otherwise undefined,
   * and the epochs are as they were.
   */
  search(findings: readonly Finding[], solution: Solution, history: readonly LinearisedEpoch[]): Alarm[] | undefined {
    const current = history[history.length - 1];
    const rated = history.flatMap(({ observations }) => observations.filter(({ hasRate }) => hasRate));
    const without = (drops: (o: RangeObservation) => boolean): readonly Finding[] | undefined => {
      for (const o of rated) o.dropRate(drops(o));
      return solution.rebuild(history);
    };
    const alarms: Alarm[] = [];
    for (let alarm = rateAlarm(findings); alarm; ) {
      alarms.push(alarm);
      const isJolt = alarms.length > MOST_NAMED;
      const left = without((o) => isJolt || alarms.some(({ suspect }) => suspect === o.id));
      if (left?.length === 0) {
        if (isJolt) return [{ ...alarms[0], suspect: "several" }];
        for (const { suspect } of alarms) this.held.add(suspect, totalSeconds(current.time));
        return alarms;
      }
      alarm = left && !isJolt ? rateAlarm(left) : undefined;
    }
    for (const o of rated) o.dropRate(false);
    return undefined;
  }
}
