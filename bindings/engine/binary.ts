/** The compiled core in base64. The bundler puts it here; see scripts/embed.js. */
declare const EMBEDDED_CORE: string;

export function embeddedCore(): Uint8Array<ArrayBuffer> {
  const text = atob(EMBEDDED_CORE);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}
