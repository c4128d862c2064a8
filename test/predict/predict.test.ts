import { expect, test } from "vitest";
import { esbjergNavigation } from "../../bench/recordings.js";
import { Kepler } from "../../bindings/gnss/kepler.js";
import { meanElementsOf } from "../../bindings/predict/mean-elements.js";
import {
  airborneVarianceM2,
  araimLevels,
  predictGrid,
  predictionCsv,
  predictionReport,
  predictionText,
  predictPlace,
  readIsm,
} from "../../bindings/predict.js";
import { semText, walker, yumaText } from "../support/almanac.js";
import { dataFiles, testOnData } from "../support/environment.js";
import { navigationText } from "../support/rinex.js";
import { distance, expectRefusal } from "../support/run.js";
import { MARKER, positionOf, sceneOf, sineOf } from "../support/scene.js";

const FROM = "2024-03-06T12:00:00";
/** Where {@link MARKER} is. */
const PLACE = { latitudeDeg: 45, longitudeDeg: 0 };
const GPS = { name: "gps.alm", data: yumaText(walker()) };
const GALILEO = { name: "galileo.alm", data: yumaText(walker({ radius: 29600e3, first: 75 })) };
const at = (files, options = {}) => predictPlace(files, PLACE, { from: FROM, hours: 3, stepS: 900, ...options });
const column = ({ steps }, key) => steps.map((step) => step[key]);

/** What `araimLevels` needs, from orbits that the product has not touched. */
function skyOf(orbits, t, uraM) {
  return orbits.flatMap((orbit) => {
    const position = positionOf(orbit, t);
    const [x, y, z] = position.map((value, i) => (value - MARKER[i]) / distance(position, MARKER));
    const elevationDeg = (Math.asin(sineOf(position)) * 180) / Math.PI;
    if (elevationDeg < 5) return [];
    const localM2 = airborneVarianceM2(elevationDeg);
    return {
      lineOfSight: [y, (z - x) * Math.SQRT1_2, (z + x) * Math.SQRT1_2],
      // In the same order, which settles ties between equally likely modes.
      constellation: String("GE".indexOf(orbit.id)),
      integrityVarianceM2: localM2 + uraM[orbit.id[0]] ** 2,
      accuracyVarianceM2: localM2 + ((2 / 3) * uraM[orbit.id[0]]) ** 2,
      nominalBiasM: 0.75,
      faultProbability: 1e-5,
    };
  });
}

test("two almanacs give the levels of the bare geometry, with the vertical budget and priors", async () => {
  const orbits = [
    ...walker().map((orbit) => ({ ...orbit, id: "G" })),
    ...walker({ radius: 29600e3 }).map((orbit) => ({ ...orbit, id: "E" })),
  ];
  const { steps, warnings } = await at([GPS, GALILEO], { operation: "lpv200" });
  expect(steps).toHaveLength(13);
  expect(warnings).toEqual([]);
  steps.forEach((step, i) => {
    const sky = skyOf(orbits, 900 * i, { G: 2.4, E: 3.12 });
    const { hplM, vplM, emtM, accuracySigmaUpM } = araimLevels(sky);
    expect(step.satellitesUsed).toBe(sky.length);
    expect([step.hplM / hplM, step.vplM / vplM, step.emtM / emtM].map((ratio) => ratio.toFixed(3))).toEqual(
      Array(3).fill("1.000"),
    );
    expect(step.limitsMet).toBe(hplM <= 40 && vplM <= 35 && emtM <= 15 && accuracySigmaUpM <= 1.87);
  });
});

test("SEM gives what YUMA gives, and an unhealthy satellite is as one taken out", async () => {
  const orbits = walker().map((orbit, i) => ({ ...orbit, health: i % 4 === 0 ? 63 : 0 }));
  const sem = await at([{ name: "current.al3", data: semText(orbits) }]);
  const yuma = await at([GPS], { without: orbits.filter(({ health }) => health).map(({ number }) => `G${number}`) });
  expect(column(sem, "satellitesUsed")).toEqual(column(yuma, "satellitesUsed"));
  expect(column(sem, "satellitesUsed")).not.toEqual(column(await at([GPS]), "satellitesUsed"));
  for (const [i, { hplM }] of sem.steps.entries()) expect(hplM).toBeCloseTo(yuma.steps[i].hplM, 4);
});

