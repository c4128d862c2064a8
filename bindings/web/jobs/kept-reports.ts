// A receiver's run cannot be repeated, so its report is kept in the browser's storage until the user discards it.
import { make } from "../../report/viewer/dom.js";
import { button, element, entry, refill } from "../dom.js";
import type { Outcome } from "../protocol.js";
import type { Runner } from "../runner.js";

const DATABASE = "gnss-integrity";
const STORE = "reports";

interface Kept {
  readonly version: 1;
  readonly stoppedAtMs: number;
  readonly outcome: Outcome;
}

/** Resolves once the change is on disk. */
function inStore<T>(mode: IDBTransactionMode, act: (store: IDBObjectStore) => IDBRequest<T>): Promise<T> {
  return new Promise<IDBDatabase>((resolve, reject) => {
    const opening = indexedDB.open(DATABASE, 1);
    opening.onupgradeneeded = () => opening.result.createObjectStore(STORE, { keyPath: "stoppedAtMs" });
    opening.onsuccess = () => resolve(opening.result);
    opening.onerror = () => reject(opening.error);
  }).then((database) =>
    new Promise<T>((resolve, reject) => {
      const transaction = database.transaction(STORE, mode);
      const request = act(transaction.objectStore(STORE));
      transaction.oncomplete = () => resolve(request.result);
      transaction.onabort = () => reject(transaction.error);
    }).finally(() => database.close()),
  );
}

export class KeptReports {
  /** The newest first. */
  private reports: Kept[] = [];
  private readonly unsaved = new Set<Kept>();

  constructor(private readonly runner: Runner) {
    inStore<Kept[]>("readonly", (store) => store.getAll()).then(
      (stored) => {
        this.reports.push(...stored.filter(({ version }) => version === 1).reverse());
        this.show();
        if (runner.state === "idle") runner.show(this.reports[0]?.outcome);
      },
      // Where storage is forbidden there is nothing to bring back.
      () => undefined,
    );
  }

  /** Whether leaving the page would lose one. */
  get isAtRisk(): boolean {
    return this.unsaved.size > 0;
  }

  add(outcome: Outcome): void {
    const kept: Kept = { version: 1, stoppedAtMs: Date.now(), outcome };
    this.reports.unshift(kept);
    this.unsaved.add(kept);
    this.show();
    inStore("readwrite", (store) => store.put(kept)).then(
      () => this.unsaved.delete(kept) && this.show(),
      // It stays marked as unsaved, and the page asks before it is left.
      () => undefined,
    );
  }

  private async discard(kept: Kept): Promise<void> {
    if (!confirm("Discard this receiver's report? It cannot be made again.")) return;
    await inStore("readwrite", (store) => store.delete(kept.stoppedAtMs)).catch(() => undefined);
    this.reports = this.reports.filter((other) => other !== kept);
    this.unsaved.delete(kept);
    if (this.runner.outcome === kept.outcome) this.runner.show(undefined);
    this.show();
  }

  private show(): void {
    const items = this.reports.map((kept) => {
      const name = `Run until ${new Date(kept.stoppedAtMs).toLocaleString()}`;
      const item = make("li", {});
      item.append(
        button("×", `Discard: ${name}`, () => this.discard(kept)),
        entry(name, this.unsaved.has(kept) ? "not saved: download it before you leave" : "kept in this browser"),
        button("Show", `Show: ${name}`, () => this.runner.show(kept.outcome, true)),
      );
      return item;
    });
    refill(element("kept"), items, element("connect"));
  }
}
