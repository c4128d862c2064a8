/**
 * An instance of one of the host's global classes, such as `HostObject<"Blob">`. Declarations use it in place of the
 * class's name, so that they also compile in a project that loads neither the DOM's types nor Node's.
 */
export type HostObject<Name extends string> =
  typeof globalThis extends Record<Name, { prototype: infer Instance }> ? Instance : never;
