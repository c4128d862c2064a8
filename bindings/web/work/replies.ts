import { createEngine, type EngineName } from "../../engine/select.js";
import { documentHtml } from "../../report/document.js";
import { printableJson } from "../../report/text.js";
import type { Download, Outcome, Reply } from "../protocol.js";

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

/** A result whose report needs no script, with its data as JSON. */
export function drawn(title: string, html: string, stem: string, result: unknown): Omit<Outcome, "engineNote"> {
  const downloads = [
    download("Report", `${stem}-report.html`, "text/html", documentHtml(title, html)),
    download("JSON", `${stem}.json`, "application/json", printableJson(result, 2)),
  ];
  return { title, html, downloads };
}

/** What downloads are named after: a recording's name without its endings, in characters that any disk takes, and its start. */
export function fileStem(name: string, from: string | null): string {
  const bare = name.replace(/(?<=.)(\.[a-z\d]{1,7}){1,3}$/i, "").replace(/[^\p{L}\p{N}_]+/gu, "-");
  const start = from?.slice(0, 16).replace(/[-:]/g, "").replace("T", "-");
  return [bare.slice(0, 60).replace(/^-|-$/g, "") || "recording", start].filter(Boolean).join("-");
}

export async function engineNote(asked: unknown): Promise<string> {
  const { name, fallbackReason } = await createEngine(asked as EngineName);
  if (fallbackReason) return `Fell back to the TypeScript twin, because ${fallbackReason}`;
  return name === "wasm" ? "Engine: WebAssembly with SIMD." : "Engine: the TypeScript twin.";
}
