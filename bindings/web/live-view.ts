// The live display. A status is shown only for as long as it is fresh.
import { printable } from "../report/text.js";
import type { LiveStatus } from "./protocol.js";
import { element, showSatellites } from "./view.js";

const WORDS = { ok: "✓ OK", excluded: "▲ EXCLUDED", alert: "✕ ALERT", unavailable: "? UNAVAILABLE" };

let expiry: ReturnType<typeof setTimeout> | undefined;

function showBanner(status: LiveStatus["status"], detail: string): void {
  clearTimeout(expiry);
  element("live").dataset.status = status;
  // A screen reader speaks each write, so an unchanged word is left alone.
  if (element("live-status").textContent !== WORDS[status]) element("live-status").textContent = WORDS[status];
  element("live-detail").textContent = printable(detail);
}

/** The last levels go too, so that nobody goes on trusting them. */
export function showUnavailable(reason: string): void {
  showBanner("unavailable", reason);
  for (const figure of element("live-tiles").querySelectorAll("dd")) figure.innerHTML = "<b>none</b>";
}

export function clearLive(reason: string): void {
  for (const id of ["live-tiles", "live-picture", "fault-note"]) element(id).replaceChildren();
  showUnavailable(reason);
}

export function showLiveStatus({ status, detail, tiles, goodForMs, satellites, faultNote }: LiveStatus): void {
  showBanner(status, detail);
  element("live-tiles").innerHTML = tiles;
  element("fault-note").textContent = printable(faultNote);
  if (satellites.length > 0 && document.activeElement !== element("satellite")) showSatellites(satellites);
  if (goodForMs !== undefined && status !== "unavailable")
    expiry = setTimeout(() => showUnavailable("the stream has stalled: no new epoch has come"), goodForMs);
}

export function showLivePicture(html: string): void {
  element("live-picture").innerHTML = html;
}
