// What all the inputs of a run have said so far of orbits, the ionosphere and leap seconds.
import { DocumentDecoder } from "../../formats/documents.js";
import { LIMITS, overLimit } from "../../formats/limits.js";
import type { AlarmMessage, EphemerisMessage, IonosphereMessage, Message } from "../../formats/messages.js";
import type { TextPlace } from "../../formats/place.js";
import type { SkippedRecords } from "../../formats/rinex/navigation.js";
import type { TextFile } from "../../formats/text.js";
import type { Warnings } from "../../formats/warnings.js";
import { contradictionIn, type Ephemeris, isPlausible } from "../../gnss/ephemeris.js";
import type { Corrections, Klobuchar } from "../../gnss/epoch.js";
import { type Alarm, IONOSPHERE_LIFE_DAYS, Navigation } from "../../gnss/navigation.js";
import { SUPPORTED_SYSTEMS } from "../../gnss/systems.js";
import { formatTime, fromTotalSeconds, type LeapNotice, totalSeconds } from "../../gnss/time.js";
import { secondsNear } from "../time/cyclic.js";

export type NavigationMessage = EphemerisMessage | IonosphereMessage | AlarmMessage;

/** A dated ephemeris, alarm or set of ionosphere coefficients. It is plain data. */
export type OrbitNews =
  | ({ readonly kind: "alarm" } & Alarm)
  | { readonly kind: "ephemeris"; readonly record: Ephemeris }
  | { readonly kind: "ionosphere"; readonly model: Klobuchar; readonly timeS: number; readonly isReceived?: boolean };

export interface Received<T> {
  readonly message: T;
  readonly input: TextPlace;
  readonly at: number;
}

/** A stream's records are dropped at this age, which is looked at this often. */
const KEPT_S = 12 * 3600;
const SWEEP_S = 3600;
/** The ionosphere's coefficients are looked up this often. */
const IONOSPHERE_STEP_S = 600;
/** A set that a stream goes on repeating is dated anew this often, so that it does not expire. */
const IONOSPHERE_RENEWAL_S = 6 * 3600;

export class Orbits {
  readonly navigation = new Navigation();
  readonly skipped: SkippedRecords = new Map();
  /** From inputs that have no observations to tell the week by, until another input does. */
  readonly undated: Received<NavigationMessage>[] = [];
  /** As the inputs have announced them. */
  leaps: LeapNotice = { seconds: 0 };
  /** The time of the observations that were decoded last. */
  nowS: number | undefined = undefined;
  /** Hears all that is added. The navigation cache, an as-live replay and other stations know nothing else. */
  onNews: ((news: OrbitNews) => void) | undefined;
  private readonly warnings: Warnings | undefined;
  private filed = 0;
  private hasReceived = false;
  private readonly ionospheres = new Map<Klobuchar["variant"], { text: string; timeS: number }>();
  private corrections: Corrections = {};
  private correctionsKey = Number.NaN;
  private measuredS = Number.NaN;
  private sweptS = Number.NaN;

  constructor(warnings?: Warnings) {
    this.warnings = warnings;
  }

  add(news: OrbitNews): void {
    if (news.kind === "ionosphere") {
      this.hasReceived ||= news.isReceived === true;
      this.navigation.addIonosphere(news.timeS, news.model);
    } else if (news.kind === "alarm") {
      this.hasReceived = true;
      this.navigation.addAlarm(news);
    } else {
      const isReceived = news.record.receivedS !== undefined;
      if (isReceived && this.navigation.recordCount >= LIMITS.navigationRecords) return;
      this.hasReceived ||= isReceived;
      this.navigation.add(news.record);
    }
    this.onNews?.(news);
  }

  /** Adds what a navigation file says, which has its whole time. */
  file(message: EphemerisMessage | IonosphereMessage, input: TextPlace): void {
    if (++this.filed > LIMITS.navigationRecords)
      throw overLimit(input.place, "navigation records", LIMITS.navigationRecords);
    if (message.kind === "ephemeris") {
      const { id, time, fields, place } = message;
      this.add({ kind: "ephemeris", record: { id, clockReferenceS: secondsNear(time, 0), fields, place } });
    } else if (message.time) {
      this.add({ kind: "ionosphere", model: message.model, timeS: totalSeconds(message.time) });
    }
  }

