/** The plain build of the core in base64, and a {@link Patch} in JSON. The bundler puts them here; see scripts/embed.js. */
declare const EMBEDDED_CORE: string;
declare const EMBEDDED_RELAXED_PATCH: string;

/** Makes the relaxed build from the plain one. They are nearly the same, but too long for gzip to notice. */
interface Patch {
  readonly length: number;
  /** In threes: take so many bytes of `fresh`, then copy from this place in the plain build, so many bytes. */
  readonly edits: readonly number[];
  readonly fresh: string;
}

/** A module of one function, which returns `f64x2.relaxed_madd` of its three arguments. */
const RELAXED_PROBE = "AGFzbQEAAAABCAFgA3t7ewF7AwIBAAoNAQsAIAAgASAC/YcCCw==";

function decode(base64: string): Uint8Array<ArrayBuffer> {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

function patched(plain: Uint8Array, { length, edits, fresh }: Patch): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(length);
  const own = decode(fresh);
  for (let i = 0, at = 0, taken = 0; i < edits.length; i += 3) {
    for (let left = edits[i]; left > 0; left--) bytes[at++] = own[taken++];
    bytes.set(plain.subarray(edits[i + 1], edits[i + 1] + edits[i + 2]), at);
    at += edits[i + 2];
  }
  return bytes;
}

/** Whether the host has relaxed SIMD, and so fused multiply-add. */
export function hasRelaxedSimd(): boolean {
  return WebAssembly.validate(decode(RELAXED_PROBE));
}

/** The fastest build that the host can run. */
export function embeddedCore(): Uint8Array<ArrayBuffer> {
  const plain = decode(EMBEDDED_CORE);
  return hasRelaxedSimd() ? patched(plain, JSON.parse(EMBEDDED_RELAXED_PATCH)) : plain;
}
