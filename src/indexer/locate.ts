import { type Address, type Hex, toHex } from "viem";
import { type Chain, orUndefined } from "../chain/chain.ts";
import { assertCheckpoint, checkpointAt } from "../checkpoint/contract.ts";
import { collateralAt } from "../collateral/contract.ts";
import type { ContractKind } from "../deployment/release-format.ts";
import { NodeError, RefusedError } from "../errors.ts";
import { mapAt } from "../map/contract.ts";

const PROBES_PER_ROUND = 8;

/** Which of the three contracts is at an address, by what it answers. */
export async function findKind(chain: Chain, address: Address): Promise<ContractKind> {
  const probes = [
    ["collateral", chain.read(collateralAt(address), "totalCollateral", [])],
    ["map", chain.read(mapAt(address), "entryCount", [])],
    ["checkpoint", assertCheckpoint(chain, checkpointAt(address))],
  ] as const;
  const kinds = await Promise.all(
    probes.map(([kind, answer]) =>
      answer.then(
        () => kind,
        (error: unknown) =>
          error instanceof RefusedError && error.code === "WrongContract" ? undefined : Promise.reject(error),
      ),
    ),
  );
  const kind = kinds.find((each) => each !== undefined);
  if (kind !== undefined) return kind;
  throw new RefusedError(`The contract at ${address} is not a Surety Collateral, Checkpoint or Map.`, {
    code: "WrongContract",
    hint: "Check the address and the network.",
  });
}

/**
 * The block in which a contract was deployed, or null if the node has pruned it. Frontier says that there is no code
 * at a pruned block, so the first block with code counts only if the node holds the one before.
 *
 * @param recorded What a deployment record says. It is believed unless the node shows it to be too late, as it may be
 * after a local chain is reset.
 */
export async function findDeployment(chain: Chain, address: Address, recorded?: number): Promise<number | null> {
  const [head, isEarlier] = await Promise.all([
    chain.head(),
    recorded !== undefined && hasCode(chain, address, recorded - 1),
  ]);
  if (recorded !== undefined && recorded <= head.number && !isEarlier) return recorded;

  let [without, first] = [0, head.number];
  while (first - without > 1) {
    const step = Math.ceil((first - without) / PROBES_PER_ROUND);
    const numbers: number[] = [];
    for (let number = without + step; number < first; number += step) numbers.push(number);
    const answers = await Promise.all(numbers.map((number) => hasCode(chain, address, number)));
    first = numbers[answers.indexOf(true)] ?? first;
    without = numbers.findLast((number) => number < first) ?? without;
  }

  const [code, isDeployed, block] = await chain.transport.together(() =>
    Promise.all([codeAt(chain, address, without), hasCode(chain, address, first), chain.block(without)]),
  );
  if (code === undefined || block === undefined) return null;
  if (code === "0x" && isDeployed) return first;
  throw new NodeError(`The node's answers disagree on when ${address} was deployed.`, {
    code: "BlockUnavailable",
    hint: "It may be behind: try again, or give --block-start.",
  });
}

async function hasCode(chain: Chain, address: Address, number: number): Promise<boolean> {
  return number >= 0 && ((await codeAt(chain, address, number)) ?? "0x") !== "0x";
}

function codeAt(chain: Chain, address: Address, number: number): Promise<Hex | undefined> {
  return orUndefined(chain.request("eth_getCode", address, toHex(number)));
}
