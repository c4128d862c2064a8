// The live display. A status is shown only for as long as it is fresh.
import { element, say } from "./dom.js";
import type { LiveStatus } from "./protocol.js";

const WORDS: Readonly<Record<LiveStatus["status"], string>> = {
  ok: "✓ OK",
  excluded: "▲ EXCLUDED",
  alert: "✕ ALERT",
  contradicted: "✕ CLAIM CONTRADICTED",
  unavailable: "? UNAVAILABLE",
};

let expiry: ReturnType<typeof setTimeout> | undefined;

function showBanner(status: LiveStatus["status"], detail: string): void {
  clearTimeout(expiry);
  element("live").dataset.status = status;
  say("live-status", WORDS[status]);
  say("live-detail", detail);
}

/** The last levels go too, so that nobody goes on trusting them. */
export function showUnavailable(reason: string): void {
  showBanner("unavailable", reason);
  say("live-advice", "");
  for (const figure of element("live-tiles").querySelectorAll("dd")) figure.innerHTML = "<b>none</b>";
}

export function clearLive(reason: string): void {
  for (const id of ["live-tiles", "live-picture", "fault-answer", "fault-note"]) element(id).replaceChildren();
  showUnavailable(reason);
}

export function showLiveStatus({ status, detail, tiles, advice, goodForMs, faultNote }: LiveStatus): void {
  showBanner(status, detail);
  element("live-tiles").innerHTML = tiles;
  say("live-advice", advice);
  say("fault-note", faultNote);
  if (goodForMs !== undefined && status !== "unavailable")
    expiry = setTimeout(() => showUnavailable("the stream has stalled: no new epoch has come"), goodForMs);
}

export function showLivePicture(html: string): void {
  element("live-picture").innerHTML = html;
}
