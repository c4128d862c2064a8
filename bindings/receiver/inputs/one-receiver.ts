// A run is one antenna's. Its files may be split in any way and may overlap, but two receivers' are refused, since a
// verdict on a blend of them holds for neither.
import { type IntegrityError, quote } from "../../errors.js";
import { badFile } from "../../formats/limits.js";
import type { Measurement } from "../../gnss/epoch.js";
import { distanceM, type Vector3 } from "../../gnss/frames.js";
import type { Observation } from "../../gnss/observation.js";
import { DAY_S, secondsBetween } from "../../gnss/time.js";
import { quantileOf } from "../../stats/quantiles.js";
import { isSameReceiver } from "../epochs/satellites.js";
import { type Placed, SAME_EPOCH_S, SAME_TAG_S, type SourceEpoch } from "../epochs/source-epoch.js";
import { roughFix } from "../screening/rough-fit.js";
import { fileNameAt } from "./segments.js";

const ADVICE =
  "check one receiver at a time, give a base station with --base, or check several with the network command";
/** Epochs among which another input's of the same instant is looked for. One live stream may lag another. */
const REMEMBERED = 256;
/** So many epochs that agree, or that disagree, settle it for two files. One may be damaged. */
const ENOUGH_EPOCHS = 3;
/** One receiver's C/N0 in two formats differs only by its rounding to 1 dB. */
const SAME_CN0_DB = 1.1;
/** One receiver's live streams are never this far apart in time. */
const LIVE_LAG_S = 3600;
/**
 * How far one receiver may get between two of its files: the error of a rough fix under a bad sky, and an airliner's
 * speed for at most so long. A change of format is itself a sign of another receiver.
 */
const REACH = { speedMps: 300, sameFormat: { errorM: 10_000, mostS: 600 }, otherFormat: { errorM: 1000, mostS: 10 } };
/** Files that take turns this often run side by side. One receiver's then have one format and agree to this distance. */
const SIDE_BY_SIDE = { turns: 8, apartM: 25 };
/** One station's own averaged position may change by metres from one start to the next. */
const SAME_SURVEY_M = 20;
/** One receiver's files in two formats begin within this many days of one another. */
const OTHER_FORMAT_DAYS = 7;
const MOST_FIXES_TRIED = 30;
const EARLIER = { every: 100, kept: 20 };

interface Pair {
  agreeing: number;
  differing: number;
  /** At each change from one file to the other. */
  readonly jumpsM: number[];
}

interface Measured {
  readonly name: string;
  readonly epoch: Placed;
  readonly satellites: readonly Measurement[];
}

const nameOf = ({ input, at }: Placed): string => fileNameAt(input, at);
const lengthText = (m: number): string => (m < 2000 ? `${Math.round(m)} m` : `${Math.round(m / 1000)} km`);

function formatOf(epoch: Placed): string {
  if (epoch.at < 0) return epoch.rounded ? "RTCM" : "UBX";
  return "header" in epoch && epoch.header ? "RINEX" : "other text";
}

function refusal(name: string, otherName: string, evidence: string): IntegrityError {
  return badFile(name, `is from another receiver than ${otherName}: ${evidence}; ${ADVICE}`);
}

/** A station is the same whatever its letter case, and whether it has its four-character name or its nine-character one. */
function stationOf(markerName: string): string {
  const name = markerName.toUpperCase().replace(/[^ -~]+/g, "?");
  return /^\w{4}\d\d[A-Z]{3}$/.test(name) ? name.slice(0, 4) : name;
}

/** What the files' first epochs show, so that no result need be given before the refusal. */
export function checkFirsts(firsts: readonly SourceEpoch[]): void {
  checkMarkers(firsts);
  const own = firsts.filter((epoch) => formatOf(epoch) === formatOf(firsts[0]));
  const others = firsts.filter((epoch) => formatOf(epoch) !== formatOf(firsts[0]));
  const daysFrom = (a: Placed): number[] => own.map((b) => Math.abs(secondsBetween(a.time, b.time)) / DAY_S);
  const days = Math.min(...others.map((epoch) => Math.min(...daysFrom(epoch))));
  if (others.length > 0 && days > OTHER_FORMAT_DAYS)
    throw refusal(
      nameOf(others[0]),
      nameOf(own[0]),
      `they are of different formats, and ${Math.round(days)} days apart`,
    );
}

function checkMarkers(firsts: readonly SourceEpoch[]): void {
  const named = firsts.flatMap(({ input, header }) =>
    header?.markerName ? [{ input, marker: header.markerName }] : [],
  );
  const other = named.find(({ marker }) => stationOf(marker) !== stationOf(named[0].marker));
  if (!other) return;
  const problem = `is from marker ${quote(other.marker)}, but ${named[0].input.name} is from ${quote(named[0].marker)}; ${ADVICE}`;
  // Files in one stream are read through, with a warning.
  if (other.input.name !== named[0].input.name) throw badFile(other.input.name, problem);
  other.input.warnAt(other.input.lineNumber, `the marker changes to ${quote(other.marker)}`, "marker");
}

/** Tells apart antennas that are too close for the ranges to. */
function differInStrength(a: readonly Observation[], b: readonly Observation[]): boolean {
  const gapsDb = a.flatMap(({ id, signals }) => {
    const others = b.find((observation) => observation.id === id)?.signals ?? [];
    return signals.flatMap(({ code, cn0DbHz }) => {
      const otherDbHz = others.find((signal) => signal.code === code)?.cn0DbHz;
      return cn0DbHz && otherDbHz ? [Math.abs(otherDbHz - cn0DbHz)] : [];
    });
  });
  return gapsDb.length >= 5 && quantileOf(gapsDb, 0.7) > SAME_CN0_DB;
}

