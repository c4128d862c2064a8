// Every recording that has a carrier and a truth, as carrier mode reads it.
import type { CheckOptions } from "../bindings/check/check.js";
import type { TimedEpoch } from "../bindings/gnss/epoch.js";
import type { Vector3 } from "../bindings/gnss/frames.js";
import { filesOf, truthFile } from "./folders.js";
import { readWhole } from "./recordings.js";

export interface CarrierRecording {
  readonly name: string;
  readonly folder: string;
  readonly files: RegExp;
  /** A published position, or a file in the folder. Default: the header's, or the stream's station. */
  readonly truth?: Vector3 | "file";
  readonly options?: Pick<CheckOptions, "systems" | "ignoreHealth">;
}

const MOUNTAIN_VIEW_M: Vector3 = [-2693671.749, -4297132.643, 3854726.439];

function log(folder: string, files: RegExp, truth?: CarrierRecording["truth"]): CarrierRecording {
  return { name: folder, folder: `receivers/${folder}`, files, truth };
}

export const RECORDINGS: readonly CarrierRecording[] = [
  { name: "Esbjerg, GEC", folder: "esbjerg", files: /M[ON]/, options: { systems: "GEC" } },
  { name: "Esbjerg", folder: "esbjerg", files: /M[ON]/ },
  { name: "Belém", folder: "belem", files: /./ },
  { name: "Toulouse 12:00", folder: "toulouse", files: /BRDC|1200/ },
  { name: "Toulouse 18:00", folder: "toulouse", files: /BRDC|1800/, options: { ignoreHealth: true } },
  { name: "GSI 0759", folder: "rinex2", files: /./ },
  { name: "KMS3", folder: "rinex4", files: /./ },
  { name: "Phone", folder: "phone", files: /./ },
  { name: "u-blox", folder: "ublox", files: /./ },
  { name: "Hong Kong", folder: "hongkong", files: /obs|hksc/, truth: "file" },
  { name: "Berlin", folder: "berlin", files: /ndjson/, truth: "file" },
  log("ubx-coldstart", /ubx/, [4313748.7, 452888.9, 4661044.3]),
  log("ubx-walk", /ubx/, "file"),
  log("ubx-f9p-spirent", /ubx/, [-481819.313, 5507219.954, 3170373.735]),
  log("rtcm-msm4-str2", /./),
  log("rtcm-msm7-rollover", /./),
  log("rtcm-legacy", /./),
  log("rtcm-msm7-hiroshima", /./),
  log("ntrip-bodies", /none/),
  log("android-2016-multi", /./, MOUNTAIN_VIEW_M),
  log("android-2016-dutycycle", /./, MOUNTAIN_VIEW_M),
  log("android-gsdc2022", /brdc|device/, "file"),
];

/** Its epochs, and the options to check them with. */
export async function readCarriers({
  folder,
  files,
  truth,
  options,
}: CarrierRecording): Promise<{ epochs: readonly TimedEpoch[]; options: CheckOptions }> {
  const { epochs, headerEcefM } = await readWhole(filesOf(folder, files), { systems: options?.systems, carrier: true });
  const known = truth === "file" ? truthFile(folder) : (truth ?? headerEcefM);
  return { epochs, options: { carrier: true, truth: known, ...options } };
}
