// Numbers in fixed columns. RINEX numbers may touch each other, so a line is never split on spaces.

const SPACE = 32;
const PLUS = 43;
const MINUS = 45;
const POINT = 46;
const ZERO = 48;
const POWERS_OF_TEN = [
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20,
  1e21, 1e22,
];

/** What {@link numberAt} returns for a field that is not blank and not a whole number. */
export const DAMAGED = Number.POSITIVE_INFINITY;

function scaled(mantissa: number, power: number): number {
  if (power >= 0) return power <= 22 ? mantissa * POWERS_OF_TEN[power] : mantissa * 10 ** power;
  return power >= -22 ? mantissa / POWERS_OF_TEN[-power] : scaled(mantissa / 1e22, power + 22);
}

/** The exponent in `text[at, end)`, after its letter. NaN if malformed. */
function exponentAt(text: string, at: number, end: number): number {
  const sign = text.charCodeAt(at);
  let i = sign === PLUS || sign === MINUS ? at + 1 : at;
  if (i >= end || end - i > 3) return Number.NaN;
  let exponent = 0;
  for (; i < end; i++) {
    const digit = text.charCodeAt(i) - ZERO;
    if (digit < 0 || digit > 9) return Number.NaN;
    exponent = exponent * 10 + digit;
  }
  return sign === MINUS ? -exponent : exponent;
}

/**
 * A right-justified Fortran number, with an optional exponent after E or D. NaN if the field is blank. A number that
 * stops short of the field's last column was cut or shifted, and is {@link DAMAGED}.
 */
export function numberAt(text: string, start: number, width: number): number {
  const end = start + width;
  const available = Math.min(end, text.length);
  let i = start;
  while (i < available && text.charCodeAt(i) === SPACE) i++;
  if (i >= available) return Number.NaN;
  if (available < end) return DAMAGED;
  const sign = text.charCodeAt(i);
  if (sign === MINUS || sign === PLUS) i++;
  let mantissa = 0;
  let digits = 0;
  let wholeDigits = -1;
  let exponent = 0;
  for (; i < end; i++) {
    const code = text.charCodeAt(i);
    if (code >= ZERO && code <= ZERO + 9) {
      mantissa = mantissa * 10 + (code - ZERO);
      digits++;
    } else if (code === POINT && wholeDigits < 0) {
      wholeDigits = digits;
    } else {
      const letter = code | SPACE;
      exponent = letter === 100 || letter === 101 ? exponentAt(text, i + 1, end) : Number.NaN;
      break;
    }
  }
  if (digits === 0 || Number.isNaN(exponent)) return DAMAGED;
  const value = scaled(mantissa, wholeDigits < 0 ? exponent : exponent + wholeDigits - digits);
  return value === DAMAGED ? DAMAGED : sign === MINUS ? -value : value;
}

/** {@link numberAt} for Fortran's F14.3, in which nearly all of a recording is written. It takes half as long. */
export function observationAt(text: string, start: number): number {
  const point = start + 10;
  if (point + 3 >= text.length || text.charCodeAt(point) !== POINT) return numberAt(text, start, 14);
  let i = start;
  let code = text.charCodeAt(i);
  while (code === SPACE) code = text.charCodeAt(++i);
  const negative = code === MINUS;
  if (negative) i++;
  // Two short integers, since the whole number would need floating point at every digit. `flaws` turns negative at a non-digit.
  let high = 0;
  let low = 0;
  let flaws = 0;
  for (; i < point - 4; i++) {
    const digit = text.charCodeAt(i) - ZERO;
    flaws |= digit | (9 - digit);
    high = (high * 10 + digit) | 0;
  }
  for (; i < point + 4; i++) {
    if (i === point) continue;
    const digit = text.charCodeAt(i) - ZERO;
    flaws |= digit | (9 - digit);
    low = (low * 10 + digit) | 0;
  }
  return flaws < 0 ? numberAt(text, start, 14) : (high * 1e7 + low) / (negative ? -1000 : 1000);
}

/** A number anywhere within its columns, as header lines and dates are often written. NaN if there is none. */
export function looseNumberAt(text: string, start: number, width: number): number {
  let end = Math.min(start + width, text.length);
  while (end > start && text.charCodeAt(end - 1) <= SPACE) end--;
  const value = numberAt(text, start, end - start);
  return value === DAMAGED ? Number.NaN : value;
}

export function isBlank(text: string): boolean {
  return text.trim() === "";
}
