// What the worker sends back.
import { createEngine, type EngineName } from "../../engine/select.js";
import type { Download, Reply } from "../protocol.js";

const PROGRESS_MS = 50;

export function reply(message: Reply): void {
  postMessage(message);
}

let reportedAt = 0;
export function onProgress(done: number): void {
  if (performance.now() - reportedAt < PROGRESS_MS) return;
  reportedAt = performance.now();
  reply({ kind: "progress", done });
}

export function download(label: string, name: string, type: string, ...parts: BlobPart[]): Download {
  return { label, name, content: new Blob(parts, { type }) };
}

export async function engineNote(asked: unknown): Promise<string> {
  const { name, fallbackReason } = await createEngine(asked as EngineName);
  if (fallbackReason) return `Fell back to the TypeScript twin, because ${fallbackReason}`;
  return name === "wasm" ? "Engine: WebAssembly with SIMD." : "Engine: the TypeScript twin.";
}