test("a navigation file of every system is carried past its validity, and warns once it is stale", async () => {
  const scene = sceneOf({ counts: { G: 9, E: 7, C: 6, R: 6 }, epochs: 0 });
  const file = { name: "brdc.rnx", data: navigationText(scene) };
  const soon = await at([file], { hours: 30, stepS: 3600, maskDeg: 0 });
  const inView = (t) => scene.orbits.filter((orbit) => sineOf(positionOf(orbit, t)) > 0).length;
  expect(column(soon, "satellitesUsed")).toEqual(soon.steps.map((_, i) => inView(3600 * i)));
  expect(soon.warnings).toEqual([]);
  expect(predictionText(soon)).toMatch(/only part of GPS, Galileo, BeiDou and GLONASS/);
  expect((await at([file], { from: "2024-03-16" })).warnings).toEqual([
    expect.stringMatching(/brdc.rnx: .*stale.* 10 days after/),
  ]);
  expect((await at([GPS], { from: "2031-03-06" })).warnings).toEqual([
    expect.stringMatching(/stale.* 7.0 years after/),
  ]);
  expect((await at([file], { from: undefined })).from).toBe(FROM);
});

testOnData("one state, carried through Esbjerg's day, stays within 0.03° of the later broadcast orbits", async () => {
  const navigation = await esbjergNavigation();
  const [firstS, lastS] = navigation.spanS();
  const systems = new Set();
  for (const id of navigation.ids) {
    const states = [];
    for (let timeS = firstS; timeS < lastS; timeS += 1800) {
      const orbit = navigation.orbitAt(id, timeS);
      if (orbit?.healthy) states.push({ timeS, ...orbit.stateAt(timeS - orbit.referenceS) });
    }
    if (states.length === 0) continue;
    const [first, last] = [states[0], states.at(-1)];
    const elements = meanElementsOf(first.positionM, first.velocityMps);
    const kepler = new Kepler({ ...elements, iDot: 0, cuc: 0, cus: 0, crc: 0, crs: 0, cic: 0, cis: 0 }, "G");
    expect(distance(kepler.stateAt(0).positionM, first.positionM)).toBeLessThan(0.01);
    const awayM = distance(kepler.stateAt(last.timeS - first.timeS).positionM, last.positionM);
    expect(((awayM / Math.hypot(...last.positionM)) * 180) / Math.PI).toBeLessThan(0.03);
    systems.add(id[0]);
  }
  expect(systems.size).toBeGreaterThanOrEqual(4);
});

testOnData("nominal GPS is RTCA's standard constellation, and says that it is nominal", async () => {
  const options = { hours: 12, stepS: 1800, systems: "G" };
  // Both repeat from their own reference times, but for the Earth's turn since the start of the week.
  const standard = await predictPlace(dataFiles("almanac", /mops/), PLACE, { ...options, from: "2013-02-13T23:34:23" });
  const place = { ...PLACE, longitudeDeg: ((7.2921151467e-5 * 344063 * 180) / Math.PI) % 360 };
  const nominal = await predictPlace([], place, { ...options, from: "2019-04-07" });
  expect(column(nominal, "satellitesUsed")).toEqual(column(standard, "satellitesUsed"));
  for (const [i, { hplM }] of nominal.steps.entries()) expect(hplM / standard.steps[i].hplM).toBeCloseTo(1, 2);
  expect(nominal.warnings).toEqual([expect.stringMatching(/nominal constellation/)]);
});

test("satellites taken out for a span make one outage, there and nowhere else", async () => {
  const starts = ["13:00", "3600", "2024-03-06T13:00", "2024-03-06T14:59:42+02:00"];
  const without = walker().map(({ number }) => `G${number}@${starts[number % 4]}+30m`);
  const { outages, availability, steps } = await at([GPS], { without, operation: "npa" });
  expect(outages).toEqual([
    {
      from: "2024-03-06T13:00:00",
      to: "2024-03-06T13:30:00",
      durationS: 2700,
      fewestSatellites: 0,
      reasons: ["too few satellites for a position"],
    },
  ]);
  expect(availability).toBe(10 / 13);
  expect(steps[4]).toMatchObject({ hplM: null, vplM: null, limitsMet: false });
  const { warnings } = await at([GPS], { without: ["G31", "G01@2025-01-01T00:00"] });
  expect(warnings).toEqual([expect.stringMatching(/G31: it is not among/), expect.stringMatching(/G01: .* outside/)]);
});

test("GPS's prior of 10⁻⁸ serves only horizontally, unless a support message says otherwise", async () => {
  expect((await at([GPS], { operation: "npa" })).availability).toBe(1);
  const operation = { horizontalM: 500, verticalM: 500 };
  expect((await at([GPS], { operation })).outages[0].reasons).toEqual([expect.stringMatching(/whole constellation/)]);
  const ism = { version: 1, constellations: { G: { constellationFaultProbability: 1e-8 } } };
  expect((await at([GPS], { operation, ism })).availability).toBe(1);
});

