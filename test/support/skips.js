/** Says why tests were skipped, and fails the run on any skip if FAIL_ON_SKIP is set. */
export default class SkipReporter {
  onTestRunEnd(modules) {
    const skipped = modules.flatMap((module) => [...module.children.allTests("skipped")]);
    for (const test of skipped) console.log(`Skipped: ${test.fullName} (${test.result().note ?? "no reason given"})`);
    if (skipped.length > 0 && process.env.FAIL_ON_SKIP) {
      console.error("FAIL_ON_SKIP is set, so these skips fail the run.");
      process.exitCode = 1;
    }
  }
}
