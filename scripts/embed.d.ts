export function embedded(): Record<string, string>;
