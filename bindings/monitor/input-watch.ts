// Notices input that is well formed, yet probably not what its author meant.
import { quote } from "../errors.js";
import type { Epoch, Measurement } from "../gnss/epoch.js";
import { displace, norm } from "../gnss/frames.js";
import { ColumnNames } from "../spelling.js";
import { CarrierSigns } from "./models/carrier/sign.js";
import type { RangeObservation } from "./models/observation.js";

/** Each key, with other words that people use for it. A change of case or of a letter needs no entry. */
const MEASUREMENT_KEYS: Readonly<Record<keyof Measurement, string>> = {
  id: "",
  positionM: "",
  velocityMps: "vel velocity",
  pseudorangeM: "",
  rangeRateMps: "rate rangerate pseudorangerate doppler",
  cn0DbHz: "cn0 snr cno cnr strength",
  sigmaM: "sigma std stdev stddev variance uncertainty rangesigma",
  receiverSigmaM: "",
  receiverSigmaMps: "",
  uraM: "ura sisa accuracy",
  frequencyHz: "freq frequency",
  beidou2: "",
  healthy: "health unhealthy ishealthy svhealth",
  carrierM: "carrier phase carrierphase adr",
  pseudorange2M: "",
  carrier2M: "phase2",
  frequency2Hz: "freq2",
  cn0DbHz2: "cn02 snr2",
  delaySigma2M: "",
  lossOfLock: "lli slip cycleslip",
  orbitStepM: "",
  tracking: "",
};
const EPOCH_KEYS: Readonly<Record<keyof Epoch, string>> = {
  time: "",
  satellites: "",
  corrections: "earthrotation troposphere ionosphere",
  skipped: "",
  base: "",
  claimedEcefM: "claimed",
};
/** No two satellites are this close, and two signals of one leave it from within this distance. */
const SAME_SATELLITE_M = 1000;
const FIRST_LOWER_CASE = "a".charCodeAt(0);
/** Bounds the memory that endless new keys could take. */
const MOST_KEYS = 1000;

export class InputWatch {
  readonly signs: CarrierSigns;
  private readonly warn: (message: string) => void;
  private readonly epochKeys = new Set(Object.keys(EPOCH_KEYS));
  private readonly measurementKeys = new Set(Object.keys(MEASUREMENT_KEYS));
  /** Those of the last measurement, in order. The next mostly has the same, which then need no look-up. */
  private readonly lastKeys = Object.keys(MEASUREMENT_KEYS);
  private warnedOfDuplicate = false;

  constructor(warn: (message: string) => void) {
    this.warn = warn;
    this.signs = new CarrierSigns(warn);
  }

  /** Warns once of each unknown key, and takes second signals of one satellite out of use. */
  look(epoch: Epoch, observations: readonly RangeObservation[]): void {
    const { satellites } = epoch;
    for (const key in epoch) if (!this.epochKeys.has(key)) this.meet("epoch", epoch, key, this.epochKeys, EPOCH_KEYS);
    const { lastKeys } = this;
    let plainIds = true;
    for (let i = 0; i < satellites.length; i++) {
      const m = satellites[i];
      let at = 0;
      for (const key in m) {
        if (key !== lastKeys[at] && !this.measurementKeys.has(key))
          this.meet(m.id, m, key, this.measurementKeys, MEASUREMENT_KEYS);
        lastKeys[at++] = key;
      }
      plainIds &&= m.id.length === 3 && m.id.charCodeAt(0) < FIRST_LOWER_CASE;
    }
    if (!plainIds) this.dropSecondSignals(satellites, observations);
  }

  private meet(
    place: string,
    given: object,
    key: string,
    met: Set<string>,
    keys: Readonly<Record<string, string>>,
  ): void {
    if (met.size >= MOST_KEYS) return;
    met.add(key);
    const spellings = Object.entries(keys).map(([name, others]) => [name, `${name.toLowerCase()} ${others}`.trim()]);
    const names = new ColumnNames<string>(Object.fromEntries(spellings));
    const meant = names.find(key) ?? names.nearMiss(key, (name) => !(name in given));
    this.warn(
      `${place}: the key ${quote(key)} is ignored${meant ? `; did you mean ${meant}?` : ", as the monitor does not know it"}`,
    );
  }

  /** Two signals share their satellite's faults, so counting both as satellites would shrink the levels falsely. */
  private dropSecondSignals(satellites: readonly Measurement[], observations: readonly RangeObservation[]): void {
    const names = satellites.map(({ id }) => id.replace(/^([GECRJIS])0*(\d+)(\D.*)?$/, "$1$2"));
    satellites.forEach(({ id, positionM }, i) => {
      const first = satellites.findIndex(
        (other, k) =>
          (observations[k].use === "used" ||
            observations[k].use === "excluded" ||
            observations[k].use === "unhealthy" ||
            k === i) &&
          (names[k] === names[i] || norm(displace(other.positionM, positionM, -1)) < SAME_SATELLITE_M),
      );
      if (first === i) return;
      observations[i].use = "duplicate";
      if (this.warnedOfDuplicate) return;
      this.warnedOfDuplicate = true;
      this.warn(
        `${id}: the same satellite as ${satellites[first].id}, so it is not used; give a second signal as pseudorange2M`,
      );
    });
  }
}
