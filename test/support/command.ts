// The built command as a running process.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { onTestFinished, vi } from "vitest";
import { CLI, folderWith } from "./environment.js";

export const until = (condition) => vi.waitUntil(condition, { timeout: 120_000, interval: 20 });

/** Those that the command adds while it waits have no satellites. */
export const measured = (results) => results.filter(({ satellites }) => satellites.length > 0);

export const objectsOf = ({ stdout }) => stdout.split("\n").slice(0, -1).map(JSON.parse);

/** It is ended with the test. */
export function started([program, ...args], options = {}) {
  const child = spawn(program, args, options);
  onTestFinished(() => void child.kill("SIGKILL"));
  return child;
}

/** Starts `check` in a folder that holds `files`. */
export function startCheck(args, { prefix = [], env = {}, files = {} } = {}) {
  const cwd = folderWith(files);
  const child = started([...prefix, process.execPath, CLI, "check", ...args], { cwd, env: { ...process.env, ...env } });
  const text = { stdout: "", stderr: "" };
  for (const name of Object.keys(text)) child[name].on("data", (data) => (text[name] += data));
  const closed = once(child, "close").then(([status]) => ({ status, ...text, cwd }));
  const stop = (signal = "SIGINT") => {
    child.kill(signal);
    return closed;
  };
  return { child, cwd, text, closed, stop, results: () => objectsOf(text) };
}
