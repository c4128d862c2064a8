// Tables of measurements as a run of epochs. They bring their own orbits.
import type { IdentifiedFile } from "../../formats/identify.js";
import { badFile } from "../../formats/limits.js";
import { readMeasurementTable } from "../../formats/table/measurement-table.js";
import type { TextFile } from "../../formats/text.js";
import type { Measurement, TimedEpoch } from "../../gnss/epoch.js";
import type { Draft, RateRule } from "../../gnss/measurement.js";
import type { Observation } from "../../gnss/observation.js";
import { L1_HZ, nameOfSystems, SYSTEM_LETTERS, systemIndex } from "../../gnss/systems.js";
import { totalSeconds } from "../../gnss/time.js";
import { merge, openSource, type Source } from "../epochs/merge.js";
import { sorted } from "../epochs/satellites.js";
import type { Placed } from "../epochs/source-epoch.js";
import { PhaseCheck } from "../screening/phases.js";
import { RateCheck } from "../screening/rates.js";
import { StrengthCheck } from "../screening/strengths.js";
import { AHEAD_S, LookAhead } from "./look-ahead.js";
import { OneReceiver } from "./one-receiver.js";
import type { Shared } from "./shared.js";
import { looksLikeKilometres, wrongVelocities } from "./table-units.js";

export interface Table {
  readonly kind: "csv" | "ndjson";
  readonly file: TextFile;
}

type PlacedEpoch = TimedEpoch & Placed;

/** Measurements in the shape of raw observations, for the code that compares and queues those. */
export function asObservations(satellites: readonly Measurement[]): Observation[] {
  return satellites.map(({ id, pseudorangeM }) => ({ id, signals: [{ code: "1C", pseudorangeM }] }));
}

async function* placed({ kind, file }: Table, receiver: OneReceiver | undefined): AsyncGenerator<PlacedEpoch> {
  for await (const { lineNumber: at, ...epoch } of readMeasurementTable(file, kind)) {
    receiver?.compare({ time: epoch.time, satellites: asObservations(epoch.satellites), input: file, at });
    yield { ...epoch, input: file, at };
  }
}

/** Tables may be split by system, as RINEX may. */
function join(first: PlacedEpoch, second: PlacedEpoch): PlacedEpoch | undefined {
  const rangesM = new Map(first.satellites.map(({ id, pseudorangeM }) => [id, pseudorangeM]));
  const added = second.satellites.filter(({ id }) => !rangesM.has(id));
  const isAlike =
    JSON.stringify(first.corrections) === JSON.stringify(second.corrections) &&
    second.satellites.every(({ id, pseudorangeM }) => Math.abs((rangesM.get(id) ?? pseudorangeM) - pseudorangeM) < 1);
  return added.length > 0 && isAlike ? { ...first, satellites: sorted([...first.satellites, ...added]) } : undefined;
}

function withRates(satellites: readonly Measurement[], rateOf: RateRule): Draft[] {
  return satellites.map((measurement) => {
    const { id, rangeRateMps, frequencyHz = L1_HZ } = measurement;
    return {
      ...measurement,
      rangeRateMps: rangeRateMps === undefined ? undefined : rateOf(id, rangeRateMps, frequencyHz),
    };
  });
}

export class Tables {
  /** How many measurements were of systems that were not asked for. */
  otherSystems = 0;
  hasPhase = false;
  private readonly sources: Source<PlacedEpoch>[] = [];
  private receiver: OneReceiver | undefined = undefined;

  async open(tables: readonly Table[]): Promise<void> {
    if (tables.length > 1) this.receiver = new OneReceiver();
    for (const table of tables) this.sources.push(await openSource(placed(table, this.receiver)));
  }

  /** @param systems Undefined keeps all, those without broadcast orbits too. */
  async *epochs(
    name: string,
    systems: string | undefined,
    { choices, orbits, warnings }: Shared,
    live: boolean,
  ): AsyncGenerator<TimedEpoch> {
    const { doppler } = choices;
    const rates = new RateCheck(warnings, "the rate");
    const strengths = new StrengthCheck(warnings);
    const phases = new PhaseCheck(warnings);
    let previous: PlacedEpoch | undefined;
    /** The systems whose velocities are wrong, once two epochs have shown it. */
    let unmoved: string | undefined;
    const sorts = ({ input }: PlacedEpoch): boolean => input.follows;
    const ahead = new LookAhead(merge(this.sources, join), {
      aheadS: AHEAD_S,
      eager: live,
      mayPause: true,
      join,
      sorts,
    });
    for await (const epoch of ahead) {
      const isOf = (letters: string, { id }: Measurement): boolean => letters.includes(SYSTEM_LETTERS[systemIndex(id)]);
      if (!previous && looksLikeKilometres(epoch.satellites))
        epoch.input.warnAt(epoch.at, "the ranges look like kilometres; they must be in metres");
      if (previous?.input !== epoch.input) {
        for (const watch of [rates, strengths, phases]) watch.recheck();
        unmoved = undefined;
      }
      if (doppler && unmoved === undefined) {
        unmoved = wrongVelocities(epoch, ahead.following) ?? wrongVelocities(epoch, previous);
        if (unmoved)
          epoch.input.warnAt(
            epoch.at,
            `the velocities of ${nameOfSystems(unmoved)} are not those of the positions in metres a second, so the rates are left out`,
          );
      }
      previous = epoch;
      this.receiver?.follow(epoch, epoch.satellites);
      const kept = epoch.satellites
        .filter((m) => !systems || isOf(systems, m))
        .map((m) => (unmoved && isOf(unmoved, m) ? { ...m, rangeRateMps: undefined } : m));
      this.otherSystems += epoch.satellites.length - kept.length;
      this.hasPhase ||= kept.some(({ carrierM }) => carrierM !== undefined);
      const place = (): string => epoch.input.name;
      const measure = (rateOf: RateRule): Draft[] => withRates(kept, rateOf);
      const satellites = doppler
        ? rates.measure(totalSeconds(epoch.time), place, measure, () => kept)
        : measure(() => undefined);
      strengths.clean(satellites, place);
      if (choices.carrier) phases.clean(satellites, place);
      let corrections = epoch.corrections ?? choices.corrections;
      // A navigation file given with a table has the ionosphere's coefficients to offer.
      if (corrections?.ionosphere === "unknown")
        corrections = { ...corrections, ionosphere: orbits.correctionsAt(totalSeconds(epoch.time)).ionosphere };
      yield { time: epoch.time, satellites, corrections };
    }
    if (!previous) throw badFile(name, "holds no whole epoch");
  }
}

/** Refuses files that cannot make one run. */
export function tablesAmong(files: readonly IdentifiedFile[]): Table[] {
  const almanac = files.find(({ kind }) => kind === "almanac");
  if (almanac)
    throw badFile(
      almanac.file.name,
      "is a YUMA almanac, too coarse to check ranges with; supply a RINEX navigation file",
    );
  const tables = files.flatMap((f) =>
    f.kind === "csv" || f.kind === "ndjson" ? [{ kind: f.kind, file: f.file }] : [],
  );
  if (tables.length > 0 && files.some(({ kind }) => kind === "observation" || kind === "android" || kind === "frames"))
    throw badFile(
      tables[0].file.name,
      "a table of measurements cannot be mixed with RINEX observations or a receiver's log",
    );
  return tables;
}
