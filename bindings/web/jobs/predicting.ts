// Predicts availability at a place, or over the world.
import type { Place } from "../../predict/options.js";
import { numberIn, OperationField, SystemsField, setShown, textIn } from "../controls/fields.js";
import { FileList } from "../controls/file-list.js";
import { element } from "../dom.js";
import type { Task } from "../protocol.js";
import { Runner } from "../runner.js";

const PLACE_FIELDS = ["latitude", "longitude", "height"];

export class Predicting {
  readonly runner = new Runner({
    onReply: (reply) =>
      reply.kind === "files" && this.list.show(reply.uses.map(({ role, reason }) => ({ role, reason }))),
  });
  readonly list: FileList = new FileList("orbit-list", "orbits", () => this.run());
  private readonly systems = new SystemsField("predict-systems");
  private readonly operation = new OperationField("predict-operation", "npa");

  constructor() {
    const form = element<HTMLFormElement>("prediction");
    form.onsubmit = (event) => {
      event.preventDefault();
      this.run();
    };
    element("where").onchange = () => {
      for (const id of PLACE_FIELDS) setShown(id, !this.isWorld);
      setShown("grid", this.isWorld);
      element("step").placeholder = this.isWorld ? "300" : "60";
    };
  }

  private get isWorld(): boolean {
    return element("where").value === "world";
  }

  private run(): void {
    this.runner.start(() => this.task(), true);
  }

  private task(): Task {
    const [latitudeDeg, longitudeDeg, heightM] = this.isWorld ? [] : PLACE_FIELDS.map(numberIn);
    return {
      kind: "predict",
      files: this.list.files,
      where: this.isWorld ? (numberIn("grid") as number) : ({ latitudeDeg, longitudeDeg, heightM } as Place),
      options: {
        from: textIn("from"),
        hours: numberIn("hours"),
        stepS: numberIn("step"),
        without: textIn("without")
          ?.split(/[\s,;]+/)
          .filter(Boolean),
        systems: this.systems.read(),
        maskDeg: numberIn("predict-mask"),
        frequencies: numberIn("frequencies") as 1 | 2,
        operation: this.operation.read(),
        engine: textIn<"ts">("engine"),
      },
    };
  }
}
