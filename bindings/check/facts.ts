import type { LeapNotice } from "../gnss/time.js";
import type { StatedPosition } from "../receiver/observations.js";
import { InputRecording, type Recording } from "../receiver/recording.js";

/** What a check needs to know of a recording's inputs, beside their epochs. It is plain data, and holds so far. */
export interface InputFacts {
  /** Whether the orbits arrive among the observations. */
  readonly isStream: boolean;
  readonly hasPhase: boolean;
  /** Whether the epochs are made from raw ranges and orbits, and not taken from a table. */
  readonly isRaw: boolean;
  /** The antenna's position as the inputs state it, and where that changed, if it did. */
  readonly position: StatedPosition | undefined;
  readonly movedAt: string | undefined;
  readonly leaps?: LeapNotice;
}

/** A recording whose inputs are read elsewhere. */
export interface RemoteRecording extends Recording {
  facts(): InputFacts;
}

export function factsOfInputs({ observations, hasPhase, isRaw }: InputRecording): InputFacts {
  const { isStream, position, movedAt, leaps } = observations;
  return { isStream, hasPhase, isRaw, position, movedAt, leaps };
}

/** Undefined for a recording that has no inputs. */
export function factsOf(recording: Recording | RemoteRecording): InputFacts | undefined {
  if (recording instanceof InputRecording) return factsOfInputs(recording);
  return "facts" in recording ? recording.facts() : undefined;
}
