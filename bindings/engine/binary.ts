/** The two builds of the core, in base64. The bundler puts them here; see scripts/embed.js. */
declare const EMBEDDED_CORE: string;
declare const EMBEDDED_RELAXED_CORE: string;

/** A module of one function, which returns `f64x2.relaxed_madd` of its three arguments. */
const RELAXED_PROBE = "AGFzbQEAAAABCAFgA3t7ewF7AwIBAAoNAQsAIAAgASAC/YcCCw==";

function decode(base64: string): Uint8Array<ArrayBuffer> {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

/** Whether the host has relaxed SIMD, and so fused multiply-add. */
export function hasRelaxedSimd(): boolean {
  return WebAssembly.validate(decode(RELAXED_PROBE));
}

/** The fastest build that the host can run. */
export function embeddedCore(): Uint8Array<ArrayBuffer> {
  return decode(hasRelaxedSimd() ? EMBEDDED_RELAXED_CORE : EMBEDDED_CORE);
}
