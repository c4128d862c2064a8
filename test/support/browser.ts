export { NO_CHROMIUM, withPage } from "../../bench/browser.js";
