// Writes a scene as RINEX, in the forms that real writers use.
import { GPS_ORIGIN_MS, MARKER, recordOf } from "./scene.js";

export const headerLine = (content, label) => `${content.padEnd(60)}${label}`;
const int = (value, width) => String(value).padStart(width);
const fixed = (value, width, decimals) => value.toFixed(decimals).padStart(width);
const groups = (items, size) =>
  Array.from({ length: Math.ceil(items.length / size) }, (_, i) => items.slice(i * size, (i + 1) * size));
export const textOf = (lines) => `${lines.flat(9).join("\n")}\n`;

function calendarOf(wholeS, extraS = 0) {
  const date = new Date(GPS_ORIGIN_MS + 1000 * (wholeS + Math.floor(extraS)));
  const second = date.getUTCSeconds() + extraS - Math.floor(extraS);
  return [
    date.getUTCFullYear(),
    date.getUTCMonth() + 1,
    date.getUTCDate(),
    date.getUTCHours(),
    date.getUTCMinutes(),
    second,
  ];
}

export function typeLines(version, system, types) {
  if (version < 3)
    return groups(types, 9).map((group, i) =>
      headerLine(int(i ? "" : types.length, 6) + group.map((t) => int(t, 6)).join(""), "# / TYPES OF OBSERV"),
    );
  return groups(types, 13).map((group, i) =>
    headerLine(`${i ? "      " : system + int(types.length, 5)} ${group.join(" ")}`, "SYS / # / OBS TYPES"),
  );
}

/** The header's lines, then each epoch's time line, ids and values. A satellite's own key, such as `C1X`, overrides its `C`. */
function observationParts(
  scene,
  { version = 3.04, types = {}, marker = "TEST", lagS = 0, timeSystem = "GPS", extra = [] } = {},
) {
  const typesOf = (system) =>
    types[system] ??
    types.all ??
    (version < 3
      ? ["L1", "C1", "D1", "S1"]
      : ["C", "L", "D", "S"].map((kind) => kind + (system === "C" ? "2I" : "1C")));
  const systems = [...new Set(scene.epochs.flatMap(({ satellites }) => satellites.map(({ id }) => id[0])))];
  const first = calendarOf(scene.referenceS - lagS);
  const header = [
    headerLine(`${fixed(version, 9, 2)}${" ".repeat(11)}OBSERVATION DATA    M`, "RINEX VERSION / TYPE"),
    headerLine(marker, "MARKER NAME"),
    headerLine(MARKER.map((value) => fixed(value, 14, 4)).join(""), "APPROX POSITION XYZ"),
    ...(version < 3 ? ["G"] : systems).flatMap((system) => typeLines(version, system, typesOf(system))),
    headerLine(
      `${first
        .slice(0, 5)
        .map((value) => int(value, 6))
        .join("")}${fixed(first[5], 13, 7)}     ${timeSystem}`,
      "TIME OF FIRST OBS",
    ),
    ...extra,
    headerLine("", "END OF HEADER"),
  ];
  const epochs = scene.epochs.map(({ elapsedS, satellites }) => {
    const [year, ...rest] = calendarOf(scene.referenceS - lagS, elapsedS);
    const clock = `${rest
      .slice(0, 4)
      .map((value) => int(value, 3))
      .join("")}${fixed(rest[4], 11, 7)}  0${int(satellites.length, 3)}`;
    return {
      line: version < 3 ? ` ${String(year).slice(2)}${clock}` : `> ${year}${clock}`,
      ids: satellites.map(({ id }) => id),
      values: satellites.map((s) =>
        typesOf(s.id[0]).map((type) => (type in s ? s[type] : s[type[0] === "P" ? "C" : type[0]])),
      ),
    };
  });
  return { version, header, epochs };
}

const fieldOf = (value) => (value === undefined ? " ".repeat(16) : `${fixed(value, 14, 3)} 7`);

/** The header's lines, then the lines of each epoch. */
export function observationBlocks(scene, options = {}) {
  const { version, header, epochs } = observationParts(scene, options);
  const blocks = epochs.map(({ line, ids, values }) => {
    if (version >= 3) return [line, ...ids.map((id, i) => (id + values[i].map(fieldOf).join("")).trimEnd())];
    const lists = groups(ids, 12).map((group, i) => (i ? " ".repeat(32) : line) + group.join(""));
    return [...lists, ...values.flatMap((row) => groups(row, 5).map((group) => group.map(fieldOf).join("").trimEnd()))];
  });
  return [header, ...blocks];
}

export const observationText = (scene, options = {}) => textOf(observationBlocks(scene, options));

