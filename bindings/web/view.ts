// What the page shows. The user's text goes in as text, never as markup.
import { printable } from "../report/text.js";
import { make } from "../report/viewer/dom.js";
import { enhance } from "../report/viewer/viewer.js";
import type { FileUse, Outcome } from "./protocol.js";

let releasePlots: (() => void) | undefined;

export function element<T extends HTMLElement = HTMLInputElement>(id: string): T {
  return document.getElementById(id) as T;
}

function show(state: "running" | "live" | "done" | "failed" | "cancelled", message: string, error = ""): void {
  document.body.dataset.state = state;
  element("running").hidden = state !== "running";
  element("message").textContent = printable(message);
  element("error").textContent = printable(error);
  element("error").hidden = error === "";
  // An old verdict must not stand beside files that could not be checked.
  if (state !== "running") element("result").hidden = state !== "done";
}

export function showRunning(isLive: boolean): void {
  show(isLive ? "live" : "running", "");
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
  show("failed", "", message);
}

export function showCancelled(message: string): void {
  show("cancelled", message);
}

export function showOutcome({ title, html, engineNote, downloads, satellites, problem }: Outcome): void {
  const links = element("downloads");
  for (const link of links.querySelectorAll("a")) URL.revokeObjectURL(link.href);
  links.replaceChildren(
    ...downloads.map(({ label, name, content }) =>
      make("a", {
        textContent: `Download ${label}`,
        download: name,
        href: URL.createObjectURL(content),
      }),
    ),
  );
  element("title").textContent = printable(title);
  releasePlots?.();
  element("drawing").innerHTML = html;
  if (satellites?.length) showSatellites(satellites);
  show("done", engineNote, problem);
  releasePlots = enhance(element("drawing"));
}

export function showFiles(files: readonly File[], remove: (file: File) => void, uses: readonly FileUse[] = []): void {
  const items = files.map((file, i) => {
    const { role = "", reason = "" } = uses[i] ?? {};
    const name = printable(file.name);
    const why = printable(
      reason.startsWith(file.name) ? reason.slice(file.name.length).replace(/^[:,/] ?/, "") : reason,
    );
    const item = make("li", { className: reason && "omitted" });
    item.append(
      make("button", { textContent: "×", ariaLabel: `Remove ${name}`, title: "Remove", onclick: () => remove(file) }),
      make("span", { textContent: name }),
      make("small", { textContent: why ? `${role}: ${why}` : role }),
    );
    return item;
  });
  element("file-list").replaceChildren(...items);
  element("replay").textContent = files.length > 0 ? "Replay these files" : "Replay the demo flight";
  element("clear").hidden = files.length === 0;
}

/** Keeps the choice if that satellite is still there. */
export function showSatellites(ids: readonly string[]): void {
  const select = element<HTMLSelectElement>("satellite");
  const chosen = select.value;
  select.replaceChildren(...ids.toSorted().map((id) => new Option(printable(id), id)));
  select.value = ids.includes(chosen) ? chosen : ids[0];
}
