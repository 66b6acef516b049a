import { type VerifyOptions, verify } from "../../../src/deployment/verify.ts";
import { RefusedError } from "../../../src/errors.ts";
import { CollateralClient } from "../../../src/ledger/collateral/client.ts";
import type { Session } from "./session.ts";

export async function readingClient(session: Session): Promise<CollateralClient> {
  return new CollateralClient(await session.chain(), await session.contractAddress("collateral"));
}

/** The contract is found first, so that nobody types a password only to hear that this is the wrong folder. */
export async function writingClient(session: Session): Promise<CollateralClient> {
  const { chain, address } = await readingClient(session);
  return new CollateralClient(chain, address, await session.sender());
}

export async function assertVerified(
  { chain, address }: CollateralClient,
  { expectedTrustee, expectedNetuid, at }: VerifyOptions,
): Promise<void> {
  const { verified, checks } = await verify(chain, address, {
    expectedKind: "collateral",
    expectedTrustee,
    expectedNetuid,
    at,
  });
  if (verified) return;
  throw new RefusedError(`The contract at ${address} did not pass verification, so nothing was sent.`, {
    code: "NotVerified",
    hint: "Check the address with the validator. `deposit --skip-verify` is only for a contract that you trust for another reason.",
    details: checks
      .filter(({ status }) => status !== "passed")
      .map(({ name, status, detail }) => `${name} ${status}: ${detail}`),
  });
}
