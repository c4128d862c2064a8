// Writes RTCM 3 from the standard's tables, as strings of bits, with none of the product's code.
import { C, positionOf, recordOf } from "./scene.js";

const WEEK_S = 604800;
const MS_M = C / 1000;

/** `[width, value]` pairs as a string of bits, in two's complement. */
export function bitsOf(fields) {
  return fields
    .map(([width, value]) =>
      BigInt.asUintN(width, BigInt(Math.round(Number(value))))
        .toString(2)
        .padStart(width, "0"),
    )
    .join("");
}

/** A frame around a message's bytes. The CRC is the remainder of a long division, bit by bit. */
export function rtcmFrame(payload) {
  const bytes = [0xd3, payload.length >> 8, payload.length & 255, ...payload];
  let rest = 0;
  for (const byte of [...bytes, 0, 0, 0]) {
    for (let bit = 7; bit >= 0; bit--) {
      rest = (rest << 1) | ((byte >> bit) & 1);
      if (rest >> 24) rest ^= 0x1864cfb;
    }
  }
  return Buffer.from([...bytes, rest >> 16, (rest >> 8) & 255, rest & 255]);
}

export const frameOfFields = (fields) =>
  rtcmFrame(
    bitsOf(fields)
      .match(/.{1,8}/g)
      .map((byte) => Number.parseInt(byte.padEnd(8, "0"), 2)),
  );

const numberOf = (id) => Number(id.slice(1));
const signed = (width, value) => [
  [1, value < 0],
  [width - 1, Math.abs(value)],
];

/** The time field's milliseconds, from seconds of GPS time. */
function millisecondsOf(system, timeS, leapS) {
  const systemS = timeS + ({ C: -14, R: 10800 - leapS }[system] ?? 0);
  return Math.round(1000 * (systemS % (system === "R" ? 86400 : WEEK_S)));
}

export function carrierHz(system, code, channel = 0) {
  if (system === "R") return code[0] === "1" ? 1602e6 + 562500 * channel : 1246e6 + 437500 * channel;
  return 10.23e6 * { 1: 154, 2: system === "C" ? 152.6 : 120, 5: 115, 6: system === "C" ? 124 : 125, 7: 118 }[code[0]];
}

const SIGNAL_NUMBERS = {
  "1C": 2,
  "2I": 2,
  "2C": 8,
  "6I": 8,
  "2W": 10,
  "7I": 14,
  "7Q": 15,
  "2L": 16,
  "5Q": 23,
  "5P": 23,
  "1P": 31,
};

/**
 * One MSM, for satellites of one system. Each is `{ id, channel, signals }`, and a signal is `{ code, C, L, D, S, lock, half }`
 * in RINEX's units, with `lock` as the indicator. `milliseconds` overrides the time field.
 */
export function msmFrame(
  timeS,
  satellites,
  { level = 7, last = true, leapS = 18, station = 0, milliseconds = undefined } = {},
) {
  const system = satellites[0].id[0];
  const [fine, rates] = [level >= 6, level % 2 === 1];
  const sorted = satellites.toSorted((a, b) => numberOf(a.id) - numberOf(b.id));
  const numbers = [...new Set(sorted.flatMap((s) => s.signals.map(({ code }) => SIGNAL_NUMBERS[code])))].sort(
    (a, b) => a - b,
  );
  const rows = sorted.map((s) => {
    const metres = (signal) => C / carrierHz(system, signal.code, s.channel);
    const [first] = s.signals;
    const rough = Math.round((1024 * first.C) / MS_M);
    const rate = Math.round(-first.D * metres(first));
    const cells = numbers.map((number) => {
      const signal = s.signals.find(({ code }) => SIGNAL_NUMBERS[code] === number);
      return (
        signal && {
          ...signal,
          rangeMs: signal.C / MS_M - rough / 1024,
          phaseMs: (signal.L * metres(signal)) / MS_M - rough / 1024,
          rate: -signal.D * metres(signal) - rate,
        }
      );
    });
    return { rough, rate, cells, channel: system === "R" ? s.channel + 7 : 0 };
  });
  const cells = rows.flatMap((row) => row.cells);
  const orNone = (width, value) => [width, Number.isNaN(value) ? -(2 ** (width - 1)) : value];
  const each = (items, field) => items.filter(Boolean).map(field);
  const mask = (length, set) => Array.from({ length }, (_, i) => [1, set.includes(i + 1)]);
  const time = milliseconds ?? millisecondsOf(system, timeS, leapS);
  return frameOfFields([
    [12, 1070 + 10 * "GRESJC".indexOf(system) + level],
    [12, station],
    [30, system === "R" ? 7 * 2 ** 27 + time : time],
    [1, !last],
    [18, 0],
    ...mask(
      64,
      sorted.map(({ id }) => numberOf(id)),
    ),
    ...mask(32, numbers),
    ...cells.map((cell) => [1, Boolean(cell)]),
    ...each(rows, (row) => [8, row.rough >> 10]),
    ...each(rates ? rows : [], (row) => [4, row.channel]),
    ...each(rows, (row) => [10, row.rough & 1023]),
    ...each(rates ? rows : [], (row) => orNone(14, row.rate)),
    ...each(cells, (cell) => orNone(fine ? 20 : 15, cell.rangeMs * 2 ** (fine ? 29 : 24))),
    ...each(cells, (cell) => orNone(fine ? 24 : 22, cell.phaseMs * 2 ** (fine ? 31 : 29))),
    ...each(cells, (cell) => [fine ? 10 : 4, cell.lock ?? (fine ? 704 : 15)]),
    ...each(cells, (cell) => [1, cell.half ?? 0]),
    ...each(cells, (cell) => (fine ? [10, 16 * (cell.S ?? 0)] : [6, cell.S ?? 0])),
    ...each(rates ? cells : [], (cell) => orNone(15, 1e4 * cell.rate)),
  ]);
}

