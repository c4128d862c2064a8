import { qnorm } from "lib-r-math.js";
import { expect } from "vitest";
import { errorBounds } from "../../../bench/orbit-errors.js";
import { testOnData } from "../../support/environment.js";

testOnData("the model bounds the errors of broadcast orbits and clocks, in size and over time", async () => {
  const bounds = await errorBounds();
  expect(bounds).toHaveLength(15);
  for (const { system, lagS, rmsM, modelM, sigmas } of bounds) {
    const name = `${system} over ${lagS} s`;
    expect(sigmas.length, name).toBeGreaterThan(40);
    expect(rmsM, name).toBeLessThan(modelM);
    // From the median outwards, no sample lies beyond the model's own quantile of the same rank.
    const sorted = sigmas.toSorted((a, b) => b - a).slice(0, sigmas.length / 2);
    const beyond = sorted.filter((size, rank) => size > qnorm((rank + 0.5) / sigmas.length / 2, 0, 1, false));
    expect(beyond, name).toEqual([]);
  }
});
