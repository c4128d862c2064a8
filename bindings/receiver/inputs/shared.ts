import type { EphemerisMessage } from "../../formats/messages.js";
import type { Warnings } from "../../formats/warnings.js";
import type { Orbits } from "../measure/orbits.js";
import type { Choices } from "../options.js";

/** What all the inputs of a run share. */
export interface Shared {
  readonly orbits: Orbits;
  readonly choices: Choices;
  readonly warnings: Warnings;
  /** Only a base's inputs have it. It gives the time that the rover has been read to, once that is known. */
  readonly roverTimeS?: () => number | undefined;
  /** Gets a live stream's ephemerides for as long as it has had no observations. */
  readonly onUnobserved?: (message: EphemerisMessage) => void;
}
