// Opens a check of the listed files, a receiver or a demo.
import { type Check, type CheckedEpoch, type CheckOptions, checkFiles } from "../../check/check.js";
import { checkDemo, DEMO_EPOCHS } from "../../check/demo.js";
import { IntegrityError, messageOf } from "../../errors.js";
import { chunksOf, type InputFile, inPieces } from "../../formats/container/bytes.js";
import { readIsm } from "../../formats/ism.js";
import type { Job, Listed, Sender } from "../protocol.js";
import { inputOf, Sorted, UNREADABLE } from "./sorted.js";
import { inPageWords, isOfTwoReceivers } from "./words.js";

export interface OpenJob {
  readonly check: Check;
  /** As they are in force. */
  readonly options: CheckOptions;
  /** Iterate this in place of the check, whose first epoch has been taken already. */
  readonly epochs: AsyncIterable<CheckedEpoch>;
  /** Why each file that was left out was so. */
  readonly omissions: readonly string[];
  /** From 0 to 1. */
  done(): number;
}

/** Gets the check before its first epoch. It is called again if a file is then left out, and the check opened anew. */
type OnOpen = (check: Check) => void;
type PortOf = (sender: Sender) => InputFile;

/** Takes the first epoch now, since most of what can be wrong with a file shows only then. */
async function primed(check: Check): Promise<AsyncIterable<CheckedEpoch>> {
  const iterator = check[Symbol.asyncIterator]();
  const first = await iterator.next();
  return (async function* () {
    if (first.done) return;
    yield first.value;
    yield* { [Symbol.asyncIterator]: () => iterator };
  })();
}

/** The files as inputs, and how much of them has been read. */
function counted(files: readonly Listed[]): { inputs: InputFile[]; done: () => number } {
  const total = files.reduce((sum, { file }) => sum + file.size, 0);
  let read = 0;
  async function* pieces(file: File): AsyncGenerator<Uint8Array> {
    try {
      for await (const piece of inPieces(chunksOf(file), 1 << 15)) {
        read += piece.length;
        yield piece;
      }
    } catch {
      // The browser reports a file that cannot be read as a network error, which would mislead.
      throw new Error(`it ${UNREADABLE}`);
    }
  }
  return { inputs: files.map(({ name, file }) => ({ name, data: pieces(file) })), done: () => read / total };
}

function refusal(message: string): IntegrityError {
  return new IntegrityError("invalid-file", message);
}

/** A run that lacked the base or the claim that the user gave would answer another question than was asked. */
function checkComplete(sorted: Sorted, hasReceiver: boolean): void {
  if (hasReceiver) return;
  for (const as of ["base", "claim"] as const) {
    const [reason] = sorted.omissions(as);
    if (reason && sorted.having(as).length === 0) throw refusal(reason);
  }
  if (sorted.having("observations").length > 0) return;
  if (sorted.having("base").length > 0) throw refusal("Now add the rover's recording.");
  throw refusal(
    sorted.omissions().at(-1) ?? "Now add the recording itself: a RINEX observation file or a receiver's log.",
  );
}

async function optionsOf(job: Job, sorted: Sorted, baseFiles: readonly InputFile[]): Promise<CheckOptions> {
  const options = { ...sorted.configured, ...job.options };
  const ism = sorted.input("support message");
  return {
    ...options,
    truth: sorted.input("truth") ?? options.truth,
    claimed: sorted.input("claim") ?? options.claimed,
    base: baseFiles.length > 0 ? { ...options.base, files: baseFiles } : undefined,
    ...(baseFiles.length > 0 && { carrier: undefined }),
    ...(ism && { ism: await readIsm(ism) }),
  };
}

/** The file that an error is about, if the run can do without it. Such an error begins with the file's name. */
function spareCulprit(error: unknown, sorted: Sorted, hasReceiver: boolean): Listed | undefined {
  const isNamed = ({ name }: Listed): boolean => [..."/:, "].some((mark) => messageOf(error).startsWith(name + mark));
  if (isOfTwoReceivers(error) || sorted.having("base").some(isNamed)) return undefined;
  const culprit = sorted.having("observations", "orbits").find(isNamed);
  return hasReceiver || sorted.having("observations").some((other) => other !== culprit) ? culprit : undefined;
}

export async function openJob(job: Job, onOpen: OnOpen, portOf?: PortOf): Promise<OpenJob> {
  const { subject } = job;
  if (subject !== "files" && subject !== "receiver") {
    const check = await checkDemo({ ...job.options, scenario: subject, inject: [] });
    onOpen(check);
    let epochs = 0;
    return { check, options: job.options, epochs: check, omissions: [], done: () => ++epochs / DEMO_EPOCHS };
  }
  const sorted = await Sorted.of(job.files);
  if (portOf)
    for (const listed of sorted.having("observations", "base"))
      sorted.leaveOut(listed, `${listed.name}: the observations come from the serial port`);
  for (;;) {
    sorted.tell();
    checkComplete(sorted, portOf !== undefined);
    const { inputs, done } = counted(sorted.having("observations", "orbits"));
    const baseFiles = portOf && job.hasBasePort ? [portOf("base")] : sorted.having("base").map(inputOf);
    const options = await optionsOf(job, sorted, baseFiles);
    try {
      const check = await checkFiles(portOf ? [portOf("rover"), ...inputs] : inputs, options);
      onOpen(check);
      return { check, options, epochs: await primed(check), omissions: sorted.omissions(), done };
    } catch (error) {
      const culprit = spareCulprit(error, sorted, portOf !== undefined);
      if (!culprit) throw error;
      sorted.leaveOut(culprit, inPageWords(messageOf(error)));
    }
  }
}
