// `check` has a bundle of its own, which loads sooner than all the commands do.
import { checkCommand } from "./check.js";
import { runProgram } from "./program.js";

runProgram([checkCommand()]);
