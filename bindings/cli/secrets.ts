// Passwords are taken out of the arguments before anything else reads them, so that no message can repeat one.

/** `SCHEME://USER:PASSWORD@…`, even with its slashes mistyped, or with no scheme but a port or a mount. */
const WITH_PASSWORD = [
  /^(.*?:\/\/[^:]*:)(.+)(@[^@]*)$/s,
  /^((?:.*=)?(?:ntrips?|tcp)[:/]+[^:]*:)(.+)(@[^@]*)$/is,
  /^((?!serial:)[\w.@+-]{2,}:)(?!\/\/)(.+)(@[\w.-]+(?::\d+|\/[\w.-]+){1,2})$/is,
];
/** An address and its query. A password may hold `?` and a query may hold `@`, so the form with a mount and a key goes first. */
const WITH_QUERY = [
  /^(.*?:\/\/(?:.*?@)??(?:\[[\da-f:.]+\]|[\w.-]+)(?::\d+)?\/[^?#;&@]*)([?#;&][\w-]+=.*)$/is,
  /^(.*?:\/\/.*?)(\?[^@]*)$/s,
];
/** `--password=X`, `NTRIP_PASSWORD=X` after the command, and the like. */
const NAMED_SECRET = /^((?:.*[?&;])?[\w-]*(?:pass(?:word|wd)?|pwd|secret|token|api-?key)=).+$/is;

const originals = new Map<string, string>();

function firstMatch(patterns: readonly RegExp[], text: string): string[] {
  return patterns.map((pattern) => pattern.exec(text)).find(Boolean) ?? [];
}

/** The query keeps its first character. It may hold a password under any name, so none of it is ever shown. */
export function splitQuery(argument: string): [address: string, query: string] {
  const [, address = argument, query = ""] = firstMatch(WITH_QUERY, argument);
  return [address, query];
}

function masked(argument: string, mask: string): string {
  const [address, query] = splitQuery(argument);
  const [, before, password, after] = firstMatch(WITH_PASSWORD, address);
  const shown = password === undefined ? address.replace(NAMED_SECRET, `$1${mask}`) : before + mask + after;
  return query ? shown + query[0] + mask : shown;
}

/** The arguments, with each password masked. */
export function withoutPasswords(args: readonly string[]): string[] {
  return args.map((argument, i) => {
    // A fault to inject also has colons and an `@`.
    if (args[i - 1] === "--inject" && !argument.includes("//")) return argument;
    // Arguments that differ only in their secrets get masks of different lengths.
    for (let mask = "***"; ; mask += "*") {
      const shown = masked(argument, mask);
      if (shown === argument) return argument;
      if (!originals.has(shown)) originals.set(shown, argument);
      if (originals.get(shown) === argument) return shown;
    }
  });
}

/** The argument as it was typed. */
export function unmasked(argument: string): string {
  return originals.get(argument) ?? argument;
}

/** The value of an option that we do not know may be another program's way to give a password. */
export function withoutUnknownValue(usageError: string): string {
  return usageError.replace(/(unknown option '(?:--[^=']*=|-[^-])).+'/s, "$1***'");
}
