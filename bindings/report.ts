// The `gnss-integrity/report` entry: results as text, CSV, NMEA, GeoJSON, KML and self-contained HTML.
export { type CheckReport, createCheckReport } from "./report/check-report.js";
export { csvHeader, csvRow } from "./report/csv.js";
export { geoJsonWriter, kmlWriter, type MapWriter } from "./report/map-formats.js";
export { nmeaSentences } from "./report/nmea.js";
export { studyReport } from "./report/study-report.js";
export { studyText } from "./report/study-tables.js";
export { summaryJson, summaryText } from "./report/summary.js";
