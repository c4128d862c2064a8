import type { CheckedEpoch } from "../check/check.js";
import { csvText, roundedUp } from "./text.js";

const COLUMNS =
  "time,status,latitudeDeg,longitudeDeg,heightM,xM,yM,zM,hplM,vplM,limitsMet,satellitesUsed,excluded,horizontalErrorM,verticalErrorM,misleading,reason,noise,hdop,vdop,pdop";

/** The heading for {@link csvRow}, with its line end. */
export function csvHeader(): string {
  return `${COLUMNS}\n`;
}

function fixed(value: number | null | undefined, decimals: number): string {
  return value === null || value === undefined ? "" : value.toFixed(decimals);
}

/** One epoch, with its line end. A value that is null or absent is an empty cell. */
export function csvRow(epoch: CheckedEpoch): string {
  const { ecefM } = epoch;
  let used = 0;
  for (let i = 0; i < epoch.satellites.length; i++) if (epoch.satellites[i].state === "used") used++;
  const cells = [
    epoch.time,
    epoch.status,
    fixed(epoch.latitudeDeg, 9),
    fixed(epoch.longitudeDeg, 9),
    fixed(epoch.heightM, 4),
    fixed(ecefM?.[0], 4),
    fixed(ecefM?.[1], 4),
    fixed(ecefM?.[2], 4),
    fixed(roundedUp(epoch.hplM), 3),
    fixed(roundedUp(epoch.vplM), 3),
    epoch.limitsMet ?? "",
    used,
    epoch.excluded.length > 0 ? csvText(epoch.excluded.join(" ")) : "",
    fixed(epoch.horizontalErrorM, 3),
    fixed(epoch.verticalErrorM, 3),
    epoch.misleading ?? "",
    epoch.reason ? csvText(epoch.reason) : "",
    epoch.noise,
    fixed(epoch.hdop, 2),
    fixed(epoch.vdop, 2),
    fixed(epoch.pdop, 2),
  ];
  return `${cells.join(",")}\n`;
}
