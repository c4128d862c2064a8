// A base that is a table of measurements. It brings its own orbits, so it is only paired by time.
import type { TextPlace } from "../../formats/place.js";
import type { Measurement, TimedEpoch } from "../../gnss/epoch.js";
import type { SourceEpoch } from "../epochs/source-epoch.js";
import { asObservations } from "../inputs/tables.js";

export class TableBase {
  private readonly measurements = new WeakMap<SourceEpoch, readonly Measurement[]>();
  /** By satellite, how many losses of lock have been read. */
  private readonly slips = new Map<string, number>();
  private readonly slipsBefore = new WeakMap<Measurement, number>();
  private readonly reported = new Map<string, number>();
  private last: { readonly epoch: SourceEpoch; readonly satellites: readonly Measurement[] } | undefined = undefined;

  /** Stand-ins for the table's epochs, which a base station can queue as it does raw ones. */
  async *follow(epochs: AsyncIterable<TimedEpoch>, input: TextPlace): AsyncGenerator<SourceEpoch> {
    for await (const { time, satellites } of epochs) {
      for (const measurement of satellites) {
        const count = (this.slips.get(measurement.id) ?? 0) + Number(measurement.lossOfLock === true);
        this.slips.set(measurement.id, count);
        this.slipsBefore.set(measurement, count);
      }
      const epoch = { time, satellites: asObservations(satellites), input, at: 0 };
      this.measurements.set(epoch, satellites);
      yield epoch;
    }
  }

  /** With the losses of lock of any epochs that were passed over. */
  measurementsOf(epoch: SourceEpoch): readonly Measurement[] {
    if (epoch === this.last?.epoch) return this.last.satellites;
    const satellites = (this.measurements.get(epoch) ?? []).map((measurement) => {
      const count = this.slipsBefore.get(measurement) ?? 0;
      const hasSlipped = count !== (this.reported.get(measurement.id) ?? 0);
      this.reported.set(measurement.id, count);
      return hasSlipped ? { ...measurement, lossOfLock: true } : measurement;
    });
    this.last = { epoch, satellites };
    return satellites;
  }
}
