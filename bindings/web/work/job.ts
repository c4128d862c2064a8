// Opens whatever was dropped on the page. Each file is told by its content, and a useless one is left out.
import { type Check, type CheckedEpoch, type CheckOptions, checkFiles } from "../../check/check.js";
import { readConfig } from "../../check/config.js";
import { checkDemo, DEMO_EPOCHS } from "../../check/demo.js";
import { readTruth } from "../../check/truth.js";
import { IntegrityError, messageOf } from "../../errors.js";
import { chunksOf, type InputFile, inPieces } from "../../formats/container/bytes.js";
import { identify } from "../../formats/identify.js";
import { readJson } from "../../formats/json.js";
import { Warnings } from "../../formats/warnings.js";
import { withDefaults } from "../../schema.js";
import type { FileUse, Job } from "../protocol.js";
import { reply } from "./replies.js";

const LARGEST_SETTINGS_BYTES = 1 << 16;

interface Dropped {
  readonly file: File;
  use: FileUse;
}

export interface OpenJob {
  readonly check: Check;
  /** Iterate this in place of the check, whose first epoch has been taken already. */
  readonly epochs: AsyncIterable<CheckedEpoch>;
  /** Why each file that was left out was so. */
  readonly omissions: readonly string[];
  /** From 0 to 1. */
  done(): number;
}

function inputOf(file: File): InputFile {
  return { name: file.name, data: file };
}

function succeeds(attempt: Promise<unknown>): Promise<boolean> {
  return attempt.then(
    () => true,
    () => false,
  );
}

/** A JSON object without satellites was meant as a configuration, even if it has a mistake in it. */
async function isSettings(file: File): Promise<boolean> {
  const value = file.size <= LARGEST_SETTINGS_BYTES && (await readJson(inputOf(file)).catch(() => undefined));
  return value instanceof Object && !Array.isArray(value) && ("version" in value || !("satellites" in value));
}

function leftOut(error: unknown): FileUse {
  return { role: "left out", reason: messageOf(error) };
}

async function useOf(file: File): Promise<FileUse> {
  const input = inputOf(file);
  if (await isSettings(file)) return readConfig(input).then(() => ({ role: "settings" }), leftOut);
  const isTruth = (): Promise<boolean> => succeeds(readTruth(input, new Warnings()));
  try {
    const members = await identify([input], new Warnings());
    await Promise.all(members.map((member) => member.file.close()));
    if (members.every(({ kind }) => kind === "csv") && (await isTruth())) return { role: "truth" };
    return {
      role: members.every(({ kind }) => kind === "navigation" || kind === "almanac") ? "orbits" : "observations",
    };
  } catch (error) {
    return (await isTruth()) ? { role: "truth" } : leftOut(error);
  }
}

async function sorted(files: readonly File[], hasReceiver: boolean): Promise<Dropped[]> {
  const dropped: Dropped[] = [];
  for (const file of files) dropped.push({ file, use: await useOf(file) });
  dropped.forEach((one, i) => {
    const { role } = one.use;
    const later =
      (role === "truth" || role === "settings") && dropped.slice(i + 1).find(({ use }) => use.role === role);
    if (later)
      one.use = { role: "left out", reason: `${one.file.name}: ${later.file.name} is the ${role} in its place` };
    if (hasReceiver && role === "observations")
      one.use = { role: "left out", reason: `${one.file.name}: the observations come from the receiver` };
  });
  return dropped;
}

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

async function openFiles(
  files: readonly File[],
  receiver: InputFile[],
  options: CheckOptions,
): Promise<Omit<OpenJob, "omissions">> {
  const total = files.reduce((sum, { size }) => sum + size, 0);
  let read = 0;
  async function* counted(file: File): AsyncGenerator<Uint8Array> {
    for await (const piece of inPieces(chunksOf(file), 1 << 15)) {
      read += piece.length;
      yield piece;
    }
  }
  const check = await checkFiles(
    [...receiver, ...files.map((file) => ({ name: file.name, data: counted(file) }))],
    options,
  );
  return { check, epochs: await primed(check), done: () => read / total };
}

export async function openJob({ files, options: chosen }: Job, receiver?: () => InputFile): Promise<OpenJob> {
  if (files.length === 0 && !receiver) {
    const check = await checkDemo(chosen);
    return { check, epochs: check, omissions: [], done: () => check.summary().epochs / DEMO_EPOCHS };
  }
  const dropped = await sorted(files, receiver !== undefined);
  const having = (...roles: FileUse["role"][]): Dropped[] => dropped.filter(({ use }) => roles.includes(use.role));
  const [settings, truth] = [having("settings"), having("truth")].map(([one]) => one && inputOf(one.file));
  const options = withDefaults(settings ? await readConfig(settings) : {}, { ...chosen, truth: truth ?? chosen.truth });
  for (;;) {
    reply({ kind: "files", uses: dropped.map(({ use }) => use) });
    const omissions = dropped.flatMap(({ use }) => use.reason ?? []);
    const recordings = having("observations", "orbits");
    if (recordings.length === 0 && !receiver)
      throw new IntegrityError("invalid-file", omissions.at(-1) ?? "Now add the recording itself.");
    try {
      const inputs = recordings.map(({ file }) => file);
      return { ...(await openFiles(inputs, receiver ? [receiver()] : [], options)), omissions };
    } catch (error) {
      // An error about a file begins with its name.
      const reason = messageOf(error);
      const culprit = recordings.find(({ file }) => [..."/:, "].some((mark) => reason.startsWith(file.name + mark)));
      if (!culprit || !(receiver || having("observations").some((other) => other !== culprit))) throw error;
      culprit.use = { role: "left out", reason };
    }
  }
}
