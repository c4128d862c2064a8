// RTKLIB's conversions to RINEX, as an oracle for the decoders. Tolerances are half a unit of the last printed digit.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { findProgram, folderWith } from "./environment.js";
import { GPS_ORIGIN_MS } from "./scene.js";

const CONVBIN = findProgram("convbin");
export const NO_CONVBIN = CONVBIN ? undefined : "convbin (RTKLIB) is not installed";

/** Gives a function that reads `out.obs` or `out.nav`. */
export function convert(bytes, formatFlags) {
  const folder = folderWith({ "in.bin": bytes });
  const flags = `${formatFlags} -v 3.04 -od -os -oi -f 6 -o out.obs -n out.nav in.bin`;
  spawnSync(CONVBIN, flags.split(" "), { cwd: folder, stdio: "ignore" });
  return (name) => readFileSync(join(folder, name), "latin1");
}

const partsOf = (text) => text.split(/END OF HEADER *\r?\n/);

function secondsOf(text) {
  const [year, month, day, hour, minute, second] = text.trim().split(/ +/).map(Number);
  return (Date.UTC(year, month - 1, day, hour, minute) - GPS_ORIGIN_MS) / 1000 + second;
}

const VALUES = { C: "pseudorangeM", L: "phaseCycles", D: "dopplerHz", S: "cn0DbHz" };

/** convbin holds a Doppler in 24 bits, and C/N0 in thousandths, before it prints them. */
export const matches = (signal, kind, text) =>
  Math.abs(signal[VALUES[kind]] - text) < ("CL".includes(kind) ? 0.000501 : 0.00101);

/** Every value of an observation file, with its loss-of-lock flags. */
export function* printedValues(file) {
  const [header, body] = partsOf(file);
  const lists = [...header.matchAll(/^(.{60})SYS \/ # \/ OBS TYPES/gm)].map((match) => match[1]).join("");
  const types = Object.fromEntries(
    [...lists.matchAll(/([A-Z]) +\d+((?: +[CLDS]\d[A-Z])+)/g)].map(([, system, list]) => [
      system,
      list.trim().split(/ +/),
    ]),
  );
  let seconds = 0;
  for (const line of body.split("\n")) {
    if (line[0] === ">") seconds = secondsOf(line.slice(2, 29));
    if (!/^[A-Z]\d\d/.test(line)) continue;
    for (const [i, type] of types[line[0]].entries()) {
      const text = line.slice(3 + 16 * i, 17 + 16 * i).trim();
      if (text !== "") yield { seconds, id: line.slice(0, 3), type, text, flags: Number(line[17 + 16 * i]) };
    }
  }
}

/** The printed records that no message equals. `isExcused(id, index, ours, theirs)` may excuse a field. */
export function compareEphemerides(text, messages, isExcused) {
  const [, body] = partsOf(text);
  const records = body
    .trimEnd()
    .split(/\n(?=[A-Z])/)
    .filter((record) => /^[GRECJ]/.test(record));
  const wrong = records.filter((record) => {
    const id = record.slice(0, 3);
    const seconds = secondsOf(record.slice(4, 23)) + (id[0] === "C" ? 14 : 0);
    const theirs = record.match(/-?\.\d+D[+-]\d\d/g).map((text) => Number(text.replace("D", "E")));
    // Twelve digits, after the point.
    const agrees = (value, i) =>
      isExcused(id, i, value, theirs[i]) || Math.abs(value - theirs[i]) <= 5.1e-12 * Math.abs(value);
    return !messages.some(
      (m) => m.id === id && (seconds - m.time.seconds) % m.time.periodS === 0 && m.fields.every(agrees),
    );
  });
  return { wrong: wrong.map((record) => record.slice(0, 23)), compared: records.length };
}
