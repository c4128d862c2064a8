// The `gnss-integrity/receiver` entry: a receiver's bytes in, results out.
export type { InputFile } from "./formats/container/bytes.js";
export type { Observation, RawEpoch, Signal } from "./gnss/observation.js";
export { createReceiver, type Receiver, type ReceiverOptions } from "./receiver/receiver.js";
