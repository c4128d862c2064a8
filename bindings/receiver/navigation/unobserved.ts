// A stream of ephemerides alone has no observations to date them by, yet other stations are waiting for them.
import type { EphemerisMessage } from "../../formats/messages.js";
import { TextPlace } from "../../formats/place.js";
import { Warnings } from "../../formats/warnings.js";
import { ERA_S, WEEK_S } from "../../gnss/time.js";
import { type OrbitNews, Orbits } from "../measure/orbits.js";
import { isCyclic, secondsNear } from "../time/cyclic.js";
import { clockS } from "../time/week.js";
import { NavigationStore } from "./store.js";

/** A stream whose records are this near the clock is of the present. Any other is a replay. */
const PRESENT_S = 6 * 3600;

/** Dates each ephemeris by its own week, and passes on those that are new. */
export function unobservedEphemerides(
  dateS: number | undefined,
  onOrbit: (news: OrbitNews) => void,
): (message: EphemerisMessage) => void {
  const [orbits, store, input] = [new Orbits(), new NavigationStore(), new TextPlace("", new Warnings())];
  let replayedS: number | undefined;
  orbits.onNews = (news) => {
    if (store.add(news)) onOrbit(news);
  };
  return (message) => {
    const { time } = message;
    const presentS = clockS();
    if (!isCyclic(time) || time.periodS >= ERA_S)
      replayedS = secondsNear(time, dateS ?? presentS - ERA_S / 2 + 52 * WEEK_S);
    if (replayedS === undefined) return;
    const nowS = Math.abs(replayedS - presentS) < PRESENT_S ? presentS : replayedS;
    orbits.receive({ message, input, at: 0 }, nowS);
    orbits.advanceTo(nowS);
  };
}
