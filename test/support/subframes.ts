// Writes navigation messages as u-blox passes them on, with none of the product's code. Layouts are given as in the
// interface documents' figures: "part.first bit:width" counted from 1, parity included, then the scale as a power of two.
import { bitsOf } from "./rtcm.js";

export const WEEK_S = 604800;
const SEMICIRCLES = ["m0", "deltaN", "omega0", "omegaDot", "i0", "iDot", "omega"];
const UNSIGNED =
  /^(e|sqrtA|toe|toc|.*[wW]eek|tow|issue|iodc|aodc|accuracy|health|number|page|codes|l2p|alert|.*[HV]S|tb|tk|Bn|ln|.*[dD]ay|age)$/;

/** `1.5:8` is 8 bits from bit 5 of part 1. A scale that starts with `x` is a plain factor. */
function layoutOf(text) {
  return text
    .trim()
    .split(/\s*[;\n]\s*/)
    .map((entry) => {
      const [name, places, scale = "0"] = entry.split(" ");
      const pieces = places.split(",").map((piece) => piece.split(/[.:]/).map(Number));
      const unit =
        (scale[0] === "x" ? Number(scale.slice(1)) : 2 ** Number(scale)) * (SEMICIRCLES.includes(name) ? Math.PI : 1);
      return {
        name,
        pieces,
        unit,
        width: pieces.reduce((sum, piece) => sum + piece[2], 0),
        signed: !UNSIGNED.test(name),
      };
    });
}

const ionosphereAt = (places) =>
  places
    .split(" ")
    .map((place, i) => `ion${i} ${place} ${[-30, -27, -24, -24, 11, 14, 16, 16][i]}`)
    .join(";");

