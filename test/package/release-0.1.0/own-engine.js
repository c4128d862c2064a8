// An engine of your own: this one wraps the built-in one and counts its steps. Check it, time it, and plug it in.
import { benchmarkEngines, checkConformance, createEngine } from "gnss-integrity/engine";
import { checkDemo } from "gnss-integrity/files";

const inner = await createEngine("auto");
let steps = 0;
const engine = {
  name: "counting",
  async createBank(shape) {
    const bank = await inner.createBank(shape);
    const step = bank.step.bind(bank);
    bank.step = (rowCount) => {
      steps++;
      return step(rowCount);
    };
    return bank;
  },
};

console.log("Conforms:", (await checkConformance(engine)).passed);
const [{ timings }] = await benchmarkEngines([engine], { workloads: [{ model: "receiver", satellites: 12 }] });
console.log(`One step takes ${timings[0].medianUs.toFixed(0)} µs`);

steps = 0;
let epochs = 0;
for await (const _ of await checkDemo({ engine })) epochs++;
console.log(`The demo's ${epochs} epochs took ${steps} steps`);
