// Writes UBX from u-blox's interface description, with none of the product's code.
import { advanced, satellitesOf } from "./rtcm.js";
import { GPS_ORIGIN_MS, recordOf } from "./scene.js";
import { MESSAGES, WEEK_S } from "./subframes.js";

const GNSS_IDS = { G: 0, S: 1, E: 2, C: 3, J: 5, R: 6 };
const SIGNAL_IDS = {
  G: { "1C": 0, "2L": 3, "5Q": 7 },
  S: { "1C": 0 },
  E: { "1C": 0, "5Q": 4, "7Q": 6 },
  C: { "2I": 0, "7I": 2, "6I": 4, "1P": 5, "5P": 7 },
  J: { "1C": 0, "2L": 5, "5Q": 9 },
  R: { "1C": 0, "2C": 2 },
};
const numberOf = (id) => Number(id.slice(1)) + (id[0] === "S" ? 100 : 0);
const isGeostationary = (id) => id[0] === "C" && (numberOf(id) <= 5 || numberOf(id) >= 59);

/** `type` is the class and the id, such as 0x0215. */
export function ubxFrame(type, payload) {
  const body = [type >> 8, type & 255, payload.length & 255, payload.length >> 8, ...payload];
  const weighted = (weight) => body.reduce((sum, byte, i) => sum + byte * weight(i), 0) % 256;
  return Buffer.from([0xb5, 0x62, ...body, weighted(() => 1), weighted((i) => body.length - i)]);
}

/**
 * One epoch, at seconds of GPS time. A satellite is `{ id, channel, signals }`. A signal is `{ code, C, L, D, S }` in RINEX's
 * units, and may set the message's own `sigId`, `lockMs`, `trkStat` and `stdevs`.
 */
export function rawxFrame(timeS, satellites, { leapS = 18, recStat = 1, fractionS = 0 } = {}) {
  const blocks = satellites.flatMap(({ id, channel = -7, signals }) =>
    signals.map(({ code, C, L, D = 0, S = 45, lockMs = 64500, stdevs = [5, 2, 5], ...rest }) => {
      const { sigId = SIGNAL_IDS[id[0]][code], trkStat = (C ? 1 : 0) | (L ? 6 : 0) } = rest;
      const block = Buffer.alloc(32);
      block.writeDoubleLE(C ?? 0, 0);
      block.writeDoubleLE(L ?? 0, 8);
      block.writeFloatLE(D, 16);
      block.set([GNSS_IDS[id[0]], numberOf(id), sigId, id[0] === "R" ? channel + 7 : 0], 20);
      block.set([lockMs & 255, lockMs >> 8, Math.round(S), ...stdevs, trkStat], 24);
      return block;
    }),
  );
  const head = Buffer.alloc(16);
  head.writeDoubleLE((timeS % WEEK_S) + fractionS, 0);
  head.writeUInt16LE(Math.floor(timeS / WEEK_S), 8);
  head.set([leapS, blocks.length, recStat, 1], 10);
  return ubxFrame(0x0215, Buffer.concat([head, ...blocks]));
}

export function sfrbxFrame(id, sigId, words, channel = -7) {
  const head = [GNSS_IDS[id[0]], numberOf(id), sigId, channel + 7, words.length, 0, 2, 0];
  return ubxFrame(0x0213, [...head, ...words.flatMap((word) => [0, 8, 16, 24].map((shift) => (word >>> shift) & 255))]);
}

export function messageOf(id) {
  return { G: "LNAV", J: "LNAV", E: "INAV", C: isGeostationary(id) ? "D2" : "D1", R: "FDMA" }[id[0]];
}

/** The SFRBX frames of one round of a satellite's message. `values` are named as in the layouts of subframes.ts. */
export function subframeFrames(id, values, options = {}) {
  const { kind = messageOf(id), nineWords = false, edit = (words) => words } = options;
  const { sigId = { INAV: 1, FNAV: 3, D2: 1 }[kind] ?? 0, parts = MESSAGES[kind].parts } = options;
  return parts.map((part) => {
    const words = MESSAGES[kind].words({ number: numberOf(id), ...values }, part);
    return sfrbxFrame(id, sigId, edit(nineWords && id[0] === "E" ? [...words, 0] : words, part), values.channel);
  });
}

/** The night-time ionosphere that a scene's ranges have. */
const IONOSPHERE = { ion4: 90112 };

/** What a scene's satellite broadcasts in the frame that starts `sinceS` after the reference time. */
export function broadcastOf(orbit, referenceS, sinceS = 0, leapS = 18) {
  const system = orbit.id[0];
  // Reference times are whole in each system's own time, so the orbit is moved on by the difference.
  const lagS = { C: 14, R: leapS }[system] ?? 0;
  const record = recordOf(advanced(orbit, lagS), referenceS + lagS);
  const health = orbit.health ?? 0;
  if (system === "R") {
    const [[clock, gamma], [x, vx, ax], [y, vy, ay], [z, vz, az]] = record;
    const moscowS = referenceS + 10800;
    const year = new Date(GPS_ORIGIN_MS + 1000 * moscowS).getUTCFullYear();
    const day = 1 + Math.floor((GPS_ORIGIN_MS + 1000 * moscowS - Date.UTC(year - (year % 4), 0, 1)) / 864e5);
    const times = { day, tb: moscowS % 86400, tow: moscowS + sinceS };
    return { ...times, tau: -clock, gamma, x, vx, ax, y, vy, ay, z, vz, az, Bn: 4 * health, channel: orbit.channel };
  }
  const [[af0, af1], [issue, , , m0], [, , , sqrtA], [toe, , omega0], [i0], , [, , tgd, tgd2]] = record;
  const leap = system === "C" ? leapS - 14 : leapS;
  return {
    ...{ af0, af1, issue, iodc: issue, m0, sqrtA, toe, toc: toe, omega0, i0, tgd, tgd2: system === "E" ? tgd2 : 0 },
    ...{ health, e1HS: health, accuracy: system === "E" ? 100 : 0, leapS: leap, nextLeapS: leap, ...IONOSPHERE },
    week: Math.floor((referenceS + sinceS) / WEEK_S) - ({ E: 1024, C: 1356 }[system] ?? 0),
    tow: (referenceS + sinceS) % WEEK_S,
  };
}

/** A scene as `{ ephemerides, epochs }`: a buffer of every satellite's subframes, and a RAWX frame for each epoch. */
export function ubxParts(scene, { leapS = 18, ...options } = {}) {
  const { orbits, referenceS } = scene;
  const sinceS = 30 * Math.floor((scene.epochs[0]?.elapsedS ?? 0) / 30);
  const frames = orbits.flatMap((orbit) =>
    subframeFrames(orbit.id, broadcastOf(orbit, referenceS, sinceS, leapS), options),
  );
  const epochs = scene.epochs.map((epoch) => {
    const wholeS = Math.floor(epoch.elapsedS);
    return rawxFrame(referenceS + wholeS, satellitesOf(scene, epoch), { leapS, fractionS: epoch.elapsedS - wholeS });
  });
  return { ephemerides: Buffer.concat(frames), epochs };
}

/** A scene as one stream. The subframes come after `orbitsAfter` epochs. */
export function ubxBytes(scene, { orbitsAfter = 0, ...options } = {}) {
  const { ephemerides, epochs } = ubxParts(scene, options);
  return Buffer.concat(epochs.toSpliced(orbitsAfter, 0, ephemerides));
}
