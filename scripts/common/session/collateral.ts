import { CollateralClient } from "../../../src/index.ts";
import type { Session } from "./session.ts";

export async function readingClient(session: Session): Promise<CollateralClient> {
  return new CollateralClient(await session.chain(), await session.contractAddress("collateral"));
}

/** The contract is found first, so that nobody types a password only to hear that this is the wrong folder. */
export async function writingClient(session: Session): Promise<CollateralClient> {
  const { chain, address } = await readingClient(session);
  return new CollateralClient(chain, address, await session.sender());
}
