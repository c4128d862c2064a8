// Passwords are taken out of the arguments before anything else reads them, so that no message can repeat one.

const MASK = "***";
/** `SCHEME://USER:PASSWORD@…`, even with its slashes mistyped, or with no scheme but a port or a mount. */
const WITH_PASSWORD = [
  /^(.*?:\/\/[^:]*:)(.+)(@[^@]*)$/s,
  /^((?:.*=)?(?:ntrips?|tcp)[:/]+[^:]*:)(.+)(@[^@]*)$/is,
  /^((?!serial:)[\w.@+-]{2,}:)(?!\/\/)(.+)(@[\w.-]+(?::\d+|\/[\w.-]+){1,2})$/is,
];

const passwords = new Map<string, string>();

/** The arguments, with each password masked. */
export function withoutPasswords(args: readonly string[]): string[] {
  return args.map((argument, i) => {
    // A fault to inject also has colons and an `@`.
    if (args[i - 1] === "--inject" && !argument.includes("//")) return argument;
    const [, before, password, after] = WITH_PASSWORD.map((pattern) => pattern.exec(argument)).find(Boolean) ?? [];
    if (password === undefined) return argument;
    passwords.set(before + MASK + after, password);
    return before + MASK + after;
  });
}

/** What was masked in this argument. */
export function passwordIn(argument: string): string | undefined {
  return passwords.get(argument);
}
