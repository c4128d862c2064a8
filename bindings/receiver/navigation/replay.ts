// Holds each orbit and set of coefficients back until a live receiver would have had it.
import { referenceOf, transmissionOf } from "../../gnss/ephemeris.js";
import { SAME_EPOCH_S } from "../epochs/source-epoch.js";
import type { OrbitNews } from "../measure/orbits.js";

/** How long before its reference time a record is first sent, for a file that does not say. The others' are not early. */
const LEAD_S: Readonly<Record<string, number>> = { G: 7200, J: 3600, R: 900 };

export class Replay {
  /** Sorted before use, latest first, so that the next one due can be popped. */
  private readonly held: { readonly news: OrbitNews; readonly dueS: number }[] = [];
  private isSorted = true;
  /** By variant, the earliest time of any file's coefficients. */
  private readonly firstSetS = new Map<string | undefined, number>();

  hold(news: OrbitNews): void {
    this.held.unshift({ news, dueS: this.dueOf(news) });
    this.isSorted = false;
  }

  *dueBy(timeS: number): Generator<OrbitNews> {
    const { held } = this;
    if (!this.isSorted) held.sort((a, b) => b.dueS - a.dueS);
    this.isSorted = true;
    while (held.length > 0 && held[held.length - 1].dueS <= timeS + SAME_EPOCH_S) yield held.splice(-1)[0].news;
  }

  private dueOf(news: OrbitNews): number {
    if (news.kind === "alarm") return news.timeS;
    if (news.kind === "ephemeris") {
      const { record } = news;
      return record.receivedS ?? (transmissionOf(record) || referenceOf(record) - (LEAD_S[record.id[0]] ?? 0));
    }
    // A header does not say when its coefficients were sent, so the files' first set counts from the start.
    const { model, timeS, isReceived } = news;
    if (isReceived || timeS > (this.firstSetS.get(model.variant) ?? timeS)) return timeS;
    this.firstSetS.set(model.variant, timeS);
    return 0;
  }
}
