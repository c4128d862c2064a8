import { type IntegritySupportMessage, ismSchema } from "../monitor/ism.js";
import { validate } from "../schema.js";
import type { InputFile } from "./container/bytes.js";
import { readJson } from "./json.js";

/** Reads and checks an integrity support message. */
export async function readIsm(input: InputFile): Promise<IntegritySupportMessage> {
  const message = await readJson(input);
  validate(ismSchema(), message, input.name, "invalid-file");
  return message as IntegritySupportMessage;
}
