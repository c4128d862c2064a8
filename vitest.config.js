import { defineConfig } from "vitest/config";
import { embedded } from "./scripts/embed.js";

export default defineConfig({
  define: embedded(),
  test: {
    include: ["test/**/*.test.ts"],
    // Generous, so that a slow machine never decides a result.
    testTimeout: 300_000,
    hookTimeout: 300_000,
    // Node parses these certificates at every start, which takes longer than most commands here. Only npm may need them.
    env: { NODE_EXTRA_CA_CERTS: "", NPM_EXTRA_CA_CERTS: process.env.NODE_EXTRA_CA_CERTS ?? "" },
    reporters: ["default", "./test/support/skips.js"],
  },
});
