import type { EngineName } from "../engine/select.js";
import type { Experiment } from "../study/experiment.js";
import { createLaboratory, type Job } from "../study/laboratory.js";
import type { Service } from "./pool/service.js";

interface StudySetup {
  readonly experiments: readonly Experiment[];
  readonly engine: EngineName;
}

/** Its news is the reason for which a thread fell back to the twin. */
export const STUDY_SERVICE: Service<StudySetup, Job, Float64Array[], string> = {
  name: "study",
  start: ({ experiments, engine }, tell) => createLaboratory(experiments, engine, tell),
};
