// Users' text stays text: in the terminal, in HTML and in CSV.

/** Control characters could drive a terminal, and direction overrides could disguise a name. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** JSON that is also safe to show in a terminal. */
export function printableJson(value: unknown, indent?: number): string {
  return JSON.stringify(value, undefined, indent).replace(
    /[\u007f-\u009f\u2028\u2029\u202a-\u202e\u2066-\u2069]/g,
    printable,
  );
}

export function escapeHtml(text: string): string {
  return printable(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** A leading apostrophe stops a spreadsheet from running the cell as a formula. */
export function csvText(text: string): string {
  const safe = printable(text).replace(/^(?=\s*[=+\-@])|(?<=;)(?=\s*[=+\-@])/g, "'");
  return /[",;]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

export function shortened(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length - 1)}…` : text;
}

/** To the millimetre. A protection level is rounded up, so that it still bounds the error. */
export function roundedUp(levelM: number | null): number | null {
  return levelM === null ? null : Math.ceil(levelM * 1000) / 1000;
}

/** Rounded up, to a decimetre, or below a metre to a millimetre. */
export function levelText(levelM: number): string {
  const decimals = levelM < 1 ? 3 : 1;
  return `${(Math.ceil(10 ** decimals * levelM) / 10 ** decimals).toFixed(decimals)} m`;
}

export function count(value: number, noun = ""): string {
  const digits = String(value).replace(/^\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ","));
  return noun ? `${digits} ${noun}${value === 1 ? "" : "s"}` : digits;
}

/** Never rounded to 0 % or 100 % unless it is exactly that. */
export function percent(part: number, whole: number): string {
  const share = (100 * part) / whole;
  if (part === 0 || part === whole) return `${part === 0 ? 0 : 100} %`;
  return share < 0.05 ? "< 0.1 %" : `${Math.min(share, 99.9).toFixed(1)} %`;
}

/** Three significant figures, without an exponent in the usual range. */
export function figure(value: number): string {
  const size = Math.abs(value);
  return size >= 1e7
    ? value.toExponential(2)
    : size >= 1000
      ? count(Math.round(value))
      : String(Number(value.toPrecision(3)));
}