function agree(a: SourceEpoch, b: SourceEpoch): boolean | undefined {
  const shiftS = secondsBetween(a.time, b.time);
  // An RTCM sender may have taken its clock's error out of the ranges.
  const sameClockS = a.rounded === b.rounded ? 0 : Number.MIN_VALUE;
  const isSame = isSameReceiver(a.satellites, b.satellites, Math.abs(shiftS) > SAME_TAG_S ? shiftS : sameClockS);
  const areNamed = a.header?.markerName && b.header?.markerName;
  return isSame && (Boolean(areNamed) || !differInStrength(a.satellites, b.satellites));
}

export class OneReceiver {
  private readonly surveyOf: (name: string) => Vector3 | undefined;
  private readonly pairs = new Map<string, Pair>();
  private readonly recent: { readonly name: string; readonly epoch: SourceEpoch }[] = [];
  /** The latest epoch that had enough satellites for a fix, of a file that is known to belong to the run. */
  private last: Measured | undefined = undefined;
  /** Earlier ones of the same file, since its last seconds may be too poor for a fix. */
  private earlier: Measured[] = [];
  private followed = 0;
  private fixesTried = 0;

  /** @param surveyOf The position that a file states again and again, if it does. */
  constructor(surveyOf: (name: string) => Vector3 | undefined = () => undefined) {
    this.surveyOf = surveyOf;
  }

  /** Compares an epoch, before any merging, with other inputs' of the same instant. */
  compare(epoch: SourceEpoch, isLive = false): void {
    const name = nameOf(epoch);
    const { recent } = this;
    const latest = recent.at(-1);
    if (
      isLive &&
      latest &&
      latest.name !== name &&
      Math.abs(secondsBetween(latest.epoch.time, epoch.time)) > LIVE_LAG_S
    )
      this.count(name, latest.name, false, "their times are more than an hour apart");
    for (const other of recent) {
      if (Math.abs(secondsBetween(other.epoch.time, epoch.time)) > SAME_EPOCH_S || other.name === name) continue;
      if (this.pairOf(name, other.name).agreeing < ENOUGH_EPOCHS)
        this.count(name, other.name, agree(other.epoch, epoch), "their observations of the same instants differ");
    }
    if (recent.push({ name, epoch }) > REMEMBERED) recent.shift();
  }

  /** Where the run goes from one file to another, tests whether one receiver can have been in both places. */
  follow(epoch: Placed, satellites: readonly Measurement[]): void {
    if (satellites.length < 5) return;
    const { last } = this;
    const now = { name: nameOf(epoch), epoch, satellites };
    if (last && last.name !== now.name && !this.isSettled(last, now) && ++this.fixesTried < MOST_FIXES_TRIED) return;
    if (last?.name !== now.name) [this.earlier, this.followed] = [[], 0];
    if (this.followed++ % EARLIER.every === 0) this.earlier = [now, ...this.earlier.slice(0, EARLIER.kept - 1)];
    this.last = now;
    this.fixesTried = 0;
  }

  private isSettled(last: Measured, now: Measured): boolean {
    const { agreeing, jumpsM } = this.pairOf(last.name, now.name);
    if (agreeing > 0 || jumpsM.length >= SIDE_BY_SIDE.turns) return true;
    const refuse = (evidence: string): never => {
      throw refusal(now.name, last.name, evidence);
    };
    const surveys = [last, now].map(({ name }) => this.surveyOf(name));
    const surveysM = surveys[0] && surveys[1] ? distanceM(surveys[0], surveys[1]) : 0;
    if (surveysM > SAME_SURVEY_M) refuse(`the positions that they state are ${lengthText(surveysM)} apart`);
    const to = roughFix(now.satellites);
    if (typeof to !== "object") return false;
    const from = [last, ...this.earlier].find(({ satellites }) => typeof roughFix(satellites) === "object");
    if (!from) return true;
    const jumpM = distanceM(roughFix(from.satellites) as Vector3, to);
    const isOtherFormat = formatOf(last.epoch) !== formatOf(now.epoch);
    const { errorM, mostS } = REACH[isOtherFormat ? "otherFormat" : "sameFormat"];
    const gapS = Math.abs(secondsBetween(from.epoch.time, now.epoch.time));
    if (jumpM > errorM + REACH.speedMps * Math.min(gapS, mostS)) refuse(`their fixes are ${lengthText(jumpM)} apart`);
    const takeTurns = jumpsM.push(jumpM) === SIDE_BY_SIDE.turns;
    if (takeTurns && (isOtherFormat || quantileOf(jumpsM, 0.5) > SIDE_BY_SIDE.apartM))
      refuse("they run side by side, and measure at different instants");
    return true;
  }

  private count(name: string, otherName: string, isSame: boolean | undefined, evidence: string): void {
    const pair = this.pairOf(name, otherName);
    if (isSame) pair.agreeing++;
    else if (isSame === false && ++pair.differing >= ENOUGH_EPOCHS) throw refusal(name, otherName, evidence);
  }

  private pairOf(a: string, b: string): Pair {
    const key = a < b ? `${a}\0${b}` : `${b}\0${a}`;
    const pair = this.pairs.get(key) ?? { agreeing: 0, differing: 0, jumpsM: [] };
    this.pairs.set(key, pair);
    return pair;
  }
}
