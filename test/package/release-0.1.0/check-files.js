// Checks a recording and writes a report: node check-files.js OBSERVATIONS NAVIGATION...
// With no files, it checks the demo flight.
import { createReadStream, writeFileSync } from "node:fs";
import { checkDemo, checkFiles } from "gnss-integrity/files";
import { createCheckReport, summaryText } from "gnss-integrity/report";

const files = process.argv.slice(2).map((name) => ({ name, data: createReadStream(name) }));
const run = await (files.length > 0 ? checkFiles(files, { onWarning: console.warn }) : checkDemo());
const report = createCheckReport();
for await (const epoch of run) report.add(epoch);
console.log(summaryText(run.summary()));
writeFileSync("report.html", report.html(run.summary()));
