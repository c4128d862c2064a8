export const TIMED_OUT = Symbol("timed out");

/** An iterator that can be waited on for a limited time, again and again. */
export class Patient<T> {
  private readonly iterator: AsyncIterator<T>;
  private pending: Promise<IteratorResult<T>> | undefined = undefined;
  private settled = false;
  private wake = (): void => undefined;

  constructor(iterable: AsyncIterable<T>) {
    this.iterator = iterable[Symbol.asyncIterator]();
  }

  next(timeoutMs = Number.POSITIVE_INFINITY): Promise<IteratorResult<T> | typeof TIMED_OUT> {
    return this.pending || Number.isFinite(timeoutMs) ? this.within(timeoutMs) : this.iterator.next();
  }

  /** It does not wait for an iterator that is itself waiting. */
  async close(): Promise<void> {
    const closing = this.iterator.return?.();
    if (this.pending && !this.settled) closing?.catch(() => undefined);
    else await closing;
  }

  private async within(timeoutMs: number): Promise<IteratorResult<T> | typeof TIMED_OUT> {
    if (!this.pending) {
      const settle = (): void => {
        this.settled = true;
        this.wake();
      };
      this.settled = false;
      this.pending = this.iterator.next();
      this.pending.then(settle, settle);
    }
    const { pending } = this;
    if (!this.settled && Number.isFinite(timeoutMs)) {
      await this.sleep(timeoutMs);
      // If this process was busy, what arrived meanwhile has not been read yet.
      if (!this.settled) await this.sleep(1);
      if (!this.settled) return TIMED_OUT;
    }
    this.pending = undefined;
    return pending;
  }

  private sleep(ms: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, ms);
      this.wake = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }
}
