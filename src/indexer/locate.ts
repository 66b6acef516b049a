import type { Address } from "viem";
import type { Chain } from "../chain/chain.ts";
import { assertCheckpoint, checkpointAt } from "../checkpoint/contract.ts";
import type { ContractKind } from "../deployment/release-format.ts";
import { RefusedError } from "../errors.ts";
import { collateralAt } from "../ledger/collateral/contract.ts";
import { mapAt } from "../map/contract.ts";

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
