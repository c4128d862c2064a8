// A run's orbits and coefficients from all sources: its inputs, a navigation cache, and other stations.
import type { InputFile } from "../../formats/container/bytes.js";
import type { Warnings } from "../../formats/warnings.js";
import { Navigation } from "../../gnss/navigation.js";
import { formatTime, fromTotalSeconds } from "../../gnss/time.js";
import { describeSpan } from "../measure/coverage.js";
import { type OrbitNews, Orbits } from "../measure/orbits.js";
import { readNavigationCache } from "./cache.js";
import { Replay } from "./replay.js";
import { SecondhandOrbits } from "./secondhand.js";
import { NavigationStore } from "./store.js";

export class RunOrbits {
  /** All that has been read, which may be ahead of the epoch that is being measured. */
  readonly read: Orbits;
  /** What epochs are measured with. It is `read` itself, except in an as-live run. */
  readonly usable: Orbits;
  private readonly warnings: Warnings;
  private readonly onOrbit: ((news: OrbitNews) => void) | undefined;
  private readonly replay: Replay | undefined;
  private readonly store = new NavigationStore();
  /** A cache, until the first epoch shows whether it is stale. */
  private untried: { readonly name: string; readonly news: readonly OrbitNews[] } | undefined = undefined;
  private readonly secondhand = new SecondhandOrbits();
  private isFromOthers = false;
  private nowS = Number.NaN;

  constructor(asLive: boolean, warnings: Warnings, onOrbit?: (news: OrbitNews) => void) {
    this.read = new Orbits(warnings);
    this.usable = asLive ? new Orbits(warnings) : this.read;
    this.replay = asLive ? new Replay() : undefined;
    this.warnings = warnings;
    this.onOrbit = onOrbit;
    this.read.onNews = (news) => this.hear(news);
  }

  async readCache(file: InputFile): Promise<void> {
    const news = await readNavigationCache(file, this.warnings);
    this.addCached(file.name, news);
  }

  /** Its orbits are read at once, since they may tell the week of the first epoch. */
  addCached(name: string, news: readonly OrbitNews[]): void {
    if (news.length > 0) this.untried = { name, news };
    for (const each of news) {
      if (each.kind !== "ephemeris") continue;
      this.secondhand.track(each.record);
      for (const { navigation } of new Set([this.read, this.usable])) navigation.add(each.record);
    }
  }

  addShared(news: OrbitNews): void {
    if (news.kind === "ephemeris") {
      if (!this.secondhand.isWanted(news.record)) return;
      this.secondhand.track(news.record);
    }
    this.isFromOthers = true;
    this.read.add(news);
    this.isFromOthers = false;
  }

  /** An epoch is about to be measured. */
  advanceTo(timeS: number): void {
    this.nowS = timeS;
    if (this.untried) this.tryCache(timeS, this.untried);
    if (!this.replay) return;
    this.read.advanceTo(timeS);
    for (const news of this.replay.dueBy(timeS)) {
      this.usable.add(news);
      if (news.kind === "ephemeris") this.secondhand.giveWayTo(news.record, this.usable.navigation);
    }
  }

  cacheText(): string | undefined {
    return this.store.text(this.nowS);
  }

  /** A receiver that is given a navigation file every day must not keep them all. */
  dropOldFiles(): void {
    for (const orbits of new Set([this.read, this.usable])) orbits.dropOldFiles();
    this.store.dropFiledBefore(this.nowS);
  }

  private hear(news: OrbitNews): void {
    const isReceived =
      news.kind === "ephemeris" ? news.record.receivedS !== undefined : news.kind === "alarm" || news.isReceived;
    if (this.store.add(news) && isReceived && !this.isFromOthers) this.onOrbit?.(news);
    if (this.replay) this.replay.hold(news);
    else if (news.kind === "ephemeris") this.secondhand.giveWayTo(news.record, this.read.navigation);
  }

  private tryCache(timeS: number, { name, news }: NonNullable<RunOrbits["untried"]>): void {
    const own = new Navigation();
    this.untried = undefined;
    for (const each of news) if (each.kind === "ephemeris") own.add(each.record);
    if (own.ids.some((id) => own.orbitAt(id, timeS))) {
      for (const each of news) {
        this.store.add(each);
        if (each.kind === "ionosphere") this.usable.navigation.addIonosphere(each.timeS, each.model);
      }
      return;
    }
    for (const { navigation } of new Set([this.read, this.usable]))
      for (const each of news) if (each.kind === "ephemeris") navigation.remove(each.record);
    this.warnings.add(
      "the navigation cache is ignored",
      `${name}: is stale; its orbits run from ${describeSpan(own.spanS())}, and the first epoch is ${formatTime(fromTotalSeconds(Math.round(timeS)))}`,
    );
  }
}
