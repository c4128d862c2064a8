import { benchCommand } from "./bench.js";
import { checkCommand } from "./check.js";
import { demoCommand } from "./demo.js";
import { networkCommand } from "./network/command.js";
import { predictCommand } from "./predict.js";
import { runProgram } from "./program.js";
import { studyCommand } from "./study.js";
import { webCommand } from "./web.js";

runProgram([
  checkCommand(),
  networkCommand(),
  predictCommand(),
  demoCommand(),
  webCommand(),
  studyCommand(),
  benchCommand(),
]);
