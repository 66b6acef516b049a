import { vi } from "vitest";

// Test files share a process, and with it the dependencies. Each still gets our own modules afresh.
vi.resetModules();
