// A demo, told as what happened and when.
import { type CheckedEpoch, claimDistanceM } from "../check/checked-epoch.js";
import type { DemoScenario } from "../check/demo.js";
import type { Summary } from "../check/summary.js";
import { describeAlarm } from "../monitor/reasons.js";
import { faultText, OBSERVABLE_NAMES, targetText } from "./fault-text.js";
import { summaryText } from "./summary.js";
import { tableText } from "./table.js";
import { figure } from "./text.js";

const STORIES: Readonly<Record<DemoScenario, { opening: string; end: string; decimals: number }>> = {
  flight: {
    opening: "A simulated ten-minute flight, with GPS and Galileo at 1 Hz, in which a satellite fails.",
    end: "End of the flight",
    decimals: 1,
  },
  "wrong-fix": {
    opening:
      "A simulated tractor near a base station. Its receiver's own RTK fix is checked as a claim, and for one minute is wrong.",
    end: "End of the drive",
    decimals: 3,
  },
};

const SOLUTIONS = {
  single: "The base is lost",
  differential: "The solution is differential code",
  float: "The solution is float",
  fixed: "The integers are fixed",
};

function claimText(epoch: CheckedEpoch): string {
  const { claimed } = epoch;
  if (!claimed || claimed.hplM === null) return "The receiver's fix cannot be checked";
  const bound = `its horizontal error is bounded by ${figure(claimed.hplM)} m`;
  return claimed.verdict === "contradicted"
    ? `The receiver's fix is contradicted: it lies ${figure(claimDistanceM(epoch) ?? 0)} m from ours`
    : `The receiver's fix is consistent, and ${bound}`;
}

function alarmTexts({ alarms, status, excluded, excludedConstellations }: CheckedEpoch): string[] {
  return alarms.map((alarm) => {
    const { suspect, observable } = alarm;
    const isExcluded = excluded.includes(suspect) || excludedConstellations.includes(suspect);
    const lost = observable && status !== "alert" ? `, and its ${OBSERVABLE_NAMES[observable]} left out` : "";
    return `${suspect} is detected${isExcluded ? " and excluded" : lost}: ${describeAlarm(alarm)}`;
  });
}

/** @param epochs Of a short run at 1 Hz. */
function timelineText(epochs: readonly CheckedEpoch[], { faults }: Summary, scenario: DemoScenario = "flight"): string {
  const { end, decimals } = STORIES[scenario];
  const metres = (value: number | null | undefined): string =>
    typeof value === "number" ? `${value.toFixed(decimals)} m` : "";
  const rows = epochs.flatMap((epoch, second) => {
    const before: CheckedEpoch | undefined = epochs[second - 1];
    const used = epoch.satellites.filter(({ state }) => state === "used").length;
    const happenings = [
      second === 0 && `First fix, from ${used} satellites`,
      epoch.solution !== (before?.solution ?? "single") && SOLUTIONS[epoch.solution],
      epoch.claimed?.verdict !== before?.claimed?.verdict && claimText(epoch),
      ...faults.flatMap(({ fault, from }) => [
        epoch.time === from && `${targetText(fault)} starts to lie: ${faultText(fault)}, injected`,
        epochs[second - (fault.spanS ?? epochs.length)]?.time === from &&
          `${targetText(fault)} is put right, and must now prove it`,
      ]),
      ...alarmTexts(epoch),
      ...(before?.excluded ?? []).filter((id) => !epoch.excluded.includes(id)).map((id) => `${id} is readmitted`),
      second === epochs.length - 1 && end,
    ];
    return happenings
      .filter((text) => text !== false)
      .map((text) => [epoch.time.slice(11), epoch.status, metres(epoch.horizontalErrorM), metres(epoch.hplM), text]);
  });
  return tableText({ head: ["Time", "Status", "Error", "HPL", "What happens"], rows });
}

/** All that the `demo` command prints. */
export function demoText(scenario: DemoScenario, epochs: readonly CheckedEpoch[], summary: Summary): string {
  const key = "Error is the true horizontal error. HPL is the bound that the monitor puts on it.";
  return `${STORIES[scenario].opening}\n${key}\n\n${timelineText(epochs, summary, scenario)}\n${summaryText(summary)}`;
}