/** 1004 or 1012, or with `hasL2` false 1002 or 1010. Satellites are as for {@link msmFrame}, with L1 first. */
export function legacyFrame(timeS, satellites, { last = true, leapS = 18, hasL2 = true } = {}) {
  const system = satellites[0].id[0];
  const glonass = system === "R";
  const modulusM = glonass ? 2 * MS_M : MS_M;
  const rows = satellites.flatMap(({ id, channel, signals: [l1, l2] }) => {
    const moduli = Math.floor(l1.C / modulusM);
    const rest = Math.round((l1.C - moduli * modulusM) / 0.02);
    const rangeM = moduli * modulusM + 0.02 * rest;
    const phase = (signal) => {
      if (signal?.L === undefined) return [20, 0x80000];
      const metres = C / carrierHz(system, signal.code, channel);
      const lead = signal.L - rangeM / metres;
      return [20, ((lead - 1500 * Math.round(lead / 1500)) * metres) / 0.0005];
    };
    const second = [
      [2, l2?.code === "2W" ? 3 : 0],
      [14, l2 ? (l2.C - rangeM) / 0.02 : 0x2000],
      phase(l2),
      [7, l2?.lock ?? 127],
      [8, 4 * (l2?.S ?? 0)],
    ];
    return [
      [6, numberOf(id)],
      [1, 0],
      ...(glonass ? [[5, channel + 7]] : []),
      [glonass ? 25 : 24, rest],
      phase(l1),
      [7, l1.lock ?? 127],
      [glonass ? 7 : 8, moduli],
      [8, 4 * (l1.S ?? 0)],
      ...(hasL2 ? second : []),
    ];
  });
  const type = (glonass ? 1010 : 1002) + (hasL2 ? 2 : 0);
  return frameOfFields([
    [12, type],
    [12, 0],
    [glonass ? 27 : 30, millisecondsOf(system, timeS, leapS)],
    [1, !last],
    [5, satellites.length],
    [4, 0],
    ...rows,
  ]);
}

export function stationFrame([x, y, z], heightM = undefined) {
  const height = heightM === undefined ? [] : [[16, 1e4 * heightM]];
  return frameOfFields([
    [12, 1005 + height.length],
    [22, 0],
    [38, 1e4 * x],
    [2, 0],
    [38, 1e4 * y],
    [2, 0],
    [38, 1e4 * z],
    ...height,
  ]);
}

/** The same circular orbit and clock, described from `seconds` later. It is used for BeiDou and GLONASS, whose constants agree. */
export function advanced(orbit, seconds) {
  const radiusM = Math.hypot(...positionOf(orbit, 0));
  return {
    ...orbit,
    node: orbit.node - 7.292115e-5 * seconds,
    phase: orbit.phase + Math.sqrt(3.986004418e14 / radiusM ** 3) * seconds,
    clockS: orbit.clockS + orbit.clockRate * seconds,
  };
}

function glonassFrame(id, fields, moscowS, malfunction) {
  const date = new Date(Date.UTC(1980, 0, 6) + 1000 * moscowS);
  const day = Math.floor((date - Date.UTC(date.getUTCFullYear() & ~3, 0, 1)) / 864e5) + 1;
  const axis = (at) => [
    ...signed(24, fields[at + 1] * 2 ** 20),
    ...signed(27, fields[at] * 2 ** 11),
    ...signed(5, fields[at + 2] * 2 ** 30),
  ];
  return frameOfFields([
    [12, 1020],
    [6, numberOf(id)],
    [5, fields[10] + 7],
    [4, 0],
    [5, date.getUTCHours()],
    [7, 0],
    [1, fields[6]],
    [1, 0],
    [7, (moscowS % 86400) / 900],
    ...axis(3),
    ...axis(7),
    ...axis(11),
    [1, 0],
    ...signed(11, fields[1] * 2 ** 40),
    [2, 0],
    [1, malfunction],
    ...signed(22, -fields[0] * 2 ** 30),
    [15, 0],
    [11, day],
    [2, 1],
    [71, 0],
    [1, malfunction],
    [7, 0],
  ]);
}

