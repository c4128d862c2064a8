import type { CheckedEpoch } from "../check/check.js";
import type { Summary } from "../check/summary.js";
import { describeAlarm } from "../monitor/reasons.js";
import { faultText } from "./fault-text.js";
import { tableText } from "./table.js";

/** A short run at 1 Hz, told as what happened and when. */
export function timelineText(epochs: readonly CheckedEpoch[], { faults }: Summary): string {
  const rows = epochs.flatMap((epoch, second) => {
    const before: CheckedEpoch | undefined = epochs[second - 1];
    const used = epoch.satellites.filter(({ state }) => state === "used").length;
    const happenings = [
      second === 0 && `First fix, from ${used} satellites`,
      ...faults.flatMap(({ fault, from }) => [
        epoch.time === from && `${fault.satellite} starts to lie: ${faultText(fault)}`,
        epochs[second - (fault.spanS ?? epochs.length)]?.time === from &&
          `${fault.satellite} is put right, and must now prove it`,
      ]),
      ...epoch.alarms.map(
        (alarm) =>
          `${alarm.suspect} is detected${epoch.status === "alert" ? "" : " and excluded"}: ${describeAlarm(alarm)}`,
      ),
      ...(before?.excluded ?? []).filter((id) => !epoch.excluded.includes(id)).map((id) => `${id} is readmitted`),
      second === epochs.length - 1 && "End of the flight",
    ];
    const metres = (value: number | null | undefined): string =>
      typeof value === "number" ? `${value.toFixed(1)} m` : "";
    return happenings
      .filter((text) => text !== false)
      .map((text) => [epoch.time.slice(11), epoch.status, metres(epoch.horizontalErrorM), metres(epoch.hplM), text]);
  });
  return tableText({ head: ["Time", "Status", "Error", "HPL", "What happens"], rows });
}
