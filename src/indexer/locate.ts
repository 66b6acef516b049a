import type { Address } from "viem";
import type { Chain } from "../chain/chain.ts";
import { answers } from "../chain/probe.ts";
import { assertCheckpoint, checkpointAt } from "../checkpoint/contract.ts";
import type { ContractKind } from "../deployment/release-format.ts";
import { RefusedError } from "../errors.ts";
import { ledgerKinds } from "../ledger/kinds.ts";
import { mapAt } from "../map/contract.ts";

/** Which of the three contracts is at an address, by what it answers. */
export async function findKind(chain: Chain, address: Address): Promise<ContractKind> {
  const [ledgers, isMap, isCheckpoint] = await Promise.all([
    Promise.all(ledgerKinds.map((kind) => kind.recognises(chain, address))),
    answers(chain.read(mapAt(address), "entryCount", [])),
    answers(assertCheckpoint(chain, checkpointAt(address))),
  ]);
  if (ledgers.includes(true)) return "collateral";
  if (isMap) return "map";
  if (isCheckpoint) return "checkpoint";
  throw new RefusedError(`The contract at ${address} is not a Surety Collateral, Checkpoint or Map.`, {
    code: "WrongContract",
    hint: "Check the address and the network.",
  });
}
