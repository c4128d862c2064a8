import { expect, test } from "vitest";
import { orbitOf } from "../../bindings/gnss/ephemeris.js";
import { CarrierSignals } from "../../bindings/receiver/measure/carrier.js";
import { C, recordOf, sceneOf } from "../support/scene.js";

const scene = sceneOf({ counts: { G: 1, E: 1, C: 1, R: 1, J: 1 }, epochs: 0 });
const RANGE_M = 2.2e7;
const MHZ = { L1: 1575.42, L2: 1227.6, L5: 1176.45, E5b: 1207.14, B1: 1561.098, B3: 1268.52 };
const gamma = (first, second) => (first / second) ** 2;

/** `changes` are by a field's place in the RINEX record. */
function orbitFor(id, changes = {}) {
  const fields = recordOf(
    scene.orbits.find((orbit) => orbit.id[0] === id[0]),
    scene.referenceS,
  ).flat();
  return orbitOf({ id, clockReferenceS: scene.referenceS, fields: Object.assign(fields, changes) });
}

const signal = (code, more = {}) => ({ code, pseudorangeM: RANGE_M, phaseCycles: 1.1e8, ...more });

function measured(id, signals, { orbit = orbitFor(id), chooser = new CarrierSignals(), afterS = 0 } = {}) {
  const measurement = { id, positionM: [0, 0, 0], pseudorangeM: RANGE_M + 100, frequencyHz: orbit.frequencyHz };
  return chooser.add(measurement, { id, signals }, signals[0], orbit, scene.referenceS + afterS);
}

// The two delays of a record, and each second signal's delay behind the first, from the interface documents:
// IS-GPS-200N 20.3.3.3.3.2; IS-GPS-705 20.3.3.3.1.2; Galileo OS SIS ICD 2.1, 5.1.5; BDS-SIS-ICD-B1I 3.0, 5.2.4.10.
const [A, B] = [7e-9, -4e-9];
test.each([
  ["G02", "1C", "2W", MHZ.L2, gamma(MHZ.L1, MHZ.L2) * A - A],
  ["G02", "1C", "5Q", MHZ.L5, 0],
  ["J02", "1C", "2L", MHZ.L2, gamma(MHZ.L1, MHZ.L2) * A - A],
  ["E02", "1C", "5Q", MHZ.L5, gamma(MHZ.L1, MHZ.L5) * A - A],
  ["E02", "1C", "7Q", MHZ.E5b, gamma(MHZ.L1, MHZ.E5b) * B - B],
  ["C12", "2I", "6I", MHZ.B3, 0 - A],
  ["C12", "2I", "7I", MHZ.E5b, B - A],
  ["C22", "2I", "7D", MHZ.E5b, 0 - A],
  ["C22", "2I", "5P", MHZ.L5, 0 - A],
])("%s on %s with %s has the pair's frequency and group delay", (id, first, second, megahertz, delayS) => {
  const m = measured(id, [signal(first), signal(second)], { orbit: orbitFor(id, { 25: A, 26: B }) });
  expect(m.frequency2Hz / 1e6).toBeCloseTo(megahertz, 6);
  // A micrometre is the rounding of a range.
  expect(m.pseudorange2M).toBeCloseTo(RANGE_M + 100 - C * delayS, 6);
  expect(m.carrier2M).toBeCloseTo((1.1e8 * C) / (megahertz * 1e6) + 100 - C * delayS, 6);
  expect(m.carrierM).toBeCloseTo((1.1e8 * C) / m.frequencyHz + 100, 6);
});

test("GLONASS's two carriers are of its own channel", () => {
  // GLONASS ICD 5.1, 3.3.1.1, for channel −7.
  expect(measured("R02", [signal("1C"), signal("2P")]).frequency2Hz).toBeCloseTo(1246e6 - 7 * 437.5e3, 3);
});

test("the best second signal that has both a range and a phase is taken, and without a phase there is no carrier", () => {
  const second = (...signals) => measured("G02", [signal("1C"), ...signals]).frequency2Hz;
  expect(second(signal("5Q"), signal("2L"))).toBe(1227.6e6);
  expect(second(signal("5Q"), signal("2L", { phaseCycles: undefined }))).toBe(1176.45e6);
  expect(second(signal("2L", { pseudorangeM: undefined }), signal("1W"))).toBeUndefined();
  expect(measured("G02", [signal("1C", { phaseCycles: undefined }), signal("2W")]).carrierM).toBeUndefined();
  // F/NAV (data sources 258) has no delay for E5b.
  const orbit = orbitFor("E02", { 20: 258 });
  expect(measured("E02", [signal("1C"), signal("7Q")], { orbit }).frequency2Hz).toBeUndefined();
});

test.each([
  ["with the carrier, once it is clearly strong", true, ["L5", "L5", "L5", "L2", "L2", "L5"]],
  ["without the carrier, once it is not weak", false, ["L5", "L2", "L2", "L2", "L2", "L5"]],
])("a better band is taken %s, and is not given up as soon as it fades", (_, needsPhase, bands) => {
  const context = { chooser: new CarrierSignals(needsPhase), orbit: orbitFor("G02") };
  const chosen = [25, 29, 31, 33, 25, 23].map((cn0DbHz, afterS) => {
    const signals = [signal("1C"), signal("2L", { cn0DbHz }), signal("5Q", { cn0DbHz: 39 })];
    return measured("G02", signals, { ...context, afterS }).frequency2Hz / 1e6;
  });
  expect(chosen).toEqual(bands.map((band) => MHZ[band]));
});

test.each([
  ["nothing changes", {}, {}, false],
  ["the receiver says so", {}, { lossOfLock: true }, true],
  ["the lock time grows", { lockTimeS: 40 }, { lockTimeS: 70 }, false],
  ["the lock time stays at its limit", { lockTimeS: 64.5 }, { lockTimeS: 64.5 }, false],
  ["the lock time falls", { lockTimeS: 40 }, { lockTimeS: 25 }, true],
  ["the lock time is far shorter than the interval", { lockTimeS: 1 }, { lockTimeS: 4 }, true],
  ["a half cycle stays unknown", { halfCycle: true }, { halfCycle: true }, false],
  ["a half cycle is resolved", { halfCycle: true }, { halfCycle: false }, true],
  ["the tracking mode changes", {}, { code: "2L" }, true],
])("loss of lock, when %s", (_, before, after, lost) => {
  const context = { chooser: new CarrierSignals(), orbit: orbitFor("G02") };
  measured("G02", [signal("1C"), signal("2W", before)], context);
  const m = measured("G02", [signal("1C"), signal("2W", after)], { ...context, afterS: 30 });
  expect([m.lossOfLock, m.orbitStepM]).toEqual([lost, undefined]);
});

test("a new ephemeris reports how far it moves the range, once, and is no loss of lock", () => {
  const chooser = new CarrierSignals();
  const later = orbitFor("G02", { 0: scene.orbits[0].clockS + 1.5 / C });
  const [, changed, after] = [orbitFor("G02"), later, later].map((orbit, i) =>
    measured("G02", [signal("1C")], { chooser, orbit, afterS: 30 * i }),
  );
  expect(changed.orbitStepM).toBeCloseTo(1.5, 6);
  expect([changed.lossOfLock, after.orbitStepM]).toEqual([false, undefined]);
});
