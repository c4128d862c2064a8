import { beforeAll, describe, expect, test } from "vitest";
import { everySignal } from "../../bench/recordings.js";
import { Warnings } from "../../bindings/formats/warnings.js";
import { dataFiles, testOnData } from "../support/environment.js";
import {
  changed,
  compactText,
  headerLine,
  navigationText,
  observationBlocks,
  observationText,
  textOf,
  typeLines,
} from "../support/rinex.js";
import { check, distance, hasOnlyFiniteNumbers, isUsable, usedIds } from "../support/run.js";
import { MARKER, sceneOf } from "../support/scene.js";

const SCENE = sceneOf();
const nav = navigationText(SCENE);
const CLEAN = [];
beforeAll(async () => CLEAN.push(...(await check({ obs: observationText(SCENE), nav })).epochs));

async function expectEpochs(obs, expected = CLEAN, warning = /^$/) {
  const { epochs, warnings } = await check({ obs, nav });
  expect(epochs).toEqual(expected);
  expect(warnings).toMatch(warning);
}

/** The automatic noise model reads the phases and their loss of lock, so a test that changes those names a preset. */
async function expectSameRanges(obs) {
  const run = (text) => check({ obs: text, nav }, { noise: "geodetic" });
  expect(await run(obs)).toMatchObject({ epochs: (await run(observationText(SCENE))).epochs, warnings: "" });
}

const resultsOf = async (scene, options = {}) =>
  (await check({ obs: observationText(scene, options), nav: navigationText(scene) })).epochs;

function expectAtMarker(epochs, count = 6) {
  expect(epochs.map(({ status }) => status)).toEqual(Array(count).fill("ok"));
  for (const { ecefM } of epochs) expect(distance(ecefM, MARKER)).toBeLessThan(1);
}

/** Every observation of a file, and the warnings. */
async function everything(input) {
  const warnings = new Warnings();
  const epochs = await everySignal(typeof input === "string" ? { name: "a", data: input } : input, warnings);
  return { epochs, warnings: warnings.list() };
}

test.each([2.1, 2.11, 3, 3.01, 3.02, 3.03, 3.05, 4, 4.02])(
  "version %s, plain and compact, is the same as clean",
  async (version) => {
    await expectEpochs(observationText(SCENE, { version }));
    await expectEpochs(compactText(SCENE, { version }));
  },
);

