import { type Constellation, elevationDegOf, nominalConstellation } from "../gnss/constellation.js";
import { displace, ecefOf, fromLocal, type Site, siteAt, type Vector3 } from "../gnss/frames.js";
import { secondsBetween, totalSeconds } from "../gnss/time.js";
import { type Recording, recordingOf } from "../receiver/recording.js";
import { oneOf, seedNumber, validate, withDefaults } from "../schema.js";
import { Random } from "../stats/random.js";
import { type Check, type CheckOptions, checkRecording } from "./check.js";
import type { Fault } from "./fault.js";
import { type Simulation, simulate } from "./simulation.js";
import { simulatePair } from "./simulation-base.js";
import type { Truth } from "./truth.js";

export const DEMO_SCENARIOS = ["flight", "wrong-fix"] as const;
export type DemoScenario = (typeof DEMO_SCENARIOS)[number];

export const DEMO_EPOCHS = 600;
const START = { week: 2300, secondOfWeek: 36000 };
const TURN = { speedMps: 80, radiusM: 15000, descentMps: 3 };
const FIELD = { epochs: 180, speedMps: 2, radiusM: 30, fromBaseEnuM: [300, 150, -2] } as const;
/** The tractor's receiver is right to a few millimetres, but for a minute in which it holds wrong integers. */
const WRONG_FIX = { startS: 60, spanS: 60, errorEnuM: [0.16, -0.12, 0.15], sigmaM: 0.003 } as const;

type Path = Simulation["path"];

function demoSky(): { origin: Site; constellation: Constellation } {
  return { origin: siteAt(ecefOf(50.4, 30.45, 2500)), constellation: nominalConstellation("GE") };
}

/** The satellites that are well up during the flight, highest first. */
export function demoSatellites(): string[] {
  const { origin, constellation } = demoSky();
  return constellation(totalSeconds(START))
    .map((satellite) => ({ id: satellite.id, elevationDeg: elevationDegOf(origin, satellite) }))
    .filter(({ elevationDeg }) => elevationDeg > 15)
    .sort((a, b) => b.elevationDeg - a.elevationDeg)
    .map(({ id }) => id);
}

/** The highest satellite's range starts to drift after two minutes, and is put right three minutes later. */
export function demoFault(): Fault {
  return { satellite: demoSatellites()[0], kind: "ramp", size: 0.25, start: 120, spanS: 180 };
}

/** A turn to the left that starts eastward from `origin`. */
function turning(origin: Site, turn: { speedMps: number; radiusM: number; descentMps?: number }): Path {
  const { speedMps, radiusM, descentMps = 0 } = turn;
  return (elapsedS) => {
    const angle = (speedMps * elapsedS) / radiusM;
    return {
      ecefM: displace(
        origin.ecefM,
        fromLocal(origin, [radiusM * Math.sin(angle), radiusM * (1 - Math.cos(angle)), -descentMps * elapsedS]),
      ),
      velocityMps: fromLocal(origin, [speedMps * Math.cos(angle), speedMps * Math.sin(angle), -descentMps]),
    };
  };
}

function truthOn(path: Path): Truth {
  return (time) => path(secondsBetween(START, time)).ecefM;
}

function flight(seed: number): [Recording, CheckOptions] {
  const { origin, constellation } = demoSky();
  const path = turning(origin, TURN);
  const epochs = simulate({ constellation, start: START, intervalS: 1, epochs: DEMO_EPOCHS, path, seed });
  const options: CheckOptions = {
    motion: "aircraft",
    operation: "lpv200",
    inject: [demoFault()],
    truth: truthOn(path),
  };
  return [recordingOf("Simulated flight", epochs), options];
}

function wrongFix(seed: number): [Recording, CheckOptions] {
  const base = siteAt(ecefOf(50.4, 30.45, 180));
  const field = siteAt(displace(base.ecefM, fromLocal(base, FIELD.fromBaseEnuM)));
  const path = turning(field, FIELD);
  const { constellation } = demoSky();
  const epochs = simulatePair(
    { constellation, start: START, intervalS: 1, epochs: FIELD.epochs, path, seed },
    base.ecefM,
  );
  const random = new Random(seed);
  const claimed: Truth = (time) => {
    const { startS, spanS, errorEnuM, sigmaM } = WRONG_FIX;
    const elapsedS = secondsBetween(START, time);
    const noiseM: Vector3 = [sigmaM * random.normal(), sigmaM * random.normal(), sigmaM * random.normal()];
    const offM = displace(noiseM, errorEnuM, Number(elapsedS >= startS && elapsedS < startS + spanS));
    return displace(path(elapsedS).ecefM, fromLocal(field, offM));
  };
  return [recordingOf("Simulated tractor", epochs), { base: {}, claimed, truth: truthOn(path) }];
}

export interface DemoOptions extends CheckOptions {
  readonly seed?: number;
  /**
   * `"flight"`, the default, is a ten-minute descending turn in which a satellite fails. `"wrong-fix"` is three minutes
   * of a tractor near a base, whose own RTK fix goes wrong and is checked as a claim.
   */
  readonly scenario?: DemoScenario;
}

/** Checks a simulation with GPS and Galileo at 1 Hz. It needs no files. */
export async function checkDemo(options: DemoOptions = {}): Promise<Check> {
  const { seed = 1, scenario = "flight", ...rest } = options;
  validate(seedNumber(), seed, "seed");
  validate(oneOf(DEMO_SCENARIOS), scenario, "scenario");
  const [recording, defaults] = scenario === "flight" ? flight(seed) : wrongFix(seed);
  return checkRecording(recording, withDefaults(defaults, rest));
}
