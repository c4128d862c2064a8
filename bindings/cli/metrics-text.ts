// Prometheus's text format, version 0.0.4.
import { printable } from "../report/text.js";

export type Labels = Readonly<Record<string, string>>;
export type Sample = readonly [labels: Labels, value: number];

export interface Family {
  /** Without the common prefix. A name that ends in `_total` is a counter's. */
  readonly name: string;
  readonly help: string;
  readonly samples: readonly Sample[];
}

const PREFIX = "gnss_integrity_";

function labelsText(labels: Labels): string {
  const pairs = Object.entries(labels).map(([key, text]) => `${key}="${printable(text).replace(/[\\"]/g, "\\$&")}"`);
  return pairs.length > 0 ? `{${pairs.join(",")}}` : "";
}

function familyText({ name, help, samples }: Family): string {
  const lines = [
    `# HELP ${PREFIX}${name} ${help}`,
    `# TYPE ${PREFIX}${name} ${name.endsWith("_total") ? "counter" : "gauge"}`,
    ...samples.map(
      ([labels, value]) =>
        `${PREFIX}${name}${labelsText(labels)} ${value === Number.POSITIVE_INFINITY ? "+Inf" : value}`,
    ),
  ];
  return `${lines.join("\n")}\n`;
}

export function metricsText(families: readonly Family[]): string {
  return families.map(familyText).join("");
}
