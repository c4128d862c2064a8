// Starts one of the command's bundles from the bytecode that the build stored, which spares V8 parsing and compiling it.
// Another version of Node refuses that bytecode, and compiles the source as usual. See scripts/command.js.
import { createRequire } from "node:module";

/** The bundler puts it here. */
declare const BUNDLE: string;

// An import of these would load every module that they could ever need.
const load = createRequire(import.meta.url);
const { existsSync, readFileSync }: typeof import("node:fs") = load("node:fs");
const { Script }: typeof import("node:vm") = load("node:vm");

const source = new URL(`./command/${BUNDLE}.js`, import.meta.url);
const bytecode = new URL(`./command/${BUNDLE}.bytecode`, import.meta.url);
const cachedData = existsSync(bytecode) ? readFileSync(bytecode) : undefined;
const start = new Script(readFileSync(source, "utf8"), { filename: source.href, cachedData }).runInThisContext();
start(load, import.meta.url, (specifier: string) => import(specifier));
