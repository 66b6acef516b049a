import { connect } from "../../src/chain/chain.ts";
import { MAINNET_CHAIN_ID } from "../../src/chain/networks.ts";
import { InputError, RefusedError, SuretyError } from "../../src/errors.ts";
import { formatTao, parseTao } from "../../src/input/amount.ts";
import { accountFromKey } from "../../src/wallet/evm-key.ts";

const MIN_BALANCE = parseTao("0.5");

/** The node and the key that the environment names, unless they are unfit for a test. */
export async function liveTarget() {
  const missing = ["RPC_URL", "PRIVATE_KEY"].filter((name) => !process.env[name]?.trim());
  if (missing.length > 0) {
    throw new InputError(`${missing.join(" and ")} ${missing.length > 1 ? "are" : "is"} not set.`, {
      hint: "Set RPC_URL to a testnet or localnet node, and PRIVATE_KEY to a key that is funded there.",
    });
  }

  const { RPC_URL: rpcUrl, PRIVATE_KEY: privateKey } = process.env;
  const { address } = accountFromKey(privateKey, "PRIVATE_KEY");
  const chain = await connect({ rpcUrl });
  if (chain.id === MAINNET_CHAIN_ID) {
    throw new RefusedError(`RPC_URL serves mainnet (chain ${chain.id}), where this test would burn real TAO.`, {
      hint: "Point it at a testnet or localnet.",
    });
  }
  return { chain, rpcUrl, key: { address, privateKey } };
}

/** Runs once, before any test, so that a wrong setting gets two sentences and no stack. */
export async function setup() {
  try {
    const { chain, key } = await liveTarget();
    const balance = await chain.balance(key.address);
    if (balance < MIN_BALANCE) {
      throw new RefusedError(`${key.address} has ${formatTao(balance)} TAO on chain ${chain.id}.`, {
        hint: `Fund it with at least ${formatTao(MIN_BALANCE)} TAO.`,
      });
    }
  } catch (error) {
    if (!(error instanceof SuretyError)) throw error;
    process.stderr.write(`Error: ${error.message}\n${error.hint}\n`);
    process.exit(2);
  }
}
