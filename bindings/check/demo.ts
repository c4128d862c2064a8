import { type Constellation, elevationDegOf, nominalConstellation } from "../gnss/constellation.js";
import { displace, ecefOf, fromLocal, type Site, siteAt } from "../gnss/frames.js";
import { secondsBetween, totalSeconds } from "../gnss/time.js";
import { recordingOf } from "../receiver/recording.js";
import { seedNumber, validate, withDefaults } from "../schema.js";
import { type Check, type CheckOptions, checkRecording } from "./check.js";
import type { Fault } from "./fault.js";
import { simulate, type UserState } from "./simulation.js";
import type { Truth } from "./truth.js";

export const DEMO_EPOCHS = 600;
const START = { week: 2300, secondOfWeek: 36000 };
const TURN = { speedMps: 80, radiusM: 15000, descentMps: 3 };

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

/** Checks a simulated ten-minute descending turn, with GPS and Galileo at 1 Hz. It needs no files. */
export async function checkDemo(options: CheckOptions & { readonly seed?: number } = {}): Promise<Check> {
  const { seed = 1, ...rest } = options;
  validate(seedNumber(), seed, "seed");
  const { origin, constellation } = demoSky();
  const path = (elapsedS: number): UserState => {
    const { speedMps, radiusM, descentMps } = TURN;
    const angle = (speedMps * elapsedS) / radiusM;
    return {
      ecefM: displace(
        origin.ecefM,
        fromLocal(origin, [radiusM * Math.sin(angle), radiusM * (1 - Math.cos(angle)), -descentMps * elapsedS]),
      ),
      velocityMps: fromLocal(origin, [speedMps * Math.cos(angle), speedMps * Math.sin(angle), -descentMps]),
    };
  };
  const epochs = simulate({ constellation, start: START, intervalS: 1, epochs: DEMO_EPOCHS, path, seed });
  const truth: Truth = (time) => path(secondsBetween(START, time)).ecefM;
  const defaults: CheckOptions = { motion: "aircraft", operation: "lpv200", inject: [demoFault()], truth };
  return checkRecording(recordingOf("Simulated flight", epochs), withDefaults(defaults, rest));
}
