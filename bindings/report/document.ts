import { REPORT_STYLE } from "./style.js";
import { escapeHtml } from "./text.js";

export const BADGES = { good: "✓ Clean", caution: "▲ Caution", bad: "✕ Alert" };

export interface Script {
  readonly code: string;
  /** Of the code, in base64. */
  readonly sha256: string;
  readonly style: string;
}

/** One file that works offline. Its policy forbids it to load anything, and to run any script but this one. */
export function documentHtml(title: string, body: string, script?: Script): string {
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'${script ? `; script-src 'sha256-${script.sha256}'` : ""}">
<title>${escapeHtml(title)} · gnss-integrity</title>
<style>${script?.style ?? ""}${REPORT_STYLE}</style>
</head>
<body>
<main>
<h1>${escapeHtml(title)}</h1>
${body}
<footer>Made by gnss-integrity, which is not certified for any safety-of-life use.</footer>
</main>${script ? `\n<script>${script.code}</script>` : ""}
</body>
</html>
`;
}
