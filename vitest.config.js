import { defineConfig } from "vitest/config";
import { embedded } from "./scripts/embed.js";

export default defineConfig({
  define: embedded(),
  test: {
    include: ["test/**/*.test.ts"],
    // Generous, so that a slow machine never decides a result.
    testTimeout: 300_000,
    hookTimeout: 300_000,
    reporters: ["default", "./test/support/skips.js"],
  },
});
