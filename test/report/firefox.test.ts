import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect } from "vitest";
import { folderWith, testUnless } from "../support/environment.js";
import { NO_FIREFOX, withFirefox } from "../support/firefox.js";
import { demo, htmlOf } from "../support/report.js";

/** WebDriver's codes. */
const KEYS = { tab: "\ue004", enter: "\ue007", right: "\ue014" };

testUnless(NO_FIREFOX)("in Firefox a report draws its plots, and obeys the keyboard and a drag", async () => {
  const flight = await demo();
  const folder = folderWith({ "report.html": htmlOf(flight) });
  await withFirefox(async (send) => {
    const evaluate = (work) => send("ExecuteScript", { script: `return (${work})()`, args: [] });
    const act = (type, actions) => send("PerformActions", { actions: [{ type, id: type, actions }] });
    const words = () => evaluate(() => document.querySelector(".words").textContent);
    await send("Navigate", { url: pathToFileURL(join(folder, "report.html")).href });
    const drawn = await evaluate(() => ({
      inked: [...document.querySelectorAll("canvas")].map((canvas) =>
        canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean),
      ),
      plots: document.querySelectorAll(".time-plot").length,
      excluded: document.querySelector(".lane.excluded").getBBox().width / 2000,
      overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
    }));
    expect(drawn.plots).toBeGreaterThan(6);
    expect(drawn).toMatchObject({ inked: Array(drawn.plots).fill(true), overflow: 0 });
    expect(drawn.excluded).toBeCloseTo(flight.summary.statuses.excluded / 600, 2);

    const presses = [KEYS.tab, KEYS.enter, KEYS.right];
    await act(
      "key",
      presses.flatMap((value) => ["keyDown", "keyUp"].map((type) => ({ type, value }))),
    );
    const next = flight.epochs[flight.epochs.findIndex(({ time }) => time === flight.summary.events[0].from) + 1];
    expect(await words()).toMatch(new RegExp(`^${next.time.slice(11)} · excluded.*G08 excluded`, "s"));

    const { left, top, width } = await evaluate(() => {
      document.querySelector(".buttons button:last-child").click();
      return document.querySelector(".u-over").getBoundingClientRect().toJSON();
    });
    const to = (share) => ({ type: "pointerMove", x: Math.round(left + share * width), y: Math.round(top + 10) });
    const [down, up] = ["pointerDown", "pointerUp"].map((type) => ({ type, button: 0 }));
    await act("pointer", [to(0.3), down, to(0.35), to(0.4), up, to(0.5)]);
    // Half-way between 180 s and 240 s, to within the pixel of 0.8 s at each end.
    expect(await words()).toMatch(/^10:03:(28|29|30|31) /);
  });
});
