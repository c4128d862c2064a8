// Drives Firefox over Marionette, its own WebDriver protocol. Playwright needs commands that Firefox ESR lacks.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { vi } from "vitest";
import { findProgram, folderWith } from "./environment.js";

const EXECUTABLE = process.env.FIREFOX ?? findProgram("firefox-esr", "firefox");

export const NO_FIREFOX = EXECUTABLE ? undefined : "Firefox is not on the PATH (or set FIREFOX)";

/** Each message is its length, a colon, and JSON. */
async function* messagesOf(socket) {
  let held = Buffer.alloc(0);
  for await (const chunk of socket) {
    held = Buffer.concat([held, chunk]);
    for (;;) {
      const start = held.indexOf(":") + 1;
      const end = start + Number(held.subarray(0, start - 1));
      if (start === 0 || held.length < end) break;
      yield JSON.parse(held.subarray(start, end).toString());
      held = held.subarray(end);
    }
  }
}

/** `work` gets a function that sends one WebDriver command, such as `Navigate`, and returns its value. */
export async function withFirefox(work) {
  const profile = folderWith({ "user.js": 'user_pref("marionette.port", 0);' });
  const args = ["--headless", "--offline", "--marionette", "--no-remote", "--profile", profile];
  const firefox = spawn(EXECUTABLE, args, { stdio: "ignore", env: { ...process.env, HOME: profile } });
  const ended = once(firefox, "exit");
  try {
    const path = join(profile, "MarionetteActivePort");
    const readPort = () => existsSync(path) && Number(readFileSync(path, "utf8"));
    const socket = connect(await vi.waitUntil(readPort, { timeout: 120_000 }), "127.0.0.1");
    const messages = messagesOf(socket);
    await messages.next();
    const send = async (command, parameters = {}) => {
      const json = JSON.stringify([0, 0, `WebDriver:${command}`, parameters]);
      socket.write(`${Buffer.byteLength(json)}:${json}`);
      const [, , error, result] = (await messages.next()).value;
      if (error) throw new Error(`${command}: ${error.message}`);
      return result?.value;
    };
    await send("NewSession");
    await work(send).finally(() => socket.destroy());
  } finally {
    firefox.kill();
    await ended;
  }
}
