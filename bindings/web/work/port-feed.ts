import type { InputFile } from "../../formats/container/bytes.js";

/** A serial port's bytes, which the page posts, as a live input. */
export class PortFeed {
  /** Why it is silent. */
  trouble: string | undefined;
  private controller: ReadableStreamDefaultController<Uint8Array> | undefined;
  private readonly early: Uint8Array[] = [];
  private closed = false;

  constructor(private readonly name: string) {}

  push(bytes: Uint8Array): void {
    this.trouble = undefined;
    if (this.controller) this.controller.enqueue(bytes);
    else this.early.push(bytes);
  }

  close(): void {
    this.closed = true;
    this.controller?.close();
  }

  /** Bytes that came while the files were being sorted go first. */
  input(): InputFile {
    const data = new ReadableStream<Uint8Array>({
      start: (controller) => {
        this.controller = controller;
        for (const bytes of this.early.splice(0)) controller.enqueue(bytes);
        if (this.closed) controller.close();
      },
      cancel: () => {
        this.controller = undefined;
      },
    });
    return { name: this.name, data, live: true, trouble: () => this.trouble };
  }
}
