// The table of events as one tab stop, within which the arrow keys move.
import { make } from "./dom.js";

const STEPS: Readonly<Record<string, number>> = {
  ArrowDown: 1,
  ArrowUp: -1,
  PageDown: 10,
  PageUp: -10,
  End: Number.POSITIVE_INFINITY,
  Home: Number.NEGATIVE_INFINITY,
};

/** @param goTo Called with the row's index, and whether the keyboard chose it. */
export function enhanceEvents(root: HTMLElement, goTo: (index: number, byKeyboard: boolean) => void): void {
  // The buttons bring their rows into view, so the table needs no stop of its own for scrolling.
  root.querySelector(".events .scroll")?.setAttribute("tabindex", "-1");
  const rows = [...root.querySelectorAll<HTMLElement>(".events tbody tr")];
  let current = 0;
  const buttons = rows.map((row, i) => {
    const name = row.firstElementChild;
    const button = make("button", {
      textContent: name?.textContent,
      title: "Go to this event. The arrow keys reach the others.",
      tabIndex: i === current ? 0 : -1,
      onfocus: () => {
        buttons[current].tabIndex = -1;
        buttons[i].tabIndex = 0;
        current = i;
      },
      onkeydown: (event) => {
        if (!(event.key in STEPS)) return;
        event.preventDefault();
        buttons[Math.max(0, Math.min(rows.length - 1, i + STEPS[event.key]))].focus();
      },
    });
    name?.replaceChildren(button);
    row.onclick = ({ detail }) => goTo(i, detail === 0);
    return button;
  });
}
