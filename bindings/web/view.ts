// Shows the state and the result of the job that is on screen.
import { make } from "../report/viewer/dom.js";
import { enhance } from "../report/viewer/viewer.js";
import { element, say } from "./dom.js";
import type { Outcome } from "./protocol.js";

export interface Standing {
  readonly state: "idle" | "running" | "live" | "done" | "failed" | "cancelled";
  /** From 0 to 1. */
  readonly done?: number;
  readonly message?: string;
  readonly error?: string;
  readonly outcome?: Outcome;
  readonly cancel?: () => void;
  readonly again?: () => void;
}

/** A result needs this share of the screen to show its title and its verdict. */
const VERDICT_SHARE = 0.45;

let drawn: { readonly outcome: Outcome; readonly release: () => void } | undefined;

function draw(outcome: Outcome): void {
  drawn?.release();
  const links = outcome.downloads.map(({ label, name, content }) =>
    make("a", {
      className: "download",
      textContent: label,
      ariaLabel: `Download ${label}`,
      download: name,
      href: URL.createObjectURL(content),
    }),
  );
  element("downloads").replaceChildren("Download ", ...links);
  say("title", outcome.title);
  element("drawing").innerHTML = outcome.html;
  const releasePlots = enhance(element("drawing"));
  const release = (): void => {
    for (const link of links) URL.revokeObjectURL(link.href);
    releasePlots();
  };
  drawn = { outcome, release };
}

function offer(id: string, action: (() => void) | undefined): void {
  const button = element(id);
  if (!action && document.activeElement === button) element("status").focus({ preventScroll: true });
  Object.assign(button, { hidden: !action, onclick: action });
}

function isBelowScreen(): boolean {
  return element("anchor").getBoundingClientRect().top > innerHeight * (1 - VERDICT_SHARE);
}

/** While the controls fill the screen, the verdict is told at its foot. */
function offerResult(): void {
  const badge = element("drawing").querySelector(".verdict b")?.textContent;
  say("to-result", `${badge ? `${badge}: see` : "See"} the result`);
  offer("to-result", document.body.dataset.state === "done" && isBelowScreen() ? reveal : undefined);
}

export function render({ state, done, message = "", error = "", outcome, cancel, again }: Standing): void {
  document.body.dataset.state = state;
  const progress = element<HTMLProgressElement>("progress");
  progress.hidden = state !== "running";
  if (done === undefined) progress.removeAttribute("value");
  else progress.value = done;
  element("status").hidden = state === "idle";
  say("message", message);
  say("error", error);
  element("error").hidden = error === "";
  offer("cancel", cancel);
  offer("again", again);
  element("result").hidden = !outcome;
  if (outcome && outcome !== drawn?.outcome && state !== "live") draw(outcome);
  offerResult();
}

/** Brings the status and the head of the result into view, and the keyboard's focus with them. */
export function reveal(): void {
  const anchor = element("anchor");
  const mustScroll = isBelowScreen() || anchor.getBoundingClientRect().top < 0;
  if (mustScroll) anchor.scrollIntoView();
  if (mustScroll || !document.activeElement?.checkVisibility() || document.activeElement === document.body)
    element("status").focus({ preventScroll: true });
  offerResult();
}

export function followScrolling(): void {
  addEventListener("scroll", offerResult, { passive: true });
}