export const LAYOUTS = {
  LNAV: layoutOf(`week 1.61:10; codes 1.71:2; accuracy 1.73:4; health 1.77:6; iodc 1.83:2,1.211:8; l2p 1.91:1; tgd 1.197:8 -31
    toc 1.219:16 4; af2 1.241:8 -55; af1 1.249:16 -43; af0 1.271:22 -31; issue 2.61:8; crs 2.69:16 -5; deltaN 2.91:16 -43
    m0 2.107:8,2.121:24 -31; cuc 2.151:16 -29; e 2.167:8,2.181:24 -33; cus 2.211:16 -29; sqrtA 2.227:8,2.241:24 -19; toe 2.271:16 4
    cic 3.61:16 -29; omega0 3.77:8,3.91:24 -31; cis 3.121:16 -29; i0 3.137:8,3.151:24 -31; crc 3.181:16 -5
    omega 3.197:8,3.211:24 -31; omegaDot 3.241:24 -43; issue 3.271:8; iDot 3.279:14 -43; leapS 4.241:8; leapWeek 4.249:8; leapDay 4.257:8; nextLeapS 4.271:8
    ${ionosphereAt("4.69:8 4.77:8 4.91:8 4.99:8 4.107:8 4.121:8 4.129:8 4.137:8")}`),
  INAV: layoutOf(`issue 1.7:10; toe 1.17:14 x60; m0 1.31:32 -31; e 1.63:32 -33; sqrtA 1.95:32 -19
    issue 2.7:10; omega0 2.17:32 -31; i0 2.49:32 -31; omega 2.81:32 -31; iDot 2.113:14 -43
    issue 3.7:10; omegaDot 3.17:24 -43; deltaN 3.41:16 -43; cuc 3.57:16 -29; cus 3.73:16 -29; crc 3.89:16 -5; crs 3.105:16 -5; accuracy 3.121:8
    issue 4.7:10; number 4.17:6; cic 4.23:16 -29; cis 4.39:16 -29; toc 4.55:14 x60; af0 4.69:31 -34; af1 4.100:21 -46; af2 4.121:6 -59
    tgd 5.48:10 -32; tgd2 5.58:10 -32; e5bHS 5.68:2; e1HS 5.70:2; e5bDVS 5.72:1; e1DVS 5.73:1; week 5.74:12; tow 5.86:20
    leapS 6.63:8; leapWeek 6.87:8; leapDay 6.95:3; nextLeapS 6.98:8; tow 6.106:20`),
  FNAV: layoutOf(`number 1.7:6; issue 1.13:10; toc 1.23:14 x60; af0 1.37:31 -34; af1 1.68:21 -46; af2 1.89:6 -59; accuracy 1.95:8
    tgd 1.144:10 -32; e5aHS 1.154:2; week 1.156:12; tow 1.168:20; e5aDVS 1.188:1
    issue 2.7:10; m0 2.17:32 -31; omegaDot 2.49:24 -43; e 2.73:32 -33; sqrtA 2.105:32 -19; omega0 2.137:32 -31; iDot 2.169:14 -43; week 2.183:12; tow 2.195:20
    issue 3.7:10; i0 3.17:32 -31; omega 3.49:32 -31; deltaN 3.81:16 -43; cuc 3.97:16 -29; cus 3.113:16 -29; crc 3.129:16 -5; crs 3.145:16 -5
    toe 3.161:14 x60; week 3.175:12; tow 3.187:20; issue 4.7:10; cic 4.17:16 -29; cis 4.33:16 -29; leapS 4.105:8; leapWeek 4.129:8; leapDay 4.137:3; nextLeapS 4.140:8; tow 4.190:20`),
  D1: layoutOf(`health 1.43:1; aodc 1.44:5; accuracy 1.49:4; week 1.61:13; toc 1.74:9,1.91:8 3; tgd 1.99:10 x1e-10; tgd2 1.109:4,1.121:6 x1e-10
    ${ionosphereAt("1.127:8 1.135:8 1.151:8 1.159:8 1.167:6,1.181:2 1.183:8 1.191:8 1.199:4,1.211:4")}
    af2 1.215:11 -66; af0 1.226:7,1.241:17 -33; af1 1.258:5,1.271:17 -50; issue 1.288:5
    deltaN 2.43:10,2.61:6 -43; cuc 2.67:16,2.91:2 -31; m0 2.93:20,2.121:12 -31; e 2.133:10,2.151:22 -33; cus 2.181:18 -31
    crc 2.199:4,2.211:14 -6; crs 2.225:8,2.241:10 -6; sqrtA 2.251:12,2.271:20 -19; toe 2.291:2,3.43:10,3.61:5 3
    i0 3.66:17,3.91:15 -31; cic 3.106:7,3.121:11 -31; omegaDot 3.132:11,3.151:13 -43; cis 3.164:9,3.181:9 -31; iDot 3.190:13,3.211:1 -43
    omega0 3.212:21,3.241:11 -31; omega 3.252:11,3.271:21 -31; leapS 5.51:2,5.61:6; nextLeapS 5.67:8
    leapWeek 5.75:8; leapDay 5.163:8`),
  // Parts 1 to 10 are the pages of subframe 1, and 11 is page 102 of subframe 5.
  D2: layoutOf(`health 1.47:1; aodc 1.48:5; accuracy 1.61:4; week 1.65:13; toc 1.78:5,1.91:12 3; tgd 1.103:10 x1e-10; tgd2 1.121:10 x1e-10
    ${ionosphereAt("2.47:6,2.61:2 2.63:8 2.71:8 2.79:4,2.91:4 2.95:8 2.103:8 2.111:2,2.121:6 2.127:8")}
    af0 3.101:12,3.121:12 -33; af1 3.133:4,4.47:6,4.61:12 -50; af2 4.73:10,4.91:1 -66; issue 4.92:5; deltaN 4.97:16 -43
    cuc 4.121:14,5.47:4 -31; m0 5.51:2,5.61:22,5.91:8 -31; cus 5.99:14,5.121:4 -31; e 5.125:10,6.47:6,6.61:16 -33
    sqrtA 6.77:6,6.91:22,6.121:4 -19; cic 6.125:10,7.47:6,7.61:2 -31; cis 7.63:18 -31; toe 7.81:2,7.91:15 3
    i0 7.106:7,7.121:14,8.47:6,8.61:5 -31; crc 8.66:17,8.91:1 -6; crs 8.92:18 -6; omegaDot 8.110:3,8.121:16,9.47:5 -43
    omega0 9.52:1,9.61:22,9.91:9 -31; omega 9.100:13,9.121:14,10.47:5 -31; iDot 10.52:1,10.61:13 -43; leapS 11.51:2,11.61:6; nextLeapS 11.67:8
    leapWeek 11.75:8; leapDay 11.163:8`),
  // The ICD numbers a string's bits downwards from 85. These are 86 less its numbers.
  FDMA: layoutOf(`tk 1.10:12; vx 1.22:24 -20; ax 1.46:5 -30; x 1.51:27 -11; Bn 2.6:3; tb 2.10:7 x900; vy 2.22:24 -20; ay 2.46:5 -30; y 2.51:27 -11
    gamma 3.7:11 -40; ln 3.21:1; vz 3.22:24 -20; az 3.46:5 -30; z 3.51:27 -11; tau 4.6:22 -30; age 4.33:5; day 4.60:11; number 4.71:5`),
};

