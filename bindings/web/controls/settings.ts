// The settings of a check. The controls always show what is in force: a default, a configuration file's value, or the user's.
import type { CheckOptions } from "../../check/check.js";
import { element, say } from "../dom.js";
import type { FileUse } from "../protocol.js";
import { numberIn, OperationField, positionIn, SystemsField, setValue, textIn } from "./fields.js";

type Key = keyof CheckOptions;

interface Setting {
  readonly ids: readonly string[];
  readonly keys: readonly Key[];
  /** @param configured What a configuration file sets, of which the controls may be able to show only a part. */
  read(configured: CheckOptions): CheckOptions;
  show(options: CheckOptions): void;
}

const FROM_FILE = "from the configuration";

/** A value that is none of the choices, such as a noise model of the user's own, gets a choice while it is in force. */
function choice(id: string, key: Key, usual?: string): Setting {
  const extra = new Option(FROM_FILE);
  return {
    ids: [id],
    keys: [key],
    read: (configured) => ({ [key]: textIn(id) === FROM_FILE ? configured[key] : (textIn(id) ?? usual) }),
    show(options) {
      const select = element<HTMLSelectElement>(id);
      extra.remove();
      setValue(id, options[key] === usual ? "" : options[key]);
      if (select.selectedIndex >= 0) return;
      select.append(extra);
      select.value = FROM_FILE;
    },
  };
}

function field(id: string, key: Key, read: (id: string) => unknown): Setting {
  return { ids: [id], keys: [key], read: () => ({ [key]: read(id) }), show: (options) => setValue(id, options[key]) };
}

function box(id: string, key: Key, ticked: unknown): Setting {
  return {
    ids: [id],
    keys: [key],
    read: () => ({ [key]: element(id).checked ? ticked : undefined }),
    show(options) {
      element(id).checked = options[key] === ticked;
    },
  };
}

const KNOWN_POSITION: Setting = {
  ids: ["known-position", "truth", "station"],
  keys: ["truth", "station"],
  read({ station }) {
    const ecefM = positionIn("known-position") ?? "header";
    return {
      truth: element("truth").checked ? ecefM : undefined,
      station: element("station").checked ? { ...station, ecefM } : undefined,
    };
  },
  show({ station }) {
    setValue("known-position", Array.isArray(station?.ecefM) ? station.ecefM.join(", ") : "");
    element("truth").checked = false;
    element("station").checked = station !== undefined;
  },
};

const BASE_POSITION: Setting = {
  ids: ["base-position"],
  keys: ["base"],
  read: () => ({ base: { positionM: positionIn("base-position") } }),
  show: ({ base }) => setValue("base-position", base?.positionM?.join(", ")),
};

function allSettings(): Setting[] {
  const [systems, operation] = [new SystemsField("systems"), new OperationField("operation")];
  return [
    choice("noise", "noise", "auto"),
    choice("motion", "motion", "vehicle"),
    choice("threats", "threats", "satellites"),
    choice("corrections", "corrections"),
    choice("engine", "engine", "auto"),
    field("mask", "maskDeg", numberIn),
    field("date", "date", textIn),
    box("carrier", "carrier", true),
    box("no-doppler", "doppler", false),
    box("ignore-health", "ignoreHealth", true),
    box("as-live", "asLive", true),
    box("claimed", "claimed", "own"),
    KNOWN_POSITION,
    BASE_POSITION,
    {
      ids: ["systems"],
      keys: ["systems"],
      read: () => ({ systems: systems.read() }),
      show: (options) => systems.show(options.systems),
    },
    {
      ids: operation.ids,
      keys: ["operation"],
      read: () => ({ operation: operation.read() }),
      show: (options) => operation.show(options.operation),
    },
  ];
}

/** A file of such a role decides the matter of a box. */
const DECIDED_BY: readonly (readonly [FileUse["role"], string, string])[] = [
  ["base", "carrier", "With a base, the carrier is always used."],
  ["truth", "truth", "The truth comes from its file."],
  ["claim", "claimed", "The claim comes from its file."],
];

export class Settings {
  private readonly all = allSettings();
  private readonly changed = new Set<Setting>();
  private configured: CheckOptions = {};
  private roles: readonly FileUse["role"][] = [];

  constructor(onChange: (id: string) => void) {
    for (const setting of this.all)
      for (const id of setting.ids) {
        // What the user is typing must not be overwritten when the files have been sorted.
        element(id).addEventListener("input", () => this.changed.add(setting));
        element(id).addEventListener("change", () => {
          this.changed.add(setting);
          this.show();
          onChange(id);
        });
      }
    element("reset").onclick = () => {
      this.changed.clear();
      this.show();
      element("noise").focus();
      onChange("reset");
    };
    this.show();
  }

  /** Only what the user has changed. Throws a `Refusal`. */
  read(): CheckOptions {
    return Object.assign({}, ...[...this.changed].map((setting) => setting.read(this.configured)));
  }

  /** Takes what the listed files set. */
  configure(configured: CheckOptions, uses: readonly FileUse[]): void {
    this.configured = configured;
    this.roles = uses.map(({ role }) => role);
    this.show();
  }

  /** The engine is the browser's concern and not a recording's, so it stays. */
  forget(): void {
    for (const setting of this.changed) if (!setting.keys.includes("engine")) this.changed.delete(setting);
    this.configure({}, []);
  }

  private show(): void {
    const { all, changed, configured, roles } = this;
    // An integrity support message brings ARAIM's threats with it.
    const hasIsm = roles.includes("support message") || configured.ism !== undefined;
    const inForce: CheckOptions = { ...(hasIsm && { threats: "araim" }), ...configured };
    for (const setting of all) if (!changed.has(setting)) setting.show(inForce);
    const notes: string[] = [];
    for (const [role, id, note] of DECIDED_BY) {
      element(id).disabled = roles.includes(role);
      if (!roles.includes(role)) continue;
      element(id).checked = role === "base";
      notes.push(note);
    }
    const unseen = Object.entries(configured).filter(([key]) => !all.some(({ keys }) => keys.includes(key as Key)));
    const texts = unseen.map(([key, value]) => `${key} ${JSON.stringify(value)}`);
    if (texts.length > 0) notes.push(`The configuration also sets ${texts.join(", ")}.`);
    say(
      "settings-note",
      [...notes, "These settings apply to your files and your receiver. The demos have their own."].join(" "),
    );
    const sources = [Object.keys(configured).length > 0 && FROM_FILE, changed.size > 0 && `${changed.size} changed`];
    say("settings-count", sources.filter(Boolean).join("; ") || "the defaults");
    element("reset").hidden = changed.size === 0;
    const isInUse = roles.includes("base") || roles.includes("claim") || element("claimed").checked;
    element("base-panel").classList.toggle("in-use", isInUse || element("base-position").value !== "");
  }
}
