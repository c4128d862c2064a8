import { bytesOf, type Chunks, type InputFile } from "../../formats/container/bytes.js";
import { type IdentifiedFile, identifyStream } from "../../formats/identify.js";
import type { Warnings } from "../../formats/warnings.js";

/** A live input, watched for when it last gave any bytes. */
export class LiveInput {
  readonly name: string;
  readonly chunks: Chunks;
  private readonly input: InputFile;
  private heardMs = Number.NEGATIVE_INFINITY;

  constructor(input: InputFile) {
    const source = bytesOf(input);
    const hear = (): void => {
      this.heardMs = performance.now();
    };
    this.input = input;
    this.name = input.name;
    this.chunks = (async function* (): Chunks {
      for await (const chunk of source) {
        if (chunk.length > 0) hear();
        yield chunk;
      }
    })();
  }

  /** Why it is silent, unless it has given bytes in the last `withinMs`. The summary counts reasons by their text up to the semicolon. */
  silence(withinMs: number): string | undefined {
    const trouble = this.input.trouble?.();
    if (!trouble && performance.now() - this.heardMs < withinMs) return undefined;
    const silentS = Math.round((performance.now() - this.heardMs) / 1000);
    const span = Number.isFinite(silentS) ? `no data for ${silentS} s` : "no data so far";
    return `the stream is silent; ${trouble ?? span}`;
  }
}

/** Of several live inputs none may wait for another, so all are taken for a receiver's frames. */
export async function identifyLive(inputs: readonly LiveInput[], warnings: Warnings): Promise<IdentifiedFile[]> {
  if (inputs.length === 1) return [await identifyStream(inputs[0], warnings, { live: true })];
  const close = async (): Promise<void> => undefined;
  return inputs.map(({ name, chunks }) => ({ kind: "frames", file: { name, chunks, close }, pipe: true }));
}
