// Loaded into a measured process, to tell its peak memory in KiB and its processor time in microseconds.
// On Linux, getrusage would count the memory of the parent that forked it.
const { existsSync, readFileSync, writeSync } = require("node:fs");

process.on("exit", () => {
  const status = existsSync("/proc/self/status") ? readFileSync("/proc/self/status", "utf8") : "";
  const { maxRSS, userCPUTime, systemCPUTime } = process.resourceUsage();
  writeSync(3, `${/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? maxRSS} ${userCPUTime + systemCPUTime}`);
});
