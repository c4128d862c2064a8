import { MixedDecoder } from "../../formats/mixed.js";
import { TextPlace } from "../../formats/place.js";
import { Sequence } from "../epochs/merge.js";
import type { Shared } from "./shared.js";
import { readingOf } from "./sources.js";
import { MessageStream, type StreamEpoch } from "./stream.js";

export class PushedInput {
  readonly place: TextPlace;
  readonly stream: MessageStream;
  private readonly decoder: MixedDecoder;

  constructor(name: string, shared: Shared, send: (epoch: StreamEpoch) => void) {
    const place = new TextPlace(name, shared.warnings);
    const sequence = new Sequence();
    this.place = place;
    this.stream = new MessageStream(place, shared, { live: true, eager: true }, (epoch) => {
      if (sequence.admits(epoch)) send(epoch);
    });
    this.decoder = new MixedDecoder(place, { ...readingOf(shared), isLive: true }, (message, at) =>
      this.stream.take(message, at),
    );
  }

  get protocols(): string[] {
    return this.decoder.protocols;
  }

  push(bytes: Uint8Array): void {
    this.decoder.push(bytes);
  }

  end(): void {
    this.decoder.end();
    this.stream.end();
  }
}
