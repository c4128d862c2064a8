import { type CheckedEpoch, claimDistanceM } from "../check/checked-epoch.js";
import { csvText, roundedUp } from "./text.js";

const COLUMNS =
  "time,status,latitudeDeg,longitudeDeg,heightM,xM,yM,zM,hplM,vplM,limitsMet,satellitesUsed,excluded,horizontalErrorM,verticalErrorM,misleading,reason,noise,hdop,vdop,pdop,solution,baseAgeS,claimedVerdict,claimedHplM,claimedVplM,claimedDistanceM,limitedBy,dropped,injected";

/** The heading for {@link csvRow}, with its line end. */
export function csvHeader(): string {
  return `${COLUMNS}\n`;
}

function fixed(value: number | null | undefined, decimals: number): string {
  return value === null || value === undefined ? "" : value.toFixed(decimals);
}

function listed(ids: readonly string[] | undefined): string {
  return ids?.length ? csvText(ids.join(" ")) : "";
}

/** How many satellites are used, and which observables they have lost. */
function tallyOf({ satellites }: CheckedEpoch): { used: number; lost: string[] } {
  let used = 0;
  const lost: string[] = [];
  for (let i = 0; i < satellites.length; i++) {
    const { id, state, dropped } = satellites[i];
    if (state === "used") used++;
    for (let k = 0; dropped && k < dropped.length; k++) lost.push(`${id}:${dropped[k]}`);
  }
  return { used, lost };
}

/** One epoch, with its line end. A value that is null or absent is an empty cell. */
export function csvRow(epoch: CheckedEpoch): string {
  const { ecefM, claimed, injected } = epoch;
  const { used, lost } = tallyOf(epoch);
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
    listed(epoch.excluded),
    fixed(epoch.horizontalErrorM, 3),
    fixed(epoch.verticalErrorM, 3),
    epoch.misleading ?? "",
    epoch.reason ? csvText(epoch.reason) : "",
    epoch.noise,
    fixed(epoch.hdop, 2),
    fixed(epoch.vdop, 2),
    fixed(epoch.pdop, 2),
    epoch.solution,
    fixed(epoch.baseAgeS, 3),
    claimed?.verdict ?? "",
    fixed(claimed && roundedUp(claimed.hplM), 3),
    fixed(claimed && roundedUp(claimed.vplM), 3),
    fixed(claimDistanceM(epoch), 3),
    epoch.limitedBy ?? "",
    listed(lost),
    listed(injected),
  ];
  return `${cells.join(",")}\n`;
}