describe.each([2.11, 3.04])("RINEX %s", (version) => {
  const blocks = () => observationBlocks(SCENE, { version });
  const flagAt = version < 3 ? 28 : 31;
  const flagged = (line, flag, count) => `${line.slice(0, flagAt)}${flag}${String(count).padStart(3)}`;
  const undated = version < 3 ? " ".repeat(40) : ">".padEnd(40);

  test.each([2, 3, 4, 5])("event flag %i is no epoch, with or without a date", async (flag) => {
    const lines = blocks();
    lines.splice(3, 0, [
      flagged(lines[3][0], flag, 1),
      headerLine("> 2024 03 06, a comment", "COMMENT"),
      flagged(undated, flag, 0),
    ]);
    await expectEpochs(textOf(lines));
  });

  test("flag 6 is no epoch, and flag 1 is one", async () => {
    const lines = blocks();
    const reflag = ([first, ...rest], flag) => [first.slice(0, flagAt) + flag + first.slice(flagAt + 1), ...rest];
    lines.splice(3, 1, reflag(lines[3], 1), reflag(lines[3], 6));
    await expectSameRanges(textOf(lines));
  });

  test("new types inside an event apply from there on, plain and compact alike", async () => {
    const all = version < 3 ? ["S1", "L2", "D1", "D2", "S2", "C1"] : ["S1C", "D1C", "C1C"];
    const header = (version < 3 ? ["G"] : ["G", "E"]).flatMap((system) => typeLines(version, system, all));
    const event = [flagged(undated, 4, header.length), ...header];
    await expectSameRanges(
      textOf([...blocks().slice(0, 4), event, ...observationBlocks(SCENE, { version, types: { all } }).slice(4)]),
    );
    const [before, later] = [
      [0, 3],
      [3, 6, { all }],
    ].map(([from, to, types]) => compactText({ ...SCENE, epochs: SCENE.epochs.slice(from, to) }, { version, types }));
    await expectSameRanges(
      before + textOf([(version < 3 ? "&" : ">") + event[0].slice(1), header]) + later.split("END OF HEADER\n")[1],
    );
  });

  test("an epoch or a satellite given twice is kept once, with a warning", async () => {
    const twice = { ...SCENE, epochs: [0, 1, 2, 2, 3, 1, 4, 5].map((i) => SCENE.epochs[i]) };
    const doubled = changed(SCENE, (s) => (s.id === "G03" ? [s, s] : s));
    for (const write of [observationText, compactText]) {
      await expectEpochs(write(twice, { version }), CLEAN, /obs, line \d+: an epoch appears twice/);
      await expectEpochs(write(doubled, { version }), CLEAN, /obs, line \d+: a satellite appears twice/);
    }
    expect((await check({ obs: observationText(doubled, { version }), nav })).summary.warnings).toEqual([
      { message: expect.any(String), count: 6 },
    ]);
  });

  test("with fewer rows than announced, reading picks up at the next epoch", async () => {
    const lines = blocks();
    lines[3].splice(5, 2);
    // RINEX 3's rows name their satellites, so those that are left can still be used.
    const left =
      version < 3
        ? { ...SCENE, epochs: SCENE.epochs.toSpliced(2, 1) }
        : changed(SCENE, (s, i) => (i === 2 && /G0[67]/.test(s.id) ? undefined : s));
    await expectEpochs(textOf(lines), await resultsOf(left), /obs, line \d+: .*fewer rows/);
  });

  test("G 2 and G02 are one satellite, as is a blank system in RINEX 2", async () => {
    const [header, ...body] = blocks();
    for (const spelling of version < 3 ? ["G $1", "  $1", " 0$1"] : ["G $1"])
      await expectEpochs(textOf(header) + textOf(body).replace(/G0(\d)/g, spelling));
  });

  test("many types, and odd ones, are read by column", async () => {
    const all =
      version < 3
        ? ["L1", "L2", "P2", "C2", "S2", "L5", "C5", "D5", "S5", "D2", "C1", "D1", "S1"]
        : [
            ...["2W", "5Q", "7Q", "6C"].flatMap((signal) => [..."CLDS"].map((kind) => kind + signal)),
            "X1",
            "C1C",
            "D1C",
            "S1C",
          ];
    // Phases fill their columns, so that neighbours touch, and a whole line of RINEX 2 is blank.
    const crowded = changed(SCENE, (s) => ({
      ...s,
      ...Object.fromEntries(all.map((type, i) => [type, i >= 5 && i < 10 ? undefined : -123456789.012]).slice(0, -3)),
    }));
    for (const write of [observationText, compactText]) await expectEpochs(write(crowded, { version, types: { all } }));
  });

  test("seven decimals and second 60 are kept", async () => {
    const scene = sceneOf({ startS: 0.4427602 });
    expect((await resultsOf(scene, { version }))[0].time).toBe("2024-03-06T12:00:00.4427602");
    await expectEpochs(observationText(SCENE, { version }).replace(" 12  1  0.0000000", " 12  0 60.0000000"));
  });

  test.each([
    ["GLO", 18],
    ["BDT", 14],
    ["GAL", 0],
  ])("time tags in %s are converted", (timeSystem, lagS) =>
    expectEpochs(observationText(SCENE, { version, timeSystem, lagS })),
  );

  test.each([undefined, 0, -21e6, 1234.5, 9999999999.999])("a range of %s is missing", async (C) => {
    const epochs = await resultsOf(
      changed(SCENE, (s) => (s.id === "G04" ? { ...s, C } : s)),
      { version },
    );
    expect(epochs.map(({ ecefM }) => ecefM)).toEqual(
      (await resultsOf(changed(SCENE, (s) => (s.id === "G04" ? undefined : s)))).map(({ ecefM }) => ecefM),
    );
    expect(epochs[0].satellites.find(({ id }) => id === "G04").state).toBe("no-range");
  });

  test("a zero or absent header position, and absent optional lines, change nothing", async () => {
    const [header, ...body] = blocks();
    await expectEpochs(textOf([header.filter((line) => /VERSION|TYPES|END OF/.test(line)), body]));
    await expectEpochs(
      textOf([
        header.map((line) =>
          line.includes("APPROX") ? headerLine("        0.0000".repeat(3), "APPROX POSITION XYZ") : line,
        ),
        body,
      ]),
    );
  });

  test("compact files with clock offsets and events equal their plain twins", async () => {
    const event = [flagged(undated, 4, 1), headerLine("spliced", "COMMENT")];
    const gappy = changed(SCENE, (s, i) =>
      s.id === "G05" && i === 1 ? undefined : s.id === "E03" && i === 4 ? { ...s, D: undefined } : s,
    );
    const compact = await everything(compactText(gappy, { version, clockOffsets: true, events: { 3: event } }));
    expect(compact).toEqual(await everything(observationText(gappy, { version })));
    expect(compact.epochs).toHaveLength(6);
  });

  test("a compact file that has lost a line never calls a wrong position safe, and resumes where it starts afresh", async () => {
    const lines = compactText(SCENE, { version, events: { 4: [flagged(undated, 4, 0)] } }).split("\n");
    const first = lines.findIndex((line) => line.includes("END OF HEADER")) + 17;
    for (let lost = first; lost < first + 32; lost++) {
      const { epochs, warnings } = await check({ obs: lines.toSpliced(lost, 1).join("\n"), nav });
      expect(warnings).toMatch(/obs, line \d+/);
      expect(epochs.at(-1).time).toBe(CLEAN[5].time);
      // The epoch before the damage, and the two after the fresh start.
      expect(epochs.filter(isUsable).length).toBeGreaterThanOrEqual(3);
      for (const { ecefM, hplM } of epochs) if (hplM !== null) expect(distance(ecefM, MARKER)).toBeLessThan(hplM);
    }
  });
});

