import { printable } from "../report/text.js";
import { make } from "../report/viewer/dom.js";

export function element<T extends HTMLElement = HTMLInputElement>(id: string): T {
  return document.getElementById(id) as T;
}

/** The user's text goes in as text, never as markup. A screen reader speaks each write, so the same text is left alone. */
export function say(id: string, text: string): void {
  if (element(id).textContent !== printable(text)) element(id).textContent = printable(text);
}

export function button(text: string, label: string, onclick: () => void): HTMLButtonElement {
  return make("button", { type: "button", textContent: text, ariaLabel: printable(label), onclick });
}

/** A name, with a remark after it. */
export function entry(name: string, remark: string): HTMLElement {
  const span = make("span", { className: "entry", textContent: `${printable(name)} ` });
  span.append(make("small", { textContent: printable(remark) }));
  return span;
}

/** Replaces a list's items. The focus stays at its place in the list, or else goes to `fallback`. */
export function refill(list: HTMLElement, items: readonly HTMLElement[], fallback: HTMLElement): void {
  const at = [...list.querySelectorAll("button")].indexOf(document.activeElement as HTMLButtonElement);
  list.replaceChildren(...items);
  const buttons = list.querySelectorAll("button");
  if (at >= 0) (buttons[Math.min(at, buttons.length - 1)] ?? fallback).focus({ preventScroll: true });
}
