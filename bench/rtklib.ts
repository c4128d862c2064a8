// RTKLIB's single-point solution with RAIM, as the peer to compare with.
import { execFileSync, spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Vector3 } from "../bindings/gnss/frames.js";

export interface Rtklib {
  readonly name: string;
  /** The path of its `rnx2rtkp`. */
  readonly program: string;
  /** Why it cannot be run. */
  readonly skipped: string | undefined;
}

function rtklib(name: string, program: string, remedy: string): Rtklib {
  const isMissing = program === "" || spawnSync(program, ["-?"]).error;
  return { name, program, skipped: isMissing ? `${name} was not found (${remedy})` : undefined };
}

export const DEBIAN_RTKLIB = rtklib("RTKLIB", "rnx2rtkp", "install Debian's rtklib, for rnx2rtkp");
export const RTKLIBS: readonly Rtklib[] = [
  DEBIAN_RTKLIB,
  rtklib("RTKLIB-EX", process.env.RTKLIB_EX ?? "", "set RTKLIB_EX to the path of its rnx2rtkp"),
];
export const NO_RTKLIB = DEBIAN_RTKLIB.skipped;

const SETTINGS = [
  "pos1-posmode=single",
  "pos1-elmask=10",
  "pos1-ionoopt=brdc",
  "pos1-tropopt=saas",
  "pos1-posopt5=on",
  // GPS, Galileo and BeiDou.
  "pos1-navsys=41",
];

/** These come last, and turn it into kinematic precise point positioning. */
export const KINEMATIC_PPP = [
  "pos1-posmode=ppp-kine",
  "pos1-ionoopt=dual-freq",
  "pos1-tropopt=est-ztd",
  "pos1-frequency=l1+l2+l5",
];

/** The arguments that run it on plain RINEX files. The settings are written into `folder`. */
export function rtklibArguments(folder: string, files: readonly string[], extra: readonly string[] = []): string[] {
  const path = join(folder, "rtklib.conf");
  writeFileSync(path, `${[...SETTINGS, ...extra].join("\n")}\n`);
  return ["-k", path, ...files];
}

export interface RtklibFix {
  readonly ecefM: Vector3;
  readonly satellites: number;
}

/** The fixes that it reports as valid, by the nearest second of the week. */
export function runRtklib(folder: string, files: readonly string[]): Map<number, RtklibFix> {
  const args = rtklibArguments(folder, files, ["out-solformat=xyz", "out-timeform=tow", "out-outhead=off"]);
  const text = execFileSync("rnx2rtkp", args, {
    encoding: "utf8",
    stdio: ["ignore", "pipe", "ignore"],
    maxBuffer: 1 << 28,
  });
  const rows = text
    .split("\n")
    .filter((line) => /^\d/.test(line))
    .map((line) => line.trim().split(/\s+/).map(Number));
  return new Map(
    rows.map(([, second, x, y, z, , satellites]) => [Math.round(second), { ecefM: [x, y, z], satellites }]),
  );
}