const put = (bits, first, text) => bits.slice(0, first - 1) + text + bits.slice(first - 1 + text.length);
const field = (width, value) => bitsOf([[width, value]]);
const sum = (bits, numbers) => numbers.reduce((total, number) => total ^ Number(bits[number - 1]), 0);
const wordsOf = (bits, width = 32) =>
  bits.match(new RegExp(`.{1,${width}}`, "g")).map((word) => Number.parseInt(word.padEnd(width, "0"), 2));

/** One part's bits, without its head and parity. A missing value is zero. GLONASS's values stop at their limits. */
function fill(kind, part, length, values) {
  let bits = "0".repeat(length);
  for (const { name, pieces, unit, width, signed } of LAYOUTS[kind]) {
    const count = Math.round((values[name] ?? 0) / unit);
    let text =
      kind === "FDMA" && signed
        ? Number(count < 0) + field(width - 1, Math.min(Math.abs(count), 2 ** (width - 1) - 1))
        : field(width, count);
    for (const [where, first, size] of pieces) {
      if (where === part) bits = put(bits, first, text.slice(0, size));
      text = text.slice(size);
    }
  }
  return bits;
}

/** Of a long division, modulo 2. */
function remainder(bits, divisor) {
  const rest = [...(bits + "0".repeat(divisor.length - 1))].map(Number);
  for (let i = 0; i < bits.length; i++)
    if (rest[i]) for (let j = 0; j < divisor.length; j++) rest[i + j] ^= Number(divisor[j]);
  return rest.slice(bits.length).join("");
}

const crcOf = (bits) => remainder(bits, (0x1864cfb).toString(2));

/** IS-GPS-200N, table 20-XIV: D29 or D30 of the word before, and the data bits. */
const GPS_PARITY = [
  [29, 1, 2, 3, 5, 6, 10, 11, 12, 13, 14, 17, 18, 20, 23],
  [30, 2, 3, 4, 6, 7, 11, 12, 13, 14, 15, 18, 19, 21, 24],
  [29, 1, 3, 4, 5, 7, 8, 12, 13, 14, 15, 16, 19, 20, 22],
  [30, 2, 4, 5, 6, 8, 9, 13, 14, 15, 16, 17, 20, 21, 23],
  [30, 1, 3, 5, 6, 7, 9, 10, 14, 15, 16, 17, 18, 21, 22, 24],
  [29, 3, 5, 6, 8, 9, 10, 11, 13, 15, 19, 22, 23, 24],
];

/** `tow` is when the frame starts. Unless `parityAsSent`, the parity is inverted with the data, as recordings show. */
function lnav(values, part) {
  let bits = put(fill("LNAV", part, 300, values), 1, "10001011");
  bits = put(
    bits,
    31,
    bitsOf([
      [17, (values.tow / 6 + part) % 100800],
      [1, values.alert ?? 0],
      [1, 0],
      [3, part],
    ]),
  );
  if (part === 4) bits = put(bits, 61, `01${field(6, 56)}`);
  let before = "00";
  return bits.match(/.{30}/g).map((word) => {
    const data = word.slice(0, 24);
    const parity = GPS_PARITY.map((numbers) => sum(`${data}0000${before}`, numbers)).join("");
    const inverted = before[1] === "1" && !values.parityAsSent;
    before = parity.slice(4);
    return Number.parseInt(data + parity, 2) ^ (inverted ? 63 : 0);
  });
}

