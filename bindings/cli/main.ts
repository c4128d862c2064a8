#!/usr/bin/env node
import { Command, CommanderError } from "commander";
import { IntegrityError } from "../errors.js";
import { printable } from "../report/text.js";
import { benchCommand } from "./bench.js";
import { checkCommand } from "./check.js";
import { demoCommand } from "./demo.js";
import { studyCommand } from "./study.js";
import { webCommand } from "./web.js";

/** The bundler puts it here; see scripts/embed.js. */
declare const PACKAGE_VERSION: string;

const BAD_INPUT = 2;
/** Distinct from 1, so that a bug is never taken for an alert, nor an alert for a bug. */
const INTERNAL_ERROR = 70;

function configure(command: Command): Command {
  command.exitOverride().showHelpAfterError("(add --help for usage)");
  command.configureOutput({ outputError: (text, write) => write(text.split("\n").map(printable).join("\n")) });
  command.commands.forEach(configure);
  return command;
}

function exitCodeOf(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : BAD_INPUT;
  const known = error instanceof IntegrityError;
  const text = known ? printable(error.message) : `internal error: ${error instanceof Error ? error.stack : error}`;
  process.stderr.write(`error: ${text}\n`);
  return known ? BAD_INPUT : INTERNAL_ERROR;
}

process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  // The reader has all that it wants, as with `| head`.
  if (error.code === "EPIPE") process.exit();
  process.exit(exitCodeOf(new IntegrityError("invalid-file", `standard output cannot be written: ${error.message}`)));
});
process.stderr.on("error", () => undefined);

const program = new Command("gnss-integrity")
  .description("Is a satellite lying, which one, and how wrong could the position still be?")
  .version(PACKAGE_VERSION)
  .addCommand(checkCommand())
  .addCommand(demoCommand())
  .addCommand(webCommand())
  .addCommand(studyCommand())
  .addCommand(benchCommand());

configure(program)
  .parseAsync()
  .catch((error: unknown) => {
    process.exitCode = exitCodeOf(error);
  });
