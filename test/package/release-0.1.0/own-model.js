// The bank alone, on a model that has nothing to do with satellites: four thermometers, of which one drifts.
import { createEngine } from "gnss-integrity/engine";

const SENSORS = 4;
const engine = await createEngine("auto");
const bank = await engine.createBank({ coreStates: 1, maxStates: 1, maxFilters: SENSORS + 1, maxRows: SENSORS });

bank.addState(0, 1e4);
bank.transition[0] = 1;
bank.processNoise[0] = 0.01;
bank.rows.fill(1);
bank.variances.fill(0.04);
for (let sensor = 0; sensor < SENSORS; sensor++) bank.leftOut[bank.addFilter() * SENSORS + sensor] = 1;

for (let step = 0; step < 20; step++) {
  bank.residuals.set([20.1, 19.9, 20 + 0.1 * step, 20]);
  bank.step(SENSORS);
}
const suspect = bank.lambda.indexOf(Math.max(...bank.lambda.subarray(1)));
console.log(
  `Sensor ${suspect} has λ = ${bank.lambda[suspect].toFixed(1)}; without it, ${bank.mean(suspect, 0).toFixed(1)} °C`,
);
