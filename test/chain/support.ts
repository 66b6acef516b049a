import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { startProxy } from "../support/proxy.ts";

export const SEND = "eth_sendRawTransaction";
export const RECEIPT = "eth_getTransactionReceipt";

/** What a rule returns to hang up on the whole request, or to leave it unanswered. */
export const DROP = Symbol("drop");
export const HANG = Symbol("hang");

export const nodeError = (message: string, more = {}) => ({ error: { code: -32603, message, ...more } });

/**
 * A node in front of a local chain, with a rule for each method that is to misbehave. The rules can change at any time.
 *
 * A rule gets `{ params, count, forward }`, where `count` is 1 at the method's first call. It returns `{ result }`,
 * `{ error }`, `DROP` or `HANG`, or nothing for the chain's own answer.
 */
export async function startFaultyNode(upstream: string, rules = {}) {
  const seen = [];
  const callsOf = (method: string) => seen.filter((call) => call.method === method);

  const { rpcUrl, requests } = await startProxy(upstream, async ({ calls, body, forward, response }) => {
    seen.push(...calls);
    const answers = [];
    for (const call of calls) {
      const context = { params: call.params, count: callsOf(call.method).length, forward: () => forward(call) };
      answers.push(await rules[call.method]?.(context));
    }
    if (answers.includes(DROP)) response.destroy();
    if (answers.includes(DROP) || answers.includes(HANG)) return undefined;

    const untouched = calls.filter((_, index) => answers[index] === undefined);
    const real = untouched.length > 0 ? await forward(untouched) : [];
    const all = calls.map(({ id }, index) => ({ id, ...(answers[index] ?? real.find((each) => each.id === id)) }));
    return Array.isArray(body) ? all : all[0];
  });
  return { rpcUrl, requests, rules, callsOf, sent: () => callsOf(SEND).map((call) => call.params[0]) };
}

/** The chain takes the call, and the caller gets this in place of the answer. */
export const afterForwarding = (answer) => (context) => context.forward().then(() => answer);

/** Applies a rule to a method's first calls only. */
export const first = (times: number, rule) => (context) => (context.count <= times ? rule(context) : undefined);

export function filesIn(folder: string): string[] {
  if (!existsSync(folder)) return [];
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true });
  return entries.filter((entry) => entry.isFile()).map((entry) => join(entry.parentPath, entry.name));
}

export const unfinishedFiles = (folder: string) => filesIn(folder).filter((path) => /unfinished.*\.json$/.test(path));

export const textOf = (paths: string[]) => paths.map((path) => readFileSync(path, "utf8")).join("\n");
