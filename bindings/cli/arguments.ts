// Options that several commands share, and parsers for option values.
import { InvalidArgumentError, Option } from "commander";
import { ENGINE_NAMES } from "../engine/select.js";
import type { AlertLimits } from "../monitor/options.js";

export function numberArgument(text: string): number {
  const value = Number(text);
  if (text.trim() === "" || !Number.isFinite(value)) throw new InvalidArgumentError("It must be a number.");
  return value;
}

export function repeatedArgument(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}

export function limitsArgument(text: string): AlertLimits {
  const [horizontalM, verticalM, ...extra] = text.split(",").map(numberArgument);
  if (extra.length > 0) throw new InvalidArgumentError("It must be H or H,V in metres.");
  return { horizontalM, verticalM };
}

export function engineOption(): Option {
  return new Option(
    "--engine <name>",
    "WASM with SIMD, its TypeScript twin, or the best there is (default: auto)",
  ).choices(ENGINE_NAMES);
}

export function formatOption(...formats: string[]): Option {
  return new Option("--format <name>", "what to write to standard output").choices(formats).default(formats[0]);
}

export function reportOption(): Option {
  return new Option("--report <file.html>", "also write a self-contained report with plots");
}

export function seedOption(): Option {
  return new Option("--seed <n>", "seed of the random numbers (default: 1)").argParser(numberArgument);
}

export function injectOption(): Option {
  return new Option(
    "--inject <spec>",
    "add a fault, as [base:]SATELLITE:KIND:SIZE[@START][+SPAN]; may be repeated",
  ).argParser(repeatedArgument);
}
