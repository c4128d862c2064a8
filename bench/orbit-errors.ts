// Carrier mode's model of orbit and clock errors, against the precise orbits of the Esbjerg day.
import { join } from "node:path";
import { frequencyOf } from "../bindings/gnss/bands.js";
import { DEGREE, displace, dot, LIGHT_MPS, norm, siteAt, type Vector3 } from "../bindings/gnss/frames.js";
import type { Navigation } from "../bindings/gnss/navigation.js";
import type { Orbit } from "../bindings/gnss/orbit.js";
import { L1_HZ, systemIndex } from "../bindings/gnss/systems.js";
import { fromCalendar, type GpsTime, totalSeconds } from "../bindings/gnss/time.js";
import { stepVarianceM2 } from "../bindings/monitor/models/carrier/error-model.js";
import { ORBIT_ERRORS } from "../bindings/monitor/noise/orbit-errors.js";
import { orbitStepM } from "../bindings/receiver/measure/carrier.js";
import type { Table } from "../bindings/report/table.js";
import { DATA, esbjergNavigation, NO_ESBJERG, unzipped } from "./recordings.js";

const ESBJERG_M: Vector3 = [3582105.3, 532589.7, 5232754.8];
const MASK_SINE = Math.sin(10 * DEGREE);
const INTERVAL_S = 900;
const LAGS_S = [900, 3600, 7200, 14400];
const NAMES = { G: "GPS", E: "Galileo", R: "GLONASS" };

/** A satellite's centre of mass, and its clock. A clock that is not known is 0.999999 s. */
export function* preciseOrbits(): Generator<{ id: string; timeS: number; positionM: Vector3; clockS: number }> {
  let timeS = 0;
  for (const line of unzipped(join(DATA, "esbjerg/GRG0MGXFIN_20201770000_01D_15M_ORB.SP3.gz")).split("\n")) {
    const [name, ...fields] = line.trim().split(/\s+/);
    const numbers = fields.map(Number);
    const [x, y, z, clock] = numbers;
    if (name === "*") timeS = totalSeconds(fromCalendar(numbers) as GpsTime);
    if (name[0] === "P" && x !== 0)
      yield { id: name.slice(1), timeS, positionM: [x * 1e3, y * 1e3, z * 1e3], clockS: clock / 1e6 };
  }
}

interface Sample {
  readonly id: string;
  readonly timeS: number;
  readonly orbit: Orbit;
  readonly errorM: number;
}

/** The precise clocks of Galileo are those of E1 with E5a, and the I/NAV clock is that of E1 with E5b. */
function clockOf(id: string, orbit: Orbit, elapsedS: number): number {
  const delayS = (band: string): number => orbit.secondDelayS(band) / ((L1_HZ / frequencyOf("E", band)) ** 2 - 1);
  return orbit.clockAt(elapsedS) + ((id[0] === "E" && delayS("5") - delayS("7")) || 0);
}

/** The range error of each healthy satellite above the mask. */
function samplesOf(navigation: Navigation, system: string): Sample[] {
  const zenith = siteAt(ESBJERG_M).axes[2];
  return [...preciseOrbits()].flatMap(({ id, timeS, positionM, clockS }) => {
    const orbit = id[0] === system && clockS < 0.9 ? navigation.orbitAt(id, timeS) : undefined;
    const sight = displace(positionM, ESBJERG_M, -1);
    if (!orbit?.healthy || dot(sight, zenith) < MASK_SINE * norm(sight)) return [];
    const elapsedS = timeS - orbit.referenceS;
    const broadcastM = norm(displace(orbit.stateAt(elapsedS).positionM, ESBJERG_M, -1));
    return [
      { id, timeS, orbit, errorM: norm(sight) - broadcastM + LIGHT_MPS * (clockOf(id, orbit, elapsedS) - clockS) },
    ];
  });
}

/** The error itself (`lagS` 0), or its change over a time, beside the model. */
export interface ErrorBound {
  readonly system: keyof typeof NAMES;
  readonly lagS: number;
  readonly rmsM: number;
  readonly modelM: number;
  /** Each sample's size in the model's deviations, with the allowance for changes of ephemeris. */
  readonly sigmas: readonly number[];
}

function boundsOf(navigation: Navigation, system: keyof typeof NAMES): ErrorBound[] {
  const samples = samplesOf(navigation, system);
  const { sigmaM, correlationTimeS } = ORBIT_ERRORS[systemIndex(`${system}01`)];
  const bound = (
    lagS: number,
    modelM2: number,
    errors: readonly { errorM: number; stepsM2: number }[],
  ): ErrorBound => ({
    system,
    lagS,
    rmsM: Math.sqrt(errors.reduce((sum, { errorM }) => sum + errorM ** 2, 0) / errors.length),
    modelM: Math.sqrt(modelM2),
    sigmas: errors.map(({ errorM, stepsM2 }) => Math.abs(errorM) / Math.sqrt(modelM2 + stepsM2)),
  });
  // What all of a system's satellites share goes into the receiver's clock.
  const sharedM = samples.reduce((sum, { errorM }) => sum + errorM, 0) / samples.length;
  const byKey = new Map(samples.map((sample) => [`${sample.id} ${sample.timeS}`, sample]));
  const change = (first: Sample, lagS: number): { errorM: number; stepsM2: number }[] => {
    let [last, stepsM2] = [first, 0];
    while (last.timeS < first.timeS + lagS) {
      const next = byKey.get(`${first.id} ${last.timeS + INTERVAL_S}`);
      if (!next) return [];
      stepsM2 += stepVarianceM2(orbitStepM(last.orbit, next.orbit, next.timeS), sigmaM ** 2);
      last = next;
    }
    return [{ errorM: last.errorM - first.errorM, stepsM2 }];
  };
  const sizes = samples.map(({ errorM }) => ({ errorM: errorM - sharedM, stepsM2: 0 }));
  return [
    bound(0, sigmaM ** 2, sizes),
    ...LAGS_S.map((lagS) => {
      const changes = samples.flatMap((sample) => change(sample, lagS));
      return bound(lagS, -2 * sigmaM ** 2 * Math.expm1(-lagS / correlationTimeS), changes);
    }),
  ];
}

export async function errorBounds(): Promise<ErrorBound[]> {
  const navigation = await esbjergNavigation();
  return (["G", "E", "R"] as const).flatMap((system) => boundsOf(navigation, system));
}

export async function orbitErrors(): Promise<Table> {
  const title = "Broadcast less precise orbits and clocks, along the lines of sight from Esbjerg";
  if (NO_ESBJERG) return { title, rows: [], note: `Skipped: ${NO_ESBJERG}.` };
  return {
    title,
    head: ["System", "Quantity", "Samples", "RMS (m)", "Model (m)", "Worst (model σ)"],
    rows: (await errorBounds()).map(({ system, lagS, rmsM, modelM, sigmas }) => [
      NAMES[system],
      lagS === 0 ? "Error" : `Change in ${lagS / 60} min`,
      String(sigmas.length),
      rmsM.toFixed(2),
      modelM.toFixed(2),
      Math.max(...sigmas).toFixed(1),
    ]),
    note: "BeiDou and QZSS have no precise orbits in this file.",
  };
}