function inav(values, part) {
  const word = put(fill("INAV", part, 128, values), 1, field(6, part));
  const [even, odd] = [`00${word.slice(0, 112)}`, `10${word.slice(112)}`.padEnd(82, "0")];
  return wordsOf(even.padEnd(128, "0") + (odd + crcOf(even + odd)).padEnd(128, "0"));
}

function fnav(values, part) {
  const page = put(fill("FNAV", part, 214, values), 1, field(6, part));
  return wordsOf(page + crcOf(page));
}

function beidou(bits, subframe, secondOfWeek) {
  const time = field(20, secondOfWeek % WEEK_S);
  const headed = put(put(bits, 1, `111000100100000${field(3, subframe)}${time.slice(0, 8)}`), 31, time.slice(8));
  const check = (data) => remainder(data, "10011");
  return headed.match(/.{30}/g).map((word, i) => {
    const checked =
      i === 0
        ? word.slice(0, 26) + check(word.slice(15, 26))
        : word.slice(0, 22) + check(word.slice(0, 11)) + check(word.slice(11, 22));
    return Number.parseInt(checked, 2);
  });
}

function d1(values, part) {
  const bits = fill("D1", part, 300, values);
  return beidou(part === 5 ? put(bits, 44, field(7, 10)) : bits, part, values.tow + 6 * (part - 1));
}

function d2(values, part) {
  const bits = fill("D2", part, 300, values);
  if (part === 11) return beidou(put(bits, 44, field(7, 102)), 5, values.tow + 27);
  return beidou(put(bits, 43, field(4, part)), 1, values.tow + 3 * (part - 1));
}

/** GLONASS ICD 5.1, table 4.13. */
const GLONASS_PARITY = [
  "9 10 12 13 15 17 19 20 22 24 26 28 30 32 34 35 37 39 41 43 45 47 49 51 53 55 57 59 61 63 65 66 68 70 72 74 76 78 80 82 84",
  "9 11-12 14-15 18-19 21-22 25-26 29-30 33-34 36-37 40-41 44-45 48-49 52-53 56-57 60-61 64-65 67-68 71-72 75-76 79-80 83-84",
  "10-12 16-19 23-26 31-34 38-41 46-49 54-57 62-65 69-72 77-80 85",
  "13-19 27-34 42-49 58-65 73-80",
  "20-34 50-65 81-85",
  "35-65",
  "66-85",
].map((list) =>
  list.split(" ").flatMap((range) => {
    const [from, to = from] = range.split("-").map(Number);
    return Array.from({ length: to - from + 1 }, (_, i) => 86 - from - i);
  }),
);

function fdma(values, part) {
  const frames = Math.floor(values.tow / 30) % 2880;
  const tk = 128 * Math.floor(frames / 120) + (frames % 120);
  const data = put(fill("FDMA", part, 77, { ...values, tk }), 2, field(4, part));
  const flagged = put(data, 77, part >= 5 && values.ln5 ? "1" : data[76]);
  const string = part === 4 ? put(put(data, 76, "01"), 53, field(4, values.accuracy ?? 0)) : flagged;
  const checks = GLONASS_PARITY.map((numbers) => sum(string, numbers))
    .reverse()
    .join("");
  const overall = (string + checks).replaceAll("0", "").length % 2;
  return [...wordsOf(string + overall + checks), 65536 * (Math.floor(frames / 5) + 1) + (frames % 5) + 1];
}

const counting = (count) => Array.from({ length: count }, (_, i) => i + 1);

/** For each message: the words of a part, the parts that are sent, and those that an ephemeris needs. */
export const MESSAGES = {
  LNAV: { words: lnav, parts: counting(4), needed: counting(3) },
  INAV: { words: inav, parts: counting(6), needed: counting(5) },
  FNAV: { words: fnav, parts: counting(4), needed: counting(4) },
  D1: { words: d1, parts: counting(5), needed: counting(3) },
  D2: { words: d2, parts: counting(11), needed: [1, ...counting(10).slice(2)] },
  FDMA: { words: fdma, parts: counting(5), needed: counting(4) },
};
