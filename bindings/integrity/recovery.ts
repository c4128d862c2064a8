// The recovery hold-off: after an alert, no result is usable until enough consecutive epochs have passed every test.
//
//   nominal   --onAlert, onFailure-->  hold-off
//   hold-off  --onInterruption------>  hold-off, with the count started again
//   hold-off  --onConsistentEpoch--->  hold-off, or nominal once the count has run out

export class Recovery {
  private readonly holdOffEpochs: number;
  private readonly exclusions: { clear(): void };
  private remainingEpochs = 0;

  constructor(holdOffEpochs: number, exclusions: { clear(): void }) {
    this.holdOffEpochs = holdOffEpochs;
    this.exclusions = exclusions;
  }

  get state(): "nominal" | "hold-off" {
    return this.remainingEpochs > 0 ? "hold-off" : "nominal";
  }

  /** An alert that casts no doubt on earlier exclusions, such as a jump that every measurement agrees on. */
  onAlert(): void {
    this.remainingEpochs = this.holdOffEpochs;
  }

  /**
   * A failure that no exclusion removes, after which the caller discards its history. If there was no history
   * to blame, an earlier exclusion may have been wrong, so all of them are lifted.
   */
  onFailure({ hadHistory }: { hadHistory: boolean }): void {
    if (!hadHistory) this.exclusions.clear();
    this.onAlert();
  }

  /** An epoch that needed a new exclusion, or could not be checked or bounded. */
  onInterruption(): void {
    if (this.state === "hold-off") this.onAlert();
  }

  /** An epoch that passed every test and has a bound. Returns the reason if it is still held back. */
  onConsistentEpoch(): string | undefined {
    if (this.state === "nominal") return undefined;
    return `recovering from an alert; trust returns after ${this.remainingEpochs--} more consistent epochs`;
  }
}
