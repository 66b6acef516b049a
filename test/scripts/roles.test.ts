import { describe, expect, it } from "vitest";
import { transact } from "../support/artifacts.ts";
import { miner, startCollateral, stranger, validator } from "../support/chain.ts";
import { surety } from "../support/command.ts";

describe.each([
  { role: "owner", pending: "pendingOwner", refusal: "OwnableUnauthorizedAccount" },
  { role: "trustee", pending: "pendingTrustee", refusal: "NotPendingTrustee" },
])("surety $role", ({ role, pending, refusal }) => {
  const run = (place, key, ...args) => surety(place, [role, ...args, "--yes", "--json"], { key });

  it("moves the role only when the offered key accepts", async () => {
    const place = await startCollateral();

    await run(place, validator, "transfer", stranger.address.toLowerCase());
    expect(await place.clientOf().status()).toMatchObject({ [role]: validator.address, [pending]: stranger.address });
    expect(await run(place, miner, "accept")).toMatchObject({ code: 1, json: { error: { code: refusal } } });
    await run(place, stranger, "accept");
    expect(await place.clientOf().status()).toMatchObject({ [role]: stranger.address, [pending]: null });
  });

  it("prints an offer for a multisig, and withdraws one", async () => {
    const place = await startCollateral();

    const { json } = await run(place, undefined, "transfer", stranger.address, "--print-call");
    expect(await place.clientOf().status()).toMatchObject({ [pending]: null });
    await transact(place, { to: json.to, data: json.data });
    expect(await place.clientOf().status()).toMatchObject({ [pending]: stranger.address });
    await run(place, validator, "cancel");
    expect(await place.clientOf().status()).toMatchObject({ [role]: validator.address, [pending]: null });
  });
});