/**
 * The ephemeris message for an orbit of a scene. `referenceS` is in GPS time, and should be a whole hour, or for GLONASS a
 * quarter of one. `weeksOff` is added to the week number.
 */
export function ephemerisFrame(
  orbit,
  referenceS,
  { leapS = 18, weeksOff = 0, fnav = false, malfunction = false } = {},
) {
  const system = orbit.id[0];
  // Reference times are whole in each system's own time, so the orbit is moved on by the difference.
  const lagS = { C: 14, R: leapS }[system] ?? 0;
  const fields = recordOf(advanced(orbit, lagS), referenceS + lagS).flat();
  if (system === "R") return glonassFrame(orbit.id, fields, referenceS + 10800, malfunction);
  const [af0, af1, , issue, , , m0, , , , sqrtA, toe, , omega0, , i0] = fields;
  const [health, tgd, tgd2] = fields.slice(24);
  const week = Math.floor(referenceS / WEEK_S) + weeksOff;
  const angle = (radians) => [32, (radians / Math.PI) * 2 ** 31];
  const body = (width, time) => [
    [width, 0],
    [16, 0],
    angle(m0),
    [width, 0],
    [32, 0],
    [width, 0],
    [32, sqrtA * 2 ** 19],
    time,
    [width, 0],
    angle(omega0),
    [width, 0],
    angle(i0),
    [width, 0],
    [56, 0],
  ];
  const gpsClock = [
    [16, toe / 16],
    [8, 0],
    [16, af1 * 2 ** 43],
    [22, af0 * 2 ** 31],
  ];
  const number = numberOf(orbit.id);
  const layouts = {
    G: () => [
      [12, 1019],
      [6, number],
      [10, week],
      [20, 0],
      [8, issue],
      ...gpsClock,
      [10, issue],
      ...body(16, [16, toe / 16]),
      [8, tgd * 2 ** 31],
      [6, health],
      [2, 0],
    ],
    J: () => [
      [12, 1044],
      [4, number],
      ...gpsClock,
      [8, issue],
      ...body(16, [16, toe / 16]),
      [16, 0],
      [10, week],
      [4, 0],
      [6, health],
      [8, tgd * 2 ** 31],
      [10, issue],
      [1, 0],
    ],
    E: () => [
      [12, fnav ? 1045 : 1046],
      [6, number],
      [12, week - 1024],
      [10, issue],
      [8, 100],
      [14, 0],
      [14, toe / 60],
      [6, 0],
      [21, af1 * 2 ** 46],
      [31, af0 * 2 ** 34],
      ...body(16, [14, toe / 60]),
      ...(fnav
        ? [
            [10, tgd2 * 2 ** 32],
            [3, health],
            [7, 0],
          ]
        : [
            [10, tgd * 2 ** 32],
            [10, tgd2 * 2 ** 32],
            [3, 0],
            [3, health],
            [2, 0],
          ]),
    ],
    C: () => [
      [12, 1042],
      [6, number],
      [13, week - 1356],
      [18, 0],
      [5, issue],
      [17, toe / 8],
      [11, 0],
      [22, af1 * 2 ** 50],
      [24, af0 * 2 ** 33],
      [5, 0],
      ...body(18, [17, toe / 8]),
      [10, tgd * 1e10],
      [10, 0],
      [1, health],
    ],
  };
  return frameOfFields(layouts[system]());
}

/** Every satellite of a scene's epoch, with its one signal, in the form that the writers here take. */
export function satellitesOf(scene, epoch) {
  return epoch.satellites.map(({ id, ...values }) => ({
    id,
    channel: scene.orbits.find((orbit) => orbit.id === id).channel,
    signals: [{ code: id[0] === "C" ? "2I" : "1C", ...values }],
  }));
}

/**
 * A scene as `{ ephemerides, epochs }`: a buffer of all ephemeris frames, and one for each epoch. `level` is 4 to 7 for MSM,
 * or "legacy", which has only GPS and GLONASS.
 */
export function rtcmParts(scene, { level = 7, leapS = 18, ...options } = {}) {
  const epochs = scene.epochs.map((epoch) => {
    const all = satellitesOf(scene, epoch);
    const groups = [...(level === "legacy" ? "GR" : "GREJC")]
      .map((system) => all.filter(({ id }) => id[0] === system))
      .filter((group) => group.length > 0);
    const write = level === "legacy" ? legacyFrame : msmFrame;
    return Buffer.concat(
      groups.map((group, i) =>
        write(scene.referenceS + epoch.elapsedS, group, { level, leapS, last: i === groups.length - 1 }),
      ),
    );
  });
  return {
    ephemerides: Buffer.concat(
      scene.orbits.map((orbit) => ephemerisFrame(orbit, scene.referenceS, { leapS, ...options })),
    ),
    epochs,
  };
}

/** A scene as one stream, with the ephemerides first. */
export function rtcmBytes(scene, options = {}) {
  const { ephemerides, epochs } = rtcmParts(scene, options);
  return Buffer.concat([ephemerides, ...epochs]);
}