test("over 99 satellites in an epoch, with any two-digit number", async () => {
  const scene = sceneOf({ counts: { G: 70, E: 50 }, epochs: 2 });
  for (const version of [2.11, 3.04]) {
    const epochs = await resultsOf(scene, { version });
    expectAtMarker(epochs, 2);
    expect(epochs[1].satellites.map(({ id }) => id)).toEqual(scene.orbits.map(({ id }) => id));
  }
});

describe("the signal is chosen for each satellite", () => {
  const beidou = sceneOf({ counts: { C: 8 } });
  test.each([
    [3.02, "1I"],
    [3.04, "2I"],
  ])("BeiDou B1I in RINEX %s is C%s, and B1C is never taken for it", async (version, signal) => {
    const types = { C: ["C1P", "D1P", `C${signal}`, `D${signal}`] };
    expectAtMarker(
      await resultsOf(
        changed(beidou, (s) => ({ ...s, C1P: s.C + 100 * Number(s.id.slice(1)), D1P: 1.01 * s.D })),
        { version, types },
      ),
    );
  });

  test("Galileo as C1C, C1X or C1B", async () => {
    const signals = ["1B", "1X", "1C"];
    const types = { E: signals.flatMap((signal) => [..."CDS"].map((kind) => kind + signal)) };
    const sparse = changed(SCENE, (s) => ({
      ...s,
      ...Object.fromEntries(
        s.id[0] === "E"
          ? types.E.filter((type) => !type.endsWith(signals[s.id[2] % 3])).map((type) => [type, undefined])
          : [],
      ),
    }));
    await expectEpochs(observationText(sparse, { types }));
  });

  test("P1 alone, and RINEX 2.12's CA", async () => {
    await expectEpochs(observationText(SCENE, { version: 2.11, types: { all: ["P1", "D1", "S1"] } }));
    await expectEpochs(
      observationText(
        changed(SCENE, (s) => (s.id[2] % 2 ? { ...s, C1: undefined } : s)),
        { version: 2.11, types: { all: ["C1", "P1", "D1", "S1"] } },
      ),
    );
    await expectEpochs(observationText(SCENE, { version: 2.12, types: { all: ["CA", "DA", "SA"] } }));
  });
});

