import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { COMMAND, USER_NODE } from "../support/command.ts";

const LIKE_A_PUBLIC_NODE = "--block-time 1s --finality-lag 2 --prune 256 --rate-limit 20";
const AT_A_TERMINAL = "data:text/javascript,process.stdin.isTTY=process.stderr.isTTY=true";

/** The code blocks that hold commands, in whatever language they are marked. */
function blocksOf(page: string) {
  return [...readFileSync(page, "utf8").matchAll(/^ *```(\w*)\n(.*?)^ *```/gms)]
    .filter(([, language, text]) => (language === "sh" && page !== "README.md") || /^\s*(\$ )?surety /m.test(text))
    .map(([, , text]) => text);
}

/**
 * Runs a page's commands in one shell, in an empty folder, answering each question with "y". Returns each `surety`
 * command with its standard output. The servers that the page starts run until the test ends.
 */
export async function follow(page: string, { onTestFinished, expect }, env = {}) {
  const home = mkdtempSync(join(tmpdir(), "surety-test-"));
  const [folder, logs] = ["work", "logs"].map((name) => mkdirSync(join(home, name), { recursive: true }));
  const blocks = blocksOf(page);
  const shell = spawn("bash", ["-c", `${readFileSync("test/guides/shell.sh")}\n${blocks.join("read_on\n")}`], {
    cwd: folder,
    detached: true,
    stdio: ["ignore", "ignore", "pipe"],
    env: {
      ...{ HOME: home, PATH: `${dirname(USER_NODE)}:${process.env.PATH}`, NODE: USER_NODE, COMMAND, LOGS: logs },
      // Until the page starts its chain, no command must find another on the default port.
      ...{ RPC_URL: "none", LIKE_A_PUBLIC_NODE, AT_A_TERMINAL, ...env },
    },
  });
  onTestFinished(() => {
    try {
      process.kill(-shell.pid, "SIGKILL");
    } catch {
      // It left no server running.
    }
    rmSync(home, { recursive: true, force: true, maxRetries: 3 });
  });

  const [stderr, [code]] = await Promise.all([shell.stderr.setEncoding("utf8").toArray(), once(shell, "exit")]);
  expect(code, stderr.join("").slice(-2000)).toBe(0);

  const read = (number: number, extension: string) => readFileSync(join(logs, `${number}.${extension}`), "utf8");
  const runs = readdirSync(logs)
    .filter((name) => name.endsWith(".args"))
    .map((_, number) => ({ args: read(number, "args").trim(), output: read(number, "out") }));
  expect(runs, "A command on the page was not run").toHaveLength(blocks.join("").match(/\bsurety [a-z]/g).length);
  return runs;
}