/** Compact RINEX with third-order differences. `events` holds lines to put before an epoch, by its index. */
export function compactText(scene, { events = {}, clockOffsets = false, ...options } = {}) {
  const { version, header, epochs } = observationParts(scene, options);
  const fresh = (line) => (version < 3 ? "&" : ">") + line.slice(1);
  const lines = [
    headerLine(`${version < 3 ? "1.0" : "3.0"}                 COMPACT RINEX FORMAT`, "CRINEX VERS   / TYPE"),
    headerLine("test", "CRINEX PROG / DATE"),
    header,
  ];
  let previous = "";
  let arcs = new Map();
  epochs.forEach(({ line, ids, values }, index) => {
    if (events[index]) {
      lines.push(fresh(events[index][0]), events[index].slice(1));
      [previous, arcs] = ["", new Map()];
    }
    const full = line.padEnd(version < 3 ? 32 : 41) + ids.join("");
    const changes = [...full.padEnd(previous.length)].map((letter, i) =>
      letter === (previous[i] ?? " ") ? " " : letter === " " ? "&" : letter,
    );
    lines.push(
      previous ? changes.join("").trimEnd() : fresh(full),
      clockOffsets ? (previous ? "12" : "2&-123456") : "",
    );
    previous = full;
    const next = new Map();
    ids.forEach((id, s) => {
      const fields = values[s].map((value, t) => {
        if (value === undefined) return "";
        const before = arcs.get(id + t) ?? [];
        const differences = [Math.round(1000 * Number(value.toFixed(3)))];
        for (const earlier of before.slice(0, 3)) differences.push(differences.at(-1) - earlier);
        next.set(id + t, differences);
        return before.length ? differences.at(-1) : `3&${differences[0]}`;
      });
      lines.push(`${fields.join(" ")} ${index ? "" : " 7"}`.trimEnd());
    });
    arcs = next;
  });
  return textOf(lines);
}

export function exponential(value) {
  if (value === undefined) return " ".repeat(19);
  return value
    .toExponential(12)
    .replace(/e([+-])(\d)$/, "e$10$2")
    .replace("e", "E")
    .padStart(19);
}

const IONOSPHERE = { alpha: [0, 0, 0, 0], beta: [9e4, 0, 0, 0] };

/** One record's lines. `edit` may change its numbers. */
export function recordLines(
  orbit,
  referenceS,
  { version = 3.04, edit = (numbers) => numbers, format = exponential, leapS = 18, message = undefined } = {},
) {
  const system = orbit.id[0];
  const [year, ...rest] = calendarOf(referenceS - ({ C: 14, R: leapS }[system] ?? 0));
  const numbers = edit(recordOf(orbit, referenceS));
  if (system === "R" && version >= 3.05) numbers.push([undefined, 0, 15, undefined]);
  const date =
    version < 3
      ? `${int(Number(orbit.id.slice(1)), 2)} ${String(year).slice(2)}${rest
          .slice(0, 4)
          .map((value) => int(value, 3))
          .join("")}${fixed(rest[4], 5, 1)}`
      : `${orbit.id} ${year} ${rest.map((value) => String(value).padStart(2, "0")).join(" ")}`;
  const lines = numbers.map((line, i) =>
    ((i ? " ".repeat(version < 3 ? 3 : 4) : date) + line.map(format).join("")).trimEnd(),
  );
  return version < 4
    ? lines
    : [`> EPH ${orbit.id} ${message ?? { G: "LNAV", J: "LNAV", E: "INAV", C: "D1", R: "FDMA" }[system]}`, ...lines];
}

/** The header's lines, then the lines of each record. */
export function navigationBlocks({ orbits, referenceS }, { ionosphere = IONOSPHERE, extra = [], ...options } = {}) {
  const { version = 3.04 } = options;
  const row = (values) => values.map((value) => value.toExponential(4).replace("e", "D").padStart(12)).join("");
  const coefficients = Object.entries(version < 4 && ionosphere ? ionosphere : {}).map(([name, values]) =>
    version < 3
      ? headerLine(`  ${row(values)}`, `ION ${name.toUpperCase()}`)
      : headerLine(`GPS${name[0].toUpperCase()} ${row(values)}`, "IONOSPHERIC CORR"),
  );
  const type = version < 3 && orbits[0].id[0] === "R" ? "G: GLONASS NAV DATA " : "N: GNSS NAV DATA    M";
  const header = [
    headerLine(`${fixed(version, 9, 2)}${" ".repeat(11)}${type}`, "RINEX VERSION / TYPE"),
    ...coefficients,
    ...extra,
    headerLine("", "END OF HEADER"),
  ];
  const records = orbits.map((orbit) => recordLines(orbit, referenceS, options));
  if (version >= 4 && ionosphere) {
    const numbers = [...ionosphere.alpha, ...ionosphere.beta].map(exponential);
    records.push([
      "> ION G02 LNAV",
      `    ${records[0][1].slice(4, 23)}${numbers.slice(0, 3).join("")}`,
      `    ${numbers.slice(3, 7).join("")}`,
      `    ${numbers[7]}`,
    ]);
  }
  return [header, ...records];
}

export const navigationText = (scene, options = {}) => textOf(navigationBlocks(scene, options));

/** A scene whose observations have each been through `change(observation, epochIndex)`. Undefined removes one. */
export function changed(scene, change) {
  return {
    ...scene,
    epochs: scene.epochs.map((epoch, index) => ({
      ...epoch,
      satellites: epoch.satellites.flatMap((s) => change(s, index) ?? []),
    })),
  };
}
