// Which blocks a node holds. Frontier answers for a block that it has pruned, or has not reached, as for an empty one.
import { type Address, type Hex, toHex } from "viem";
import { NodeError } from "../../errors.ts";
import { type Chain, orUndefined } from "../chain.ts";
import { Patience } from "../retry.ts";
import { blockUnavailable } from "../rpc-error.ts";
import { type Waiter, waiter } from "./waiter.ts";

const BLOCK_PROBES = 16;
const CODE_PROBES = 8;
const HOLE_ATTEMPTS = 3;

/** The node's head, and which of these blocks it has. */
export async function probe(chain: Chain, numbers: readonly number[]): Promise<{ head: number; held: number[] }> {
  const [head, blocks] = await Promise.all([
    chain.request("eth_blockNumber"),
    Promise.all(numbers.map((number) => chain.block(number))),
  ]);
  return { head: Number(head), held: numbers.filter((_, index) => blocks[index] !== undefined) };
}

/** The first block from `low` on that the node has. Pruning usually ends near the head, or has just passed `low`. */
export async function oldestBlock(chain: Chain, low: number, head: number): Promise<number> {
  let [pruned, kept] = [low - 1, head];
  let numbers = [low - 2, low - 1, low, low + 1, low + 2].filter((number) => number > 0 && number < head);
  for (let depth = 1; head - depth > low; depth *= 2) numbers.push(head - depth);

  for (const patience = new Patience(); kept - pruned > 1; ) {
    // One node must give both, or what a lagging one has not reached would pass for pruned.
    const answer = await chain.transport.together(() => probe(chain, numbers));
    // Pruning takes the oldest first. A block after one that is held is given up only if it stays away.
    const isHole = answer.held.some((number) => number < low) && !answer.held.includes(low);
    if (isHole && patience.failures < HOLE_ATTEMPTS) {
      await patience.wait(behind(low));
      continue;
    }
    kept = Math.min(kept, ...answer.held.filter((number) => number >= low));
    const missing = numbers.filter((number) => number < kept);
    // A node that is behind shows nothing. The same blocks are asked for again, or a hole could no longer be told.
    if (missing.some((number) => number >= answer.head)) {
      await patience.wait(behind(kept));
      continue;
    }
    pruned = Math.max(pruned, ...missing);
    numbers = between(pruned, kept, BLOCK_PROBES);
  }
  return kept;
}

export function behind(number: number): NodeError {
  return blockUnavailable(`block ${number}`);
}

/** Evenly spaced blocks that cut what lies between two others into at most this many parts. */
export function between(low: number, high: number, parts: number): number[] {
  const step = Math.ceil((high - low) / parts);
  const numbers: number[] = [];
  for (let number = low + step; number < high; number += step) numbers.push(number);
  return numbers;
}

/**
 * The block in which a contract was deployed, or null if the node has pruned it. Frontier says that there is no code
 * at a pruned block, so the first block with code counts only if the node holds the one before.
 *
 * @param recorded What a deployment record says. It is believed unless the node shows it to be too late, as it may be
 * after a local chain is reset.
 */
export async function findDeployment(
  chain: Chain,
  address: Address,
  recorded?: number,
  patiently: Waiter = waiter(),
): Promise<number | null> {
  const codeAt = (number: number): Promise<Hex | undefined> =>
    orUndefined(chain.request("eth_getCode", address, toHex(number)));
  const hasCode = async (number: number): Promise<boolean> => number >= 0 && ((await codeAt(number)) ?? "0x") !== "0x";

  const [head, isEarlier] = await Promise.all([
    chain.head(),
    recorded !== undefined && patiently(() => hasCode(recorded - 1)),
  ]);
  if (recorded !== undefined && recorded <= head.number && !isEarlier) return recorded;

  let [without, first] = [0, head.number];
  while (first - without > 1) {
    const numbers = between(without, first, CODE_PROBES);
    const answers = await Promise.all(numbers.map((number) => patiently(() => hasCode(number))));
    first = numbers[answers.indexOf(true)] ?? first;
    without = numbers.findLast((number) => number < first) ?? without;
  }

  const [code, isDeployed, block] = await patiently(() =>
    chain.transport.together(() => Promise.all([codeAt(without), hasCode(first), chain.block(without)])),
  );
  if (code === undefined || block === undefined) return null;
  if (code === "0x" && isDeployed) return first;
  throw new NodeError(`The node's answers disagree on when ${address} was deployed.`, {
    code: "BlockUnavailable",
    hint: "It may be behind: try again, or give --block-start.",
  });
}
