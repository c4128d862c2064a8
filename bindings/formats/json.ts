import { messageOf } from "../errors.js";
import { bytesOf, type InputFile } from "./container/bytes.js";
import { decode } from "./encoding.js";
import { badFile, LIMITS, overLimit } from "./limits.js";

function depthOf(text: string): number {
  let depth = 0;
  let deepest = 0;
  let inString = false;
  for (let i = 0; i < text.length; i++) {
    const character = text[i];
    if (inString && character === "\\") i++;
    else if (character === '"') inString = !inString;
    else if (!inString && (character === "{" || character === "[")) deepest = Math.max(deepest, ++depth);
    else if (!inString && (character === "}" || character === "]")) depth--;
  }
  return deepest;
}

/** Some writers put NaN or Infinity where JSON allows neither. */
const NOT_A_NUMBER = /"([^"\n]{1,60})"\s*:\s*(?:\[[^[\]{}"]{0,200}?)?(NaN|-?Infinity)/;

export function parseJson(text: string, place: string): unknown {
  if (depthOf(text) > LIMITS.jsonDepth) throw overLimit(place, "levels of JSON", LIMITS.jsonDepth);
  try {
    return JSON.parse(text);
  } catch (error) {
    const bad = NOT_A_NUMBER.exec(text);
    if (bad) throw badFile(place, `${bad[1]} must be a finite number, not ${bad[2]}`);
    const position = /position (\d+)/.exec(messageOf(error))?.[1];
    const line = position && text.includes("\n") ? `, line ${text.slice(0, Number(position)).split("\n").length}` : "";
    throw badFile(place + line, `is not valid JSON (${text.trim() === "" ? "it is empty" : messageOf(error)})`);
  }
}

/** A whole JSON document, in any of the encodings that editors save. */
export async function readJson(input: InputFile): Promise<unknown> {
  const bytes = bytesOf(input);
  const { name } = input;
  let text = "";
  for await (const piece of decode(bytes)) {
    text += piece;
    if (text.length > LIMITS.jsonCharacters) throw overLimit(name, "characters of JSON", LIMITS.jsonCharacters);
  }
  return parseJson(text, name);
}
