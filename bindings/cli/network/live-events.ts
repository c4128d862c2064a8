// A live run's events: counted for the metrics, and the latest kept for the summary.
import type { NetworkEvent } from "../../network/event.js";
import type { Family, Sample } from "../metrics-text.js";

const VERDICTS = ["satellite", "station", "undecided"] as const;
const MOST_KEPT = 1000;

export class EventTally {
  readonly closed: NetworkEvent[] = [];
  private readonly counts = { satellite: 0, station: 0, undecided: 0 };

  add(event: NetworkEvent): void {
    this.counts[event.verdict]++;
    if (this.closed.push(event) > MOST_KEPT) this.closed.shift();
  }

  families(open: readonly NetworkEvent[]): Family[] {
    const samples = open.flatMap(({ satellite, verdict, stations }) =>
      stations.map((station): Sample => [{ station, satellite, verdict }, 1]),
    );
    return [
      {
        name: "event",
        help: "1 for each station in each open event, with the verdict so far.",
        // Prometheus refuses a series that comes twice.
        samples: [...new Map(samples.map((sample) => [JSON.stringify(sample), sample])).values()],
      },
      {
        name: "events_open",
        help: "Open events, by the verdict so far.",
        samples: VERDICTS.map((verdict) => [{ verdict }, open.filter((event) => event.verdict === verdict).length]),
      },
      {
        name: "events_total",
        help: "Events that have closed, by verdict.",
        samples: VERDICTS.map((verdict) => [{ verdict }, this.counts[verdict]]),
      },
    ];
  }
}
