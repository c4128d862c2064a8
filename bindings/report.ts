// The `gnss-integrity/report` entry: results as text, CSV and self-contained HTML.
export { type CheckReport, createCheckReport } from "./report/check-report.js";
export { csvHeader, csvRow } from "./report/csv.js";
export { studyReport } from "./report/study-report.js";
export { studyText } from "./report/study-tables.js";
export { summaryText } from "./report/summary.js";
