// The script inside a report.
import { enhance } from "./viewer.js";

enhance(document.body);
