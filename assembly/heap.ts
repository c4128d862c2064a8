let top: usize = __heap_base;

/** Reserves memory on a cache line. It is zero unless it was released before. Traps if memory cannot grow. */
export function reserve(bytes: usize): usize {
  const start = (top + 63) & ~63;
  top = start + bytes;
  const missingPages = <i32>((top + 0xffff) >> 16) - memory.size();
  if (missingPages > 0 && memory.grow(missingPages) < 0) unreachable();
  return start;
}

export function release(): void {
  top = __heap_base;
}