test("each value of a support message moves the levels, and a satellite's own comes first", async () => {
  const hplOf = async (G, satellites = {}) => {
    const ism = await readIsm({
      name: "ism.json",
      data: JSON.stringify({ version: 1, constellations: { G }, satellites }),
    });
    return (await at([GPS], { ism })).steps[0].hplM;
  };
  const usual = await hplOf({});
  for (const change of [
    { uraM: 3, ureM: 1.6 },
    { ureM: 2 },
    { nominalBiasM: 1 },
    { satelliteFaultProbability: 1e-4 },
  ]) {
    const changed = await hplOf(change);
    expect(changed).toBeGreaterThan(1.01 * usual);
    const each = Object.fromEntries(walker().map(({ number }) => [`G${String(number).padStart(2, "0")}`, change]));
    expect(await hplOf({}, each)).toBeCloseTo(changed, 9);
  }
  expect((await at([GPS], { frequencies: 1 })).steps[0].hplM).toBeGreaterThan(2 * usual);
  await expectRefusal(() => readIsm({ name: "ism.json", data: "{}" }), /ism.json: version is missing/);
  await expectRefusal(() => hplOf({ uraM: -1 }), /constellations.G.uraM must be/);
});

test("a grid's points are places, and its coverage is weighted by area", async () => {
  const options = { from: FROM, hours: 2, stepS: 900, operation: { horizontalM: 25 } };
  const done = [];
  const grid = await predictGrid([GPS], 25, { ...options, onProgress: (share) => done.push(share) });
  expect(done.at(-1)).toBe(1);
  expect(grid.points).toHaveLength(8 * 15);
  expect(grid.points.reduce((sum, { areaShare }) => sum + areaShare, 0)).toBeCloseTo(1, 12);
  // A cap of 25° has (1 − cos 25°) / 2 of a sphere.
  expect((grid.points[0].areaShare * 360) / 25).toBeCloseTo((1 - Math.cos((25 * Math.PI) / 180)) / 2, 12);
  for (const { latitudeDeg, longitudeDeg, ...point } of grid.points.filter((_, i) => i % 17 === 0)) {
    const place = await predictPlace([GPS], { latitudeDeg, longitudeDeg }, options);
    expect(point.availability).toBe(place.availability);
    expect(point.worstHplM).toBe(Math.max(...column(place, "hplM")));
    expect(point.longestOutageS).toBe(Math.max(0, ...place.outages.map(({ durationS }) => durationS)));
  }
  const covered = grid.points.reduce((sum, point) => sum + (point.availability === 1 ? point.areaShare : 0), 0);
  expect(covered).toBeGreaterThan(0.05);
  expect(covered).toBeLessThan(0.95);
  expect(grid.coverage.at(-1).areaShare).toBeCloseTo(covered, 12);
  expect(grid.reasons[0].share).toBeCloseTo(1 - grid.availability, 12);
  expect(predictionCsv(grid).trim().split("\n")).toHaveLength(121);
  const html = predictionReport(grid);
  expect(html).toMatch(/Natural Earth/);
  expect(html).not.toMatch(/NaN|undefined|https?:/);
});

test("a file's name stays text in the summary and the report, which shows limits and outages", async () => {
  const name = "<img src=x>\u001b[2J";
  const prediction = await at([{ ...GPS, name }], { from: "2030-01-01", operation: { horizontalM: 20 } });
  const html = predictionReport(prediction);
  expect(html).not.toMatch(/<img|<script|NaN|undefined/);
  expect(html).toMatch(/Limit, 20 m.*Outages are shaded/s);
  expect(html).toContain(prediction.outages[0].to);
  expect(predictionText(prediction)).not.toContain("\u001b");
  expect(predictionReport(await at([GPS], { hours: 0.01, maskDeg: 89 }))).not.toMatch(/NaN|undefined/);
});

test.each([
  [() => predictPlace([], { latitudeDeg: 91, longitudeDeg: 0 }), /latitudeDeg must be a number from -90 to 90, not 91/],
  [() => predictPlace([], { ...PLACE, heightM: 1e7 }), /heightM must be/],
  [() => at([], { from: "2026-02-30T00:00" }), /from must be a date.*"2026-02-30T00:00"/],
  [() => at([], { hours: 0 }), /hours must be/],
  [() => at([], { hours: 8000, stepS: 1 }), /take a longer step/],
  [() => at([], { without: ["X05"] }), /ID\[@START\]\[\+SPAN\].*"X05"/],
  [() => at([], { without: ["G05@noon"] }), /start must be.*"noon"/],
  [() => at([GPS], { systems: "E" }), /no satellite of Galileo/],
  [() => at([{ name: "notes.txt", data: "hello\n" }]), /notes.txt: .*almanac or a RINEX navigation file is needed/],
  [() => predictGrid([], 0), /spacing.* must be/],
  [() => predictGrid([], 0.5, { hours: 240 }), /million geometries/],
])("an impossible request is refused: %#", (action, pattern) => expectRefusal(action, pattern));
