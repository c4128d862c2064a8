// Parses the command line, runs a command, and turns any failure into an exit status.
import { Command, CommanderError } from "commander";
import { IntegrityError } from "../errors.js";
import { printable } from "../report/text.js";
import { withoutPasswords, withoutUnknownValue } from "./secrets.js";
import { Interruption, onSignal } from "./signals.js";

/** The bundler puts it here; see scripts/embed.js. */
declare const PACKAGE_VERSION: string;

const BAD_INPUT = 2;
/** Distinct from 1, so that a bug is never taken for an alert, nor an alert for a bug. */
const INTERNAL_ERROR = 70;
/** How long the last messages may take once a signal has come and the work is done. */
const LAST_WRITES_MS = 500;

function configure(command: Command): Command {
  command.exitOverride().showHelpAfterError("(add --help for usage)");
  command.configureOutput({
    outputError: (text, write) => write(withoutUnknownValue(text).split("\n").map(printable).join("\n")),
  });
  command.commands.forEach(configure);
  return command;
}

function exitCodeOf(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : BAD_INPUT;
  const known = error instanceof IntegrityError;
  const text = known ? printable(error.message) : `internal error: ${error instanceof Error ? error.stack : error}`;
  process.stderr.write(`error: ${text}\n`);
  if (error instanceof Interruption) return error.exitCode;
  return known ? BAD_INPUT : INTERNAL_ERROR;
}

export function runProgram(commands: readonly Command[]): void {
  // Node's own status for these would be 1.
  process.on("uncaughtException", (error) => process.exit(exitCodeOf(error)));
  process.on("unhandledRejection", (error) => process.exit(exitCodeOf(error)));

  let failure: number | undefined;
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    // With EPIPE, the reader has all that it wants, as with `| head`.
    if (error.code === "EPIPE") return;
    failure ??= exitCodeOf(new IntegrityError("invalid-file", `standard output cannot be written: ${error.message}`));
  });
  process.stderr.on("error", () => undefined);

  let isFinished = false;
  process.once("beforeExit", () => {
    if (!isFinished) failure = exitCodeOf(new Error("the run stopped before its end"));
    // A failure outranks an alert.
    process.exitCode = failure ?? process.exitCode;
  });

  const args = withoutPasswords(process.argv.slice(2));
  // This takes a password out of the system's list of processes too.
  if (args.some((argument, i) => argument !== process.argv[i + 2])) process.title = `gnss-integrity ${args.join(" ")}`;

  const program = new Command("gnss-integrity")
    .description("Is a satellite lying, which one, and how wrong could the position still be?")
    .version(PACKAGE_VERSION);
  for (const command of commands) program.addCommand(command);

  configure(program)
    .parseAsync(args, { from: "user" })
    .catch((error: unknown) => {
      failure = exitCodeOf(error) || failure;
    })
    .finally(() => {
      isFinished = true;
      // A write that nobody reads would keep the process alive for ever.
      onSignal(() => setTimeout(() => process.exit(failure ?? process.exitCode), LAST_WRITES_MS).unref());
    });
}
