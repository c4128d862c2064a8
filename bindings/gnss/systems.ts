/** GPS, Galileo, BeiDou, GLONASS and QZSS: the systems whose broadcast orbits are computed. */
export const SUPPORTED_SYSTEMS = "GECRJ";

/** Every RINEX system letter. NavIC and SBAS can reach the monitor with orbits of the user's own. */
export const SYSTEM_LETTERS = "GECRJIS";

const SYSTEM_NAMES = ["GPS", "Galileo", "BeiDou", "GLONASS", "QZSS", "NavIC", "SBAS"];

export function systemName(letter: string): string {
  return SYSTEM_NAMES[SYSTEM_LETTERS.indexOf(letter)];
}

/** GPS L1, Galileo E1 and QZSS L1 (IS-GPS-200N, 3.3.1.1). */
export const L1_HZ = 1575.42e6;
/** BDS-SIS-ICD-B1I 3.0, 4.2.1. */
export const B1I_HZ = 1561.098e6;

/** GLONASS ICD 5.1, 3.3.1.1. */
export function glonassL1Hz(channel: number): number {
  return 1602e6 + channel * 562.5e3;
}

/** By the code of a letter. Any other character has GPS's. */
const SYSTEM_INDICES = Uint8Array.from({ length: 128 }, (_, code) =>
  Math.max(0, SYSTEM_LETTERS.indexOf(String.fromCharCode(code))),
);

/** The index of a satellite's system in {@link SYSTEM_LETTERS}. An id that is not a letter and digits counts as GPS. */
export function systemIndex(id: string): number {
  const first = id.charCodeAt(0);
  const next = id.charCodeAt(1);
  return first < SYSTEM_INDICES.length && next >= 48 && next <= 57 ? SYSTEM_INDICES[first] : 0;
}

/** Whether a number is surely of BeiDou's third generation. Since April 2026 some lower ones are too. */
export function isBeidou3(id: string): boolean {
  return id[0] === "C" && Number(id.slice(1)) >= 19;
}

/** A measurement's own word counts before its number. */
export function isOfBeidou2({ id, beidou2 }: { readonly id: string; readonly beidou2?: boolean }): boolean {
  return letterOf(id) === "C" && (beidou2 ?? !isBeidou3(id));
}

export function letterOf(id: string): string {
  return SYSTEM_LETTERS[systemIndex(id)];
}

/** Whether a value is one or more letters from {@link SUPPORTED_SYSTEMS}, in either case. */
export function isSystemList(value: unknown): boolean {
  return typeof value === "string" && new RegExp(`^[${SUPPORTED_SYSTEMS}]+$`, "i").test(value);
}

export function satelliteId(system: string, number: number): string {
  return system + String(number).padStart(2, "0");
}

/** Turns `g5`, `G 5` and `5` into `G05`. Any other id is kept as it is. */
export function normaliseId(text: string): string {
  const match = /^([GECRJIS]?) ?(\d{1,3})$/i.exec(text);
  return match ? satelliteId(match[1].toUpperCase() || "G", Number(match[2])) : text;
}

/** Such as "GPS and Galileo", from their letters. */
export function nameOfSystems(letters: string): string {
  return [...letters]
    .map(systemName)
    .join(", ")
    .replace(/, (?=\w+$)/, " and ");
}
