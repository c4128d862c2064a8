// A list of the user's files, each with what it was taken for.
import { make } from "../../report/viewer/dom.js";
import { button, element, entry, refill } from "../dom.js";
import type { FileUse, Listed } from "../protocol.js";

/** What a button does to a file that lacks the role, and to one that has it. */
const SWITCHES = { base: ["Use as the base", "Use as the rover"], claim: ["Check as a claim", "Use as the truth"] };

export class FileList {
  files: readonly Listed[] = [];

  /** @param inputId The list's file chooser. */
  constructor(
    private readonly listId: string,
    private readonly inputId: string,
    private readonly onChange: () => void,
  ) {
    this.takeFrom(inputId);
  }

  takeFrom(inputId: string, as?: Listed["as"]): void {
    const input = element(inputId);
    input.onchange = () => {
      this.add([...(input.files ?? [])].map((file) => ({ file, name: file.name, as })));
      input.value = "";
    };
  }

  /** A file replaces one of its name and role. A rover's log and a base's may well have one name. */
  add(added: readonly Listed[]): void {
    const isSame = (a: Listed, b: Listed): boolean =>
      a.name === b.name &&
      (a.as === b.as || (a.file.size === b.file.size && a.file.lastModified === b.file.lastModified));
    if (added.length > 0) this.set([...this.files.filter((old) => !added.some((one) => isSame(old, one))), ...added]);
  }

  set(files: readonly Listed[]): void {
    this.files = files;
    this.show([]);
    this.onChange();
  }

  show(uses: readonly FileUse[]): void {
    const items = this.files.map((listed, i) => this.itemOf(listed, uses[i]));
    refill(element(this.listId), items, element(this.inputId));
  }

  private itemOf(listed: Listed, { role, mayBe, reason = "" }: Partial<FileUse> = {}): HTMLElement {
    const { name, as } = listed;
    const why = reason.startsWith(name) ? reason.slice(name.length).replace(/^[:,/] ?/, "") : reason;
    const item = make("li", { className: reason && "omitted" });
    item.append(
      button("×", `Remove ${name}`, () => this.set(this.files.filter((other) => other !== listed))),
      entry(name, why ? `${role}: ${why}` : (role ?? "")),
    );
    if (mayBe) {
      const text = SWITCHES[mayBe][Number(as === mayBe)];
      const switched = { ...listed, as: as === mayBe ? undefined : mayBe };
      const replace = (): void => this.set(this.files.map((other) => (other === listed ? switched : other)));
      item.append(button(text, `${text}: ${name}`, replace));
    }
    return item;
  }
}
