// What the page shows. The user's text goes in as text, never as markup.
import { printable } from "../report/text.js";
import type { Outcome } from "./protocol.js";

export function element<T extends HTMLElement = HTMLInputElement>(id: string): T {
  return document.getElementById(id) as T;
}

function show(state: "running" | "done" | "failed" | "cancelled", message: string): void {
  document.body.dataset.state = state;
  element("running").hidden = state !== "running";
  element("message").textContent = state === "failed" ? "" : printable(message);
  element("error").textContent = state === "failed" ? printable(message) : "";
  element("error").hidden = state !== "failed";
  // An old verdict must not stand beside files that could not be checked.
  if (state !== "running") element("result").hidden = state !== "done";
}

export function showRunning(): void {
  show("running", "");
  element<HTMLProgressElement>("progress").removeAttribute("value");
}

/** On a narrow screen the controls fill the view, and what a button starts would go unseen. */
export function revealStatus(): void {
  const status = element("status");
  if (status.getBoundingClientRect().bottom > innerHeight - 100) status.scrollIntoView();
}

export function showProgress(done: number): void {
  element<HTMLProgressElement>("progress").value = done;
}

export function showFailure(message: string): void {
  show("failed", message);
}

export function showCancelled(message: string): void {
  show("cancelled", message);
}

export function showOutcome({ title, html, engineNote, downloads }: Outcome): void {
  const links = element("downloads");
  for (const link of links.querySelectorAll("a")) URL.revokeObjectURL(link.href);
  links.replaceChildren(
    ...downloads.map(({ label, name, content }) =>
      Object.assign(document.createElement("a"), {
        textContent: `Download ${label}`,
        download: name,
        href: URL.createObjectURL(content),
      }),
    ),
  );
  element("title").textContent = printable(title);
  element("drawing").innerHTML = html;
  show("done", engineNote);
}

export function showFiles(files: readonly File[]): void {
  element("file-list").textContent = files.map(({ name }) => printable(name)).join(", ");
  element("clear").hidden = files.length === 0;
}

/** Keeps the choice if that satellite is still there. */
export function showSatellites(ids: readonly string[]): void {
  const select = element<HTMLSelectElement>("satellite");
  const chosen = select.value;
  select.replaceChildren(...ids.toSorted().map((id) => new Option(printable(id), id)));
  select.value = ids.includes(chosen) ? chosen : ids[0];
}
