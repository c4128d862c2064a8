import { REPORT_STYLE } from "./style.js";
import { escapeHtml } from "./text.js";

/** One file that works offline. It has no script, and its policy forbids it to load anything. */
export function documentHtml(title: string, body: string): string {
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${escapeHtml(title)} · gnss-integrity</title>
<style>${REPORT_STYLE}</style>
</head>
<body>
<main>
<h1>${escapeHtml(title)}</h1>
${body}
<footer>Made by gnss-integrity, which is not certified for any safety-of-life use.</footer>
</main>
</body>
</html>
`;
}