test("scale factors are undone", () =>
  expectEpochs(
    observationText(
      changed(SCENE, (s) => (s.id[0] === "G" ? { ...s, S: 10 * s.S, C: 10 * Number(s.C.toFixed(3)) } : s)),
      { extra: [headerLine("G   10   2 C1C S1C", "SYS / SCALE FACTOR")] },
    ),
    CLEAN.map(({ time, ecefM }) =>
      expect.objectContaining({ time, ecefM: ecefM.map((value) => expect.closeTo(value, 5)) }),
    ),
  ));

test("without Doppler the ranges are used alone; with the wrong sign it is named and reversed", async () => {
  expectAtMarker(await resultsOf(SCENE, { types: { all: ["C1C"] } }));
  expectAtMarker(await resultsOf(changed(SCENE, (s) => ({ ...s, D: 0 }))));
  await expectEpochs(
    observationText(changed(SCENE, (s) => ({ ...s, D: -s.D }))),
    CLEAN,
    /obs: Doppler has the wrong sign/,
  );
});

test.each([
  ["steps by 1 ms", (index) => (index < 3 ? 0 : 1e-3)],
  ["is 140 ms fast", () => 0.14],
  ["is 90 ms slow, so that ranges are negative", () => -0.09],
])("a receiver clock that %s raises no alarm", async (_, clockS) =>
  expectAtMarker(await resultsOf(sceneOf({ clockS }))),
);

test("a constellation that is absent from an epoch, or has one satellite, gives no NaN", async () => {
  const epochs = await resultsOf(
    changed(SCENE, (s, i) => (s.id[0] === "G" || i === 4 || (i % 2 && s.id === "E02") ? s : undefined)),
  );
  expectAtMarker(epochs);
  expect(hasOnlyFiniteNumbers(epochs)).toBe(true);
  expect(epochs.map((epoch) => usedIds(epoch).length)).toEqual([8, 9, 8, 9, 14, 9]);
});

test("an epoch with no satellites still has a result, and a step back in time restarts the filters", async () => {
  expect((await resultsOf(changed(SCENE, (s, i) => (i === 2 ? undefined : s)))).map(({ status }) => status)).toEqual([
    "ok",
    "ok",
    "unavailable",
    "ok",
    "ok",
    "ok",
  ]);
  const { epochs, warnings } = await check({
    obs: observationText({ ...SCENE, epochs: [3, 4, 5, 0, 1, 2].map((i) => SCENE.epochs[i]) }),
    nav,
  });
  expect(epochs.slice(3)).toEqual(CLEAN.slice(0, 3));
  expect(warnings).toMatch(/time steps back/);
});

test("compact RINEX 4.02 may carry picoseconds", () =>
  expectEpochs(compactText(SCENE, { version: 4.02, clockOffsets: true }).replace("2&-123456", "2&-123456 12345")));

for (const station of ["ACOR", "AJAC", "VLNS", "delf"]) {
  testOnData(`the Hatanaka file of ${station} equals its plain twin`, async () => {
    const [a, b] = await Promise.all(dataFiles("hatanaka", new RegExp(station)).map(everything));
    expect(a.epochs.length).toBeGreaterThan(1);
    expect(a.epochs).toEqual(b.epochs);
    expect([a.warnings, b.warnings]).toEqual([[], []]);
  });
}
