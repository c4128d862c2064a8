import { bytesOf, type Chunks, type InputFile } from "../../formats/container/bytes.js";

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

  /** Why it is silent, unless it has given bytes in the last `withinMs`. What follows the semicolon is particular. */
  silence(withinMs: number): string | undefined {
    const trouble = this.input.trouble?.();
    if (!trouble && performance.now() - this.heardMs < withinMs) return undefined;
    const silentS = Math.round((performance.now() - this.heardMs) / 1000);
    const span = Number.isFinite(silentS) ? `no data for ${silentS} s` : "no data so far";
    return `the stream is silent; ${trouble ?? span}`;
  }
}