  /** Adds what a receiver sent at about `nowS`. */
  receive({ message, input, at }: Received<NavigationMessage>, nowS: number): void {
    if (message.kind === "alarm") {
      this.add({ ...message, timeS: nowS });
      return;
    }
    if (message.kind === "ionosphere") {
      const { model } = message;
      const text = `${model.alpha} ${model.beta}`;
      const known = this.ionospheres.get(model.variant);
      if (text === known?.text && Math.abs(nowS - known.timeS) < IONOSPHERE_RENEWAL_S) return;
      this.ionospheres.set(model.variant, { text, timeS: nowS });
      this.add({ kind: "ionosphere", model, timeS: nowS, isReceived: true });
      return;
    }
    const { id, time, fields } = message;
    if (!SUPPORTED_SYSTEMS.includes(id[0])) return;
    const record = { id, clockReferenceS: secondsNear(time, nowS, this.leaps), fields, receivedS: nowS };
    if (!isPlausible(record) || contradictionIn(record) === "times") {
      this.skipped.set("broken", (this.skipped.get("broken") ?? 0) + 1);
      input.warnAt(at, "an ephemeris that cannot be true is skipped");
    } else {
      this.add({ kind: "ephemeris", record });
    }
  }

  /** For raw ranges. */
  correctionsAt(timeS: number): Corrections {
    const { navigation } = this;
    const slotS = IONOSPHERE_STEP_S * Math.floor(timeS / IONOSPHERE_STEP_S);
    const key = slotS + (navigation.ionosphereCount % IONOSPHERE_STEP_S);
    if (key !== this.correctionsKey) {
      const ionosphere = navigation.ionosphereAt(slotS) ?? "unknown";
      if (ionosphere === "unknown" && navigation.ionosphereCount > 0)
        this.warnings?.add(
          formatTime(fromTotalSeconds(slotS)),
          `the ionosphere coefficients have expired, being more than ${IONOSPHERE_LIFE_DAYS} days from this epoch, so they are not used and the error model is wider`,
        );
      this.corrections = { earthRotation: true, troposphere: true, ionosphere };
      this.correctionsKey = key;
    }
    return this.corrections;
  }

  /** Called once any input knows the time. It dates the messages that were waiting for a week. */
  setTime(nowS: number): void {
    this.nowS = nowS;
    if (this.undated.length > 0) for (const received of this.undated.splice(0)) this.receive(received, nowS);
  }

  /** An epoch is being measured. One wild time must not empty the store, so the earlier of two epochs counts. */
  advanceTo(timeS: number): void {
    const sureS = Math.min(timeS, this.measuredS);
    this.measuredS = timeS;
    if (Number.isNaN(sureS) || Math.abs(sureS - this.sweptS) < SWEEP_S) return;
    if (this.hasReceived) this.navigation.dropBefore(sureS - KEPT_S, false);
    this.sweptS = sureS;
  }

  /** A receiver that is given a navigation file every day must not keep them all. */
  dropOldFiles(): void {
    this.filed = 0;
    if (!Number.isNaN(this.sweptS)) this.navigation.dropBefore(this.sweptS - KEPT_S, true);
  }
}

/** Decodes a RINEX navigation file into `orbits`. */
export function navigationDecoder(file: TextFile, orbits: Orbits): DocumentDecoder {
  const sink = {
    message: (message: Message): void => {
      if (message.kind === "ephemeris" || message.kind === "ionosphere") orbits.file(message, file);
    },
    warn: (problem: string): void => file.warn(problem),
  };
  return new DocumentDecoder(file, sink, { systems: "", allSignals: false, skipped: orbits.skipped });
}

export async function readNavigation(file: TextFile): Promise<Navigation> {
  const orbits = new Orbits();
  await file.readInto(navigationDecoder(file, orbits));
  return orbits.navigation;
}
